"""A recording whose vehicles brake for the ego, and for those whom it has held up."""

import cmath
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from contingency_planner.maps.paths import Path, thinned
from contingency_planner.recordings import Case
from contingency_planner.simulation.scenes.following import Habits, bodies_on, first_ahead
from contingency_planner.simulation.worlds.recording import RecordedWorld
from contingency_planner.support.arrays import Array
from contingency_planner.traffic import Agent, Ego

VEHICLES = ("car", "truck", "motorcycle")
HABITS = Habits()
UNBOUNDED = Habits(hardest=math.inf)
STRIDE_M = 1.0
"""Between the points that give a vehicle's path. One that moves less stays as it was recorded."""
BESIDE_M = 0.2
"""Whoever leaves less than this beside a vehicle's path is in its way."""
SIGHT_M, SIGHT_S = 20.0, 5.0
"""A driver looks as far ahead as the first, and what they drive in the second."""
UNNOTICED_MPS2 = 0.05
"""Nobody leaves their recording to brake more gently than this."""
CATCHING_UP_S, RESPONSE_S = 4.0, 1.0
"""The time constants with which a late driver regains their place, and takes up a speed."""
ON_TIME_M = 0.05
EGO = ""
"""The ego's id among the agents, which no recording uses."""


class ReactingWorld(RecordedWorld):
    """Each vehicle stays on its recorded path, and is never ahead of its recording."""

    def __init__(self, case: Case, size: tuple[float, float]) -> None:
        super().__init__(case, size)
        self._ego, self._drivers = case.start, _drivers_of(case)
        self._body = Agent(id=EGO, x=0, y=0, length=self.size[0], width=self.size[1])

    def move_on(self, ego: Ego) -> None:
        """Everybody answers what they see now, and is then shown at the next time."""
        index, step_s = self.index, self.next_time - self.time
        everybody = [self._as_agent(self._ego), *self.agents]
        late = {name for name, own in self._drivers.items() if own.is_late}
        intruders = [own for own in everybody if own.id == EGO or own.id in late]
        forced = {}
        for name, driver in self._drivers.items():
            if driver.agent is None:
                continue
            # The recording already keeps a driver clear of all who are where it has them.
            limit, leader = driver.following(everybody if driver.is_late else intruders)
            if limit < 0:
                moment = driver.moment(index)
                limit -= driver.tolerated(moment, self._recorded(moment))
            braking = driver.drive(index + 1, step_s, limit)
            if leader == EGO and braking:
                forced[name] = braking
        super().move_on(ego)
        self._ego, self.forced = ego, forced
        intruders = [self._as_agent(ego), *filter(None, (self._drivers[n].agent for n in late))]
        for driver in self._drivers.values():
            driver.enter(self.index, intruders)
        self.agents = [
            *(own.agent for own in self._drivers.values() if own.agent),
            *(own for own in self.agents if own.id not in self._drivers),
        ]

    def _recorded(self, index: int) -> list[Agent]:
        """Everybody at one time of the recording, with the human whom the ego replaces."""
        return [*self.case.agents[index], *map(self._as_agent, self.case.human[index : index + 1])]

    def _as_agent(self, ego: Ego) -> Agent:
        return _moved(self._body, complex(ego.x, ego.y), ego.yaw, ego.speed)


class _Driver:
    """One vehicle. Its `log` begins at the time with the index `first`.

    Attributes:
        agent: As it is now. None before it has come, and after it has gone.
        is_late: Whether it is behind its recording.
    """

    def __init__(self, first: int, log: Sequence[Agent], course: Array) -> None:
        self._first, self._log, self._path = first, log, Path.through(course)
        self._places = np.array([complex(own.x, own.y) for own in log])
        self._yaws = np.unwrap([own.yaw for own in log])
        self._stations = np.maximum.accumulate(self._path.locate_points(self._places)[0])
        self._top_speed = max(own.speed for own in log)
        self._station, self._has_come = float(self._stations[0]), not first
        self.agent, self.is_late = None if first else log[0], False

    def enter(self, index: int, intruders: Sequence[Agent]) -> None:
        """It comes when it was recorded to, or else once it can without running into anybody."""
        if self._has_come or index < self._first:
            return
        agent = self._log[0]
        for body in bodies_on(self._path, _table(intruders)) if intruders else ():
            is_in_line = body.aside < agent.width / 2 + BESIDE_M
            front, closing = 2 * body.station - body.rear, max(agent.speed - body.speed, 0.0)
            reach = agent.length / 2 + HABITS.least_gap
            needed = reach + closing**2 / (2 * HABITS.hardest)
            if is_in_line and body.rear - needed < self._station < front + reach:
                return
        self.agent, self._has_come, self.is_late = agent, True, index > self._first

    def following(self, others: Iterable[Agent]) -> tuple[float, str | None]:
        """The acceleration that whoever is ahead allows, and their id."""
        assert self.agent is not None
        return self._following(self.agent, self._station, others)

    def moment(self, index: int) -> int:
        """The index of the time at which the recording has it where it is at `index`."""
        if not self.is_late:
            return index
        return self._first + int(self._stations.searchsorted(self._station))

    def tolerated(self, moment: int, recorded: Sequence[Agent]) -> float:
        """The braking that the law asks for in a `recorded` moment, as an acceleration.

        People follow more closely than the law does, and this one was content with that gap.
        """
        row = moment - self._first
        return min(self._following(self._log[row], self._stations.item(row), recorded)[0], 0.0)

    def drive(self, index: int, step_s: float, limit: float) -> float:
        """On to the time at `index`. Returns how hard the acceleration's `limit` made it brake."""
        assert self.agent is not None
        row, speed = min(index - self._first, len(self._log) - 1), self.agent.speed
        due, is_held = float(self._stations[row]), limit < -UNNOTICED_MPS2
        braking, station = 0.0, due
        if is_held or self.is_late:
            wanted = self._log[row].speed + (due - self._station - speed * step_s) / CATCHING_UP_S
            free = min((min(wanted, self._top_speed) - speed) / RESPONSE_S, HABITS.gaining)
            acceleration = max(min(free, limit), -HABITS.hardest, -speed / step_s)
            braking = max(-acceleration, 0.0) if is_held and limit < free else 0.0
            station = self._station + (speed + acceleration * step_s / 2) * step_s
            speed = max(speed + acceleration * step_s, 0.0)
        self.is_late = station < due - (0.0 if is_held else ON_TIME_M)
        self._station = station if self.is_late else due
        if self.is_late:
            self.agent = self._on_path(speed)
        else:
            self.agent = self._log[row] if row == index - self._first else None
        return braking

    def _following(
        self, agent: Agent, station: float, others: Iterable[Agent]
    ) -> tuple[float, str | None]:
        here, facing = complex(agent.x, agent.y), cmath.rect(1, -agent.yaw)
        sight = SIGHT_M + SIGHT_S * agent.speed
        seen = [
            own
            for own in others
            if (away := (complex(own.x, own.y) - here) * facing).real > 0 and abs(away) < sight
        ]
        bodies = bodies_on(self._path, _table(seen)) if seen else ()
        leader = first_ahead(bodies, station, agent.width / 2 + BESIDE_M, skip=-1)
        if leader is None:
            return math.inf, None
        gap = leader.rear - station - agent.length / 2
        return UNBOUNDED.behind(agent.speed, gap, leader.speed), seen[leader.number].id

    def _on_path(self, speed: float) -> Agent:
        place = complex(np.interp(self._station, self._stations, self._places))
        yaw = float(np.interp(self._station, self._stations, self._yaws))
        return _moved(self._log[0], place, yaw, speed)


def _moved(agent: Agent, place: complex, yaw: float, speed: float) -> Agent:
    vx, vy = speed * math.cos(yaw), speed * math.sin(yaw)
    return replace(agent, x=place.real, y=place.imag, yaw=yaw, vx=vx, vy=vy, age=0.0)


def _drivers_of(case: Case) -> Mapping[str, _Driver]:
    """Vehicles of one piece that move, and whose track has no gap. The rest stay as recorded."""
    tracks: dict[str, dict[int, Agent]] = defaultdict(dict)
    for index, agents in enumerate(case.agents):
        for agent in (own for own in agents if own.kind in VEHICLES):
            tracks[agent.id][index] = agent
    in_pieces = {name.rpartition("/")[0] for name in tracks} & tracks.keys()
    drivers = {}
    for name, track in tracks.items():
        course = thinned(np.array([(own.x, own.y) for own in track.values()]), STRIDE_M)
        is_whole = not in_pieces & {name, name.rpartition("/")[0]}
        is_unbroken = max(track) - min(track) + 1 == len(track)
        if is_whole and is_unbroken and len(course) > 1 and name not in case.occupancy_sets:
            drivers[name] = _Driver(min(track), list(track.values()), course)
    return drivers


def _table(agents: Sequence[Agent]) -> Array:
    return np.array([(o.x, o.y, o.vx, o.vy, o.yaw, o.length, o.width) for o in agents])
