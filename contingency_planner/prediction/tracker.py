"""From what a tracker reports to tracks that can be planned on.

Reports are noisy and late. They miss an agent for some frames, change its id, and show ghosts.
"""

import copy
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, compress
from operator import attrgetter

import numpy as np
from numpy.typing import NDArray

from contingency_planner.agents import KINDS, STANDING_MPS, Agent
from contingency_planner.arrays import Array, Indices, Mask, Points
from contingency_planner.planning.belief import REPEAT_S
from contingency_planner.prediction import smoothing
from contingency_planner.prediction.association import best_pairs, nearest_few

COASTING_S = 1.0
"""A missed agent is kept this long after its last measurement. Longer would block a clear road."""
LONGEST_BRAKING_S = 0.3
"""For which braking is taken to go on unseen. Beyond it, the noise in its estimate would win."""
GATE_M, GATE_MPS, GATE_SHARE = 0.6, 0.6, 0.15
"""A new id is an old agent if it is within half the smaller size of where that agent should be,
plus `GATE_M`, plus for each second unseen `GATE_MPS` and this share of its speed. For agents under
a metre, all that shrinks."""
VELOCITY_WEIGHT_S = 0.2
"""In that comparison, a difference in velocity counts as the distance it makes in this time."""
SAME_SIZE_FACTOR = 1.3
"""Its length and width must agree within this, or a ghost could take the place of a car that is
missed. People on foot are exempt, since their boxes change with every stride."""
ROLLING_MPS, SETTLED_COUNT = 0.8, 5
"""A vehicle that slides sideways slower than this is taken to roll along its heading, until it has
been measured this often and its noise is known."""
KIND_NUMBERS = {name: number for number, name in enumerate(KINDS)}
TRAITS = np.array(
    [
        (k == "pedestrian", k not in ("pedestrian", "obstacle"), own.size[0])
        for k, own in KINDS.items()
    ]
)
"""For each kind: whether it is on foot, whether it has wheels, and its usual length."""
NUMBERS = attrgetter("x", "y", "vx", "vy", "yaw", "age", "length", "width")


@dataclass(frozen=True, eq=False)
class Tracks:
    """n agents, as of their last measurement, which is `ages` seconds old.

    Attributes:
        reports: The newest of each, as it was given. `is_reported` if that is in this cycle.
        keys: Stay the same when an id changes.
        brakings: A vehicle's deceleration, if its last measurement still shows it. The smoothed
            `accelerations` would be slow to see it let go.
        is_confirmed: Whether it has been measured twice, or was there in the first cycle.
    """

    reports: Sequence[Agent]
    is_reported: Mask
    keys: Indices
    ids: Sequence[str]
    kinds: Sequence[str]
    on_foot: Mask
    places: Points
    velocities: Points
    yaws: Array
    sizes: Array
    accelerations: Array
    brakings: Array
    turn_rates: Array
    ages: Array
    is_confirmed: Mask

    @cached_property
    def longest(self) -> Array:
        """(n,) the greater of the two sizes."""
        return np.maximum(*self.sizes.T)

    @cached_property
    def is_person(self) -> Mask:
        return np.array([KINDS[kind].is_person for kind in self.kinds], dtype=bool)

    def at(self, times: Array) -> Points:
        """(n, T) the places, `times` from now, at constant velocity."""
        return self.places[:, None] + self.velocities[:, None] * (self.ages[:, None] + times)

    def agent(self, index: int) -> Agent:
        """One of them, moved on to now. A vehicle that was braking has gone on braking."""
        velocity, report = complex(self.velocities[index]), self.reports[index]
        place, age = complex(self.places[index]), float(self.ages[index])
        if age > 0 and self.brakings[index] > 0:
            stop_s = abs(velocity) / float(self.brakings[index])
            braked_s = min(age, LONGEST_BRAKING_S, stop_s)
            place += velocity * braked_s**2 / (2 * stop_s)
            velocity *= 1 - braked_s / stop_s
        place += velocity * age
        motion = {"x": place.real, "y": place.imag, "yaw": float(self.yaws[index])}
        motion |= {"vx": velocity.real, "vy": velocity.imag, "age": 0.0}
        own = copy.copy(report)  # It keeps the user's class and fields, and is valid already.
        vars(own).update(motion)
        return own


def _places_at(now: float, rows: NDArray[np.void]) -> Points:
    return rows["estimate"][:, 0] + rows["estimate"][:, 1] * (now - rows["time"])


class Tracker:
    def __init__(self) -> None:
        self._rows = smoothing.started(np.zeros((0, 3), complex), np.zeros(0))
        self._agents: list[Agent] = []
        self._heard: dict[str, int] | None = None
        # Of the last cycle's reports, and then of none, which is at the index −1.
        self._places: Points = np.full(1, np.nan, complex)
        self._times: Array = np.full(1, np.nan)
        self._next_key = 0

    def update(self, now: float, agents: Sequence[Agent]) -> Tracks:
        """The tracks are in the order of their ids, whatever that of `agents`."""
        agents = sorted(agents, key=lambda agent: str(agent.id))
        flat = chain.from_iterable(map(NUMBERS, agents))
        numbers = np.fromiter(flat, float, 8 * len(agents)).reshape(-1, 8).T
        is_first = self._heard is None
        was_heard, is_fresh = self._hear(agents, numbers[0] + 1j * numbers[1], now - numbers[5])
        if not is_fresh.all():
            is_fresh |= self._are_orphans(now, agents, is_fresh)
        fresh = list(compress(agents, is_fresh.tolist()))
        x, y, vx, vy, yaw, age, *sizes = numbers[:, is_fresh]
        measured, times = np.column_stack([x + 1j * y, vx + 1j * vy, np.exp(1j * yaw)]), now - age

        rows = smoothing.started(measured, times)
        rows["size"] = np.transpose(sizes)
        rows["key"] = self._next_key + np.arange(len(rows))
        self._next_key += len(rows)
        rows["is_confirmed"] = is_first or was_heard[is_fresh]
        new, old = self._match(now, fresh, rows)
        # For records, `take` and `put` are many times faster than indexing.
        known = smoothing.advanced(self._rows.take(old), measured[new], times[new])
        known["size"] = rows["size"][new]
        rows.put(new, known)

        if len(old) < len(self._rows):
            kept = self._still_there(now, {agent.id for agent in fresh})
            kept[old] = False
            newest = {agent.id: agent for agent in agents}
            fresh += [newest.get(own.id, own) for own in compress(self._agents, kept)]
            order = sorted(range(len(fresh)), key=lambda index: str(fresh[index].id))
            fresh, rows = [fresh[i] for i in order], np.append(rows, self._rows[kept]).take(order)
            rows["size"] = np.reshape([(own.length, own.width) for own in fresh], (-1, 2))
        self._agents, self._rows = fresh, rows
        return self._tracks(now)

    def _hear(self, agents: Sequence[Agent], places: Points, times: Array) -> tuple[Mask, Mask]:
        """Whether each id was reported in the last cycle too, and whether its report is new."""
        heard, ids = self._heard or {}, [agent.id for agent in agents]
        before = np.array([heard.get(own, -1) for own in ids], dtype=int)
        is_repeat = self._places[before] == places
        is_repeat &= abs(self._times[before] - times) < REPEAT_S
        self._heard = dict(zip(ids, range(len(ids)), strict=True))
        self._places, self._times = np.append(places, np.nan), np.append(times, np.nan)
        return before >= 0, ~is_repeat

    def _are_orphans(self, now: float, agents: Sequence[Agent], is_fresh: Mask) -> list[bool]:
        """Repeated reports whose track a new id has taken, and has since carried somewhere else."""
        known = {agent.id for agent in (*self._agents, *compress(agents, is_fresh))}
        are_orphans = [agent.id not in known for agent in agents]
        if any(are_orphans) and self._agents:
            places = np.array([complex(a.x + a.age * a.vx, a.y + a.age * a.vy) for a in agents])
            gaps = nearest_few(places, _places_at(now, self._rows))[0][:, 0]
            return (are_orphans & (gaps > [max(a.length, a.width) for a in agents])).tolist()
        return are_orphans

    def _still_there(self, now: float, taken: set[str]) -> Mask:
        """Of the old tracks, those that are reported again or may coast. Ghosts do not coast."""
        is_taken = np.array([agent.id in taken for agent in self._agents], dtype=bool)
        may_coast = self._rows["is_confirmed"] & (abs(now - self._rows["time"]) <= COASTING_S)
        return (self._are_reported() | may_coast) & ~is_taken

    def _are_reported(self) -> Mask:
        heard = self._heard or {}
        return np.array([agent.id in heard for agent in self._agents], dtype=bool)

    def _match(
        self, now: float, fresh: Sequence[Agent], rows: NDArray[np.void]
    ) -> tuple[Indices, Indices]:
        """Pairs of a measurement and its old track: by id where that fits, and else by place."""
        sizes, old_sizes = (np.maximum(*own["size"].T) for own in (rows, self._rows))

        def misfit(new: Indices, old: Indices) -> Array:
            """1 at the gate. A measurement that is no later than its track fits nothing."""
            estimate = self._rows["estimate"][old]
            elapsed = rows["time"][new] - self._rows["time"][old]
            error = rows["measured"][new] - estimate
            away = abs(error[..., 0] - estimate[..., 1] * elapsed)
            away += VELOCITY_WEIGHT_S * abs(error[..., 1])
            size, speed = np.minimum(sizes[new], old_sizes[old]), abs(estimate[..., 1])
            slack = GATE_M + (GATE_MPS + GATE_SHARE * speed) * abs(elapsed)
            gate = size / 2 + slack * np.minimum(size, 1)
            return np.where(elapsed < REPEAT_S, np.inf, away / gate)

        known = {agent.id: index for index, agent in enumerate(self._agents)}
        old = np.array([known.get(agent.id, -1) for agent in fresh], dtype=int)
        new = np.flatnonzero(old >= 0)
        new = new[misfit(new, old[new]) < 1]
        old = old[new]
        if len(new) in (len(fresh), len(self._agents)):
            return new, old
        strays = np.setdiff1d(np.arange(len(fresh)), new)
        missed = np.setdiff1d(np.arange(len(self._agents)), old)
        near = missed[
            nearest_few(_places_at(now, rows[strays]), _places_at(now, self._rows[missed]))[1]
        ]
        misfits = misfit(strays[:, None], near)
        on_foot = np.array([own.kind == "pedestrian" for own in (*fresh, *self._agents)])
        misfits[on_foot[strays, None] != on_foot[len(fresh) + near]] = 1
        shapes = np.sort(rows["size"][strays, None]), np.sort(self._rows["size"][near])
        is_unlike = (np.maximum(*shapes) > SAME_SIZE_FACTOR * np.minimum(*shapes)).any(axis=-1)
        misfits[is_unlike & ~on_foot[strays, None]] = 1
        ours, theirs = best_pairs(near, misfits)
        return np.append(new, strays[ours]), np.append(old, theirs)

    def _tracks(self, now: float) -> Tracks:
        rows, kinds = self._rows, [agent.kind for agent in self._agents]
        on_foot, has_wheels, usual = TRAITS.take([KIND_NUMBERS[kind] for kind in kinds], axis=0).T
        on_foot, has_wheels = on_foot > 0, has_wheels > 0
        places, _, facings = rows["estimate"].T
        facings, velocities = facings / np.maximum(abs(facings), 1e-9), smoothing.velocities(rows)
        sliding = np.where(rows["count"] < SETTLED_COUNT, ROLLING_MPS, STANDING_MPS)
        is_rolling = (
            has_wheels
            & (abs((velocities / facings).imag) < sliding)
            & (abs(velocities) < smoothing.TURNING_MPS)
        )
        velocities = np.where(is_rolling, (velocities / facings).real * facings, velocities)
        sizes = rows["size"].copy()
        # A model stands only below a speed that shrinks with it.
        smallness = np.sqrt(np.minimum(np.maximum(*sizes.T) / usual, 1))
        velocities = velocities * (abs(velocities) > STANDING_MPS * smallness)
        faces_course = (has_wheels | on_foot) & (abs(velocities) > STANDING_MPS)
        accelerations = rows["acceleration"] * (velocities != 0)  # Or noise would set it off.
        change = rows["drift"][:, smoothing.VELOCITY]
        newest = (change * velocities.conj()).real / np.maximum(abs(velocities), 1e-9)
        return Tracks(
            reports=self._agents,
            is_reported=self._are_reported(),
            keys=rows["key"],
            ids=[agent.id for agent in self._agents],
            kinds=kinds,
            on_foot=on_foot,
            places=places,
            velocities=velocities,
            yaws=np.angle(np.where(faces_course, velocities, facings)),
            sizes=sizes,
            accelerations=accelerations,
            brakings=-np.maximum(accelerations, newest).clip(max=0) * has_wheels,
            turn_rates=rows["turn_rate"],
            ages=now - rows["time"],
            is_confirmed=rows["is_confirmed"],
        )
