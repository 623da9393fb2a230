"""From what a tracker reports to tracks that can be planned on.

Reports are noisy and late. They miss an agent for some frames, change its id, and show ghosts.
"""

import copy
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, compress, repeat
from operator import attrgetter

import numpy as np

from contingency_planner.environment.agents import KINDS, STANDING_MPS, Agent
from contingency_planner.jit import compiled, inlined, rehearsal
from contingency_planner.maps.plane import in_frame, norm
from contingency_planner.planning.belief import REPEAT_S
from contingency_planner.prediction import association, smoothing
from contingency_planner.prediction.smoothing import AGE, FACING, VELOCITY, Rows, X, Y
from contingency_planner.support.arrays import Array, Indices, Mask, Points

COASTING_S = 1.0
"""A missed agent is kept this long after its last measurement. Longer would block a clear road."""
LONGEST_BRAKING_S = 0.3
"""For which braking is taken to go on unseen. Beyond it, the noise in its estimate would win."""
ROLLING_MPS, SETTLED_COUNT = 0.8, 5
"""A vehicle that slides sideways slower than this is taken to roll along its heading, until it has
been measured this often and its noise is known."""
KIND_NUMBERS = {name: number for number, name in enumerate(KINDS)}
TRAITS = np.array(
    [
        (k == "pedestrian", k not in ("pedestrian", "obstacle"), own.size[0])
        for k, own in KINDS.items()
    ],
    dtype=float,
)
"""For each kind: whether it is on foot, whether it has wheels, and its usual length."""
ON_FOOT, HAS_WHEELS, USUAL_LENGTH = range(3)
NUMBERS = attrgetter("x", "y", "vx", "vy", "yaw", "age", "length", "width")
"""An agent's report, in the columns that `smoothing` names."""
ID, KIND = attrgetter("id"), attrgetter("kind")


@dataclass(frozen=True, eq=False)
class Tracks:
    """n agents, as of their last measurement, which is `ages` seconds old.

    Attributes:
        reports: The newest of each, as it was given. `is_reported` if that is in this cycle.
            The tracks that come after them are the boxes of a grid.
        keys: Stay the same when an id changes.
        brakings: A vehicle's deceleration, if its last measurement still shows it. The smoothed
            `accelerations` would be slow to see it let go.
        slips: The angle by which a turning vehicle's body lags `yaws`, which is its course.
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
    slips: Array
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


class Tracker:
    def __init__(self) -> None:
        # The tracks, in the order of their ids, and the newest report of each.
        self._rows = smoothing.started(np.zeros((0, 8)), 0.0)
        self._agents: list[Agent] = []
        self._ids: list[str] = []
        # The last cycle's reports, and its time.
        self._heard: list[str] | None = None
        self._reports: Array = np.zeros((0, 8))
        self._heard_at = 0.0
        self._next_key = 0

    def update(self, now: float, agents: Sequence[Agent]) -> Tracks:
        """The tracks are in the order of their ids, whatever that of `agents`."""
        now, agents = float(now), sorted(agents, key=lambda agent: str(agent.id))
        ids, flat = list(map(ID, agents)), chain.from_iterable(map(NUMBERS, agents))
        reports = np.fromiter(flat, float, 8 * len(agents)).reshape(-1, 8)
        is_confirmed, is_fresh = self._hear(now, ids, reports)
        fresh, fresh_ids = agents, ids
        if not is_fresh.all():
            is_fresh[self._orphans(now, agents, is_fresh)] = True
            fresh = list(compress(agents, is_fresh.tolist()))
            fresh_ids, reports = list(map(ID, fresh)), reports[is_fresh]
            is_confirmed = is_confirmed[is_fresh]

        rows = smoothing.started(reports, now)
        rows["key"] = np.arange(self._next_key, self._next_key + len(rows))
        rows["is_confirmed"] = is_confirmed
        self._next_key += len(rows)
        olds = _indices(fresh_ids, among=self._ids)
        missed = association.match(now, rows, fresh, self._rows, self._agents, olds)
        smoothing.continue_tracks(rows, self._rows, olds)

        is_reported = np.ones(len(rows), bool)
        if len(missed):
            newest = dict(zip(ids, agents, strict=True))
            fresh, rows = self._with_missed(now, fresh, rows, missed, newest)
            fresh_ids = list(map(ID, fresh))
            is_reported = np.fromiter(map(newest.__contains__, fresh_ids), bool, len(fresh))
        self._agents, self._ids, self._rows = fresh, fresh_ids, rows
        return self._tracks(now, is_reported)

    def _hear(self, now: float, ids: list[str], reports: Array) -> tuple[Mask, Mask]:
        """Whether each id was heard before, as all were in the first cycle, and if it is news."""
        before, is_fresh = _indices(ids, among=self._heard or []), np.ones(len(ids), bool)
        _clear_repeats(reports, now, self._reports, self._heard_at, before, is_fresh)
        is_known = np.ones(len(ids), bool) if self._heard is None else before >= 0
        self._heard, self._reports, self._heard_at = ids, reports, now
        return is_known, is_fresh

    def _orphans(self, now: float, agents: Sequence[Agent], is_fresh: Mask) -> list[int]:
        """Repeated reports whose track a new id has taken, and has since carried somewhere else."""
        known = set(self._ids)
        orphans = [i for i in (~is_fresh).nonzero()[0].tolist() if agents[i].id not in known]
        if not (orphans and known):
            return orphans
        own, tracks = [agents[i] for i in orphans], association.places_at(now, self._rows)
        places = np.array([complex(a.x + a.age * a.vx, a.y + a.age * a.vy) for a in own])
        gaps = abs(places[:, None] - tracks[association.nearest_few(places, tracks)]).min(axis=1)
        return list(compress(orphans, gaps > [max(a.length, a.width) for a in own]))

    def _with_missed(
        self, now: float, fresh: list[Agent], rows: Rows, missed: Indices, newest: dict[str, Agent]
    ) -> tuple[list[Agent], Rows]:
        """Adds the `missed` tracks that are reported again or may coast. Ghosts do not coast."""
        taken, kept, agents = set(map(ID, fresh)), [], list(fresh)
        may_coast = self._rows["is_confirmed"] & (abs(now - self._rows["time"]) <= COASTING_S)
        for index, coasts in zip(missed.tolist(), may_coast[missed].tolist(), strict=True):
            name = self._ids[index]
            if (coasts or name in newest) and name not in taken:
                kept.append(index)
                agents.append(newest.get(name, self._agents[index]))
        # For records, `take` and a view as bytes are many times faster than indexing and joining.
        old = self._rows.take(np.array(kept, np.intp))
        old["length"] = [agent.length for agent in agents[len(fresh) :]]
        old["width"] = [agent.width for agent in agents[len(fresh) :]]
        joined = np.concatenate([rows.view(np.uint8), old.view(np.uint8)]).view(smoothing.ROW)
        order = sorted(range(len(agents)), key=list(map(str, map(ID, agents))).__getitem__)
        return [agents[index] for index in order], joined.take(np.array(order, np.intp))

    def _tracks(self, now: float, is_reported: Mask) -> Tracks:
        rows, kinds, count = self._rows, list(map(KIND, self._agents)), len(self._rows)
        traits = TRAITS.take(np.fromiter(map(KIND_NUMBERS.get, kinds), np.intp, count), axis=0)
        velocities, columns = np.empty(count, complex), np.empty((4, count))
        yaws, accelerations, brakings, slips = columns
        _fill_motions(rows, traits, velocities, yaws, accelerations, brakings, slips)
        sizes = np.empty((count, 2))
        sizes[:, 0], sizes[:, 1] = rows["length"], rows["width"]
        return Tracks(
            reports=self._agents,
            is_reported=is_reported,
            keys=rows["key"].copy(),
            ids=self._ids,
            kinds=kinds,
            on_foot=traits[:, ON_FOOT] > 0,
            places=rows["estimate"][:, smoothing.PLACE].copy(),
            velocities=velocities,
            yaws=yaws,
            sizes=sizes,
            accelerations=accelerations,
            brakings=brakings,
            turn_rates=rows["turn_rate"].copy(),
            slips=slips,
            ages=now - rows["time"],
            is_confirmed=rows["is_confirmed"].copy(),
        )


def _indices(ids: list[str], among: list[str]) -> Indices:
    """Where each id is `among` others, or else −1."""
    if ids == among:
        return np.arange(len(ids))
    places = dict(zip(among, range(len(among)), strict=True))
    return np.fromiter(map(places.get, ids, repeat(-1)), np.intp, len(ids))


@compiled
def _clear_repeats(
    reports: Array, now: float, last: Array, then: float, before: Indices, is_fresh: Mask
) -> None:
    """A report is a repeat if its place and its time are those of the one `before` it in `last`."""
    for i in range(len(reports)):
        j = before[i]
        if j >= 0 and reports[i, X] == last[j, X] and reports[i, Y] == last[j, Y]:
            is_fresh[i] = abs((now - reports[i, AGE]) - (then - last[j, AGE])) >= REPEAT_S


@compiled
def _fill_motions(
    rows: Rows,
    traits: Array,
    velocities: Points,
    yaws: Array,
    accelerations: Array,
    brakings: Array,
    slips: Array,
) -> None:
    for i in range(len(rows)):
        row, has_wheels = rows[i], traits[i, HAS_WHEELS] > 0
        facing = row["estimate"][FACING] * (1 / max(norm(row["estimate"][FACING]), 1e-9))
        velocity = _believed_velocity(row, facing, has_wheels, traits[i, USUAL_LENGTH])
        speed = norm(velocity)
        slips[i] = _slip(row, facing, velocity) if has_wheels and speed > STANDING_MPS else 0.0
        if (has_wheels or traits[i, ON_FOOT] > 0) and speed > STANDING_MPS:
            facing = velocity
        velocities[i], yaws[i] = velocity, math.atan2(facing.imag, facing.real)
        accelerations[i] = row["acceleration"] if speed > 0 else 0.0  # Or noise would set it off.
        newest = in_frame(row["drift"][VELOCITY], velocity).real / max(speed, 1e-9)
        brakings[i] = max(-max(accelerations[i], newest), 0.0) if has_wheels else 0.0


@inlined
def _slip(row: np.void, facing: complex, velocity: complex) -> float:
    """As measured, but no more than its turn explains, since a reported yaw may be anything."""
    own = in_frame(velocity, facing)
    measured = math.atan(own.imag / own.real) if own.real else 0.0
    most = math.asin(min(max(row["turn_rate"] / norm(velocity) * row["length"] / 2, -0.6), 0.6))
    return min(max(measured, min(most, 0.0)), max(most, 0.0))


@inlined
def _believed_velocity(
    row: np.void, facing: complex, has_wheels: bool, usual_length: float
) -> complex:
    """Without the slow slide of something on wheels, and zero for what stands."""
    velocity = smoothing.velocity_of(row)
    own = in_frame(velocity, facing)
    sliding = ROLLING_MPS if row["count"] < SETTLED_COUNT else STANDING_MPS
    if has_wheels and abs(own.imag) < sliding and norm(velocity) < smoothing.TURNING_MPS:
        velocity = own.real * facing
    # A model stands only below a speed that shrinks with it.
    smallness = math.sqrt(min(max(row["length"], row["width"]) / usual_length, 1.0))
    return velocity if norm(velocity) > STANDING_MPS * smallness else 0j


@rehearsal
def _rehearse() -> None:
    tracker = Tracker()
    for now, name in enumerate(["first id", "second id"]):
        tracker.update(now, [Agent(id=name, x=0.0, y=0.0)])
