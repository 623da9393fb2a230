"""From what a tracker reports to tracks that can be planned on.

Reports are noisy and late. They miss an agent for some frames, change its id, and show ghosts.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

from contingency_planner.agents import STANDING_MPS, Agent
from contingency_planner.arrays import Array, Indices, Mask, Points
from contingency_planner.prediction import smoothing

COASTING_S = 1.0
"""A missed agent is kept this long after its last measurement. Longer would block a clear road."""
REPEAT_S = 1e-4
"""Measurements closer in time than this are the same one."""
GATE_M, GATE_MPS = 0.6, 2.0
"""A new id is an old agent if it is within half its size, plus this, plus this for each second
unseen, of where that agent should be. For agents under a metre, both shrink."""
VELOCITY_WEIGHT_S = 0.2
"""In that comparison, a difference in velocity counts as the distance it makes in this time."""
FULL_SIZE_M = 1.5
"""Something smaller is taken to stand only below a speed that shrinks with it."""
ROLLING_MPS = 1.0
"""Below this a vehicle's heading says more about its direction than its velocity does."""


@dataclass(frozen=True, eq=False)
class Tracks:
    """n agents, as of their last measurement, which is `ages` seconds old.

    Attributes:
        keys: Stay the same when an id changes.
        is_confirmed: Whether it has been measured twice, or was there in the first cycle.
    """

    keys: Indices
    ids: Sequence[str]
    kinds: Sequence[str]
    places: Points
    velocities: Points
    yaws: Array
    sizes: Array
    accelerations: Array
    turn_rates: Array
    ages: Array
    is_confirmed: Mask

    def at(self, times: Array) -> Points:
        """(n, T) the places, `times` from now, at constant velocity."""
        return self.places[:, None] + self.velocities[:, None] * (self.ages[:, None] + times)

    def agent(self, index: int) -> Agent:
        """One of them, moved on to now."""
        velocity, (length, width) = complex(self.velocities[index]), self.sizes[index].tolist()
        place = complex(self.places[index]) + velocity * float(self.ages[index])
        return Agent(
            id=self.ids[index],
            kind=self.kinds[index],
            x=place.real,
            y=place.imag,
            yaw=float(self.yaws[index]),
            vx=velocity.real,
            vy=velocity.imag,
            length=length,
            width=width,
        )


class Tracker:
    def __init__(self) -> None:
        self._rows = smoothing.started(np.zeros((0, 3), complex), np.zeros(0))
        self._agents: list[Agent] = []
        self._heard: dict[str, tuple[float, float, float]] | None = None
        self._next_key = 0

    def update(self, now: float, agents: Sequence[Agent]) -> Tracks:
        """The tracks are in the order of their ids, whatever that of `agents`."""
        heard, is_first = self._heard or {}, self._heard is None
        self._heard = {agent.id: (now - agent.age, agent.x, agent.y) for agent in agents}
        fresh = [a for a in agents if not _is_repeat(heard.get(a.id), self._heard[a.id])]
        fresh.sort(key=lambda agent: agent.id)
        numbers = np.array([(a.x, a.y, a.vx, a.vy, a.yaw, a.age) for a in fresh]).reshape(-1, 6)
        x, y, vx, vy, yaw, age = numbers.T
        measured, times = np.column_stack([x + 1j * y, vx + 1j * vy, np.exp(1j * yaw)]), now - age

        rows = smoothing.started(measured, times)
        rows["key"] = self._next_key + np.arange(len(rows))
        self._next_key += len(rows)
        rows["is_confirmed"] = [is_first or agent.id in heard for agent in fresh]
        new, old = self._match(fresh, rows)
        rows[new] = smoothing.updated(self._rows[old], measured[new], times[new])

        kept = self._still_there(now, {agent.id for agent in fresh})
        kept[old] = False
        everybody = [*fresh, *(self._agents[index] for index in np.flatnonzero(kept))]
        order = sorted(range(len(everybody)), key=lambda index: everybody[index].id)
        self._agents = [everybody[index] for index in order]
        self._rows = np.concatenate([rows, self._rows[kept]])[order]
        return self._tracks(now)

    def _still_there(self, now: float, taken: set[str]) -> Mask:
        """Of the old tracks, those that are reported again or may coast. Ghosts do not coast."""
        assert self._heard is not None
        is_reported = np.array([agent.id in self._heard for agent in self._agents], dtype=bool)
        is_taken = np.array([agent.id in taken for agent in self._agents], dtype=bool)
        may_coast = self._rows["is_confirmed"] & (now - self._rows["time"] <= COASTING_S)
        return (is_reported | may_coast) & ~is_taken

    def _match(self, fresh: Sequence[Agent], rows: NDArray[np.void]) -> tuple[Indices, Indices]:
        """Pairs of a measurement and its old track: by id where that fits, and else by place."""
        sizes = np.array([max(agent.length, agent.width) for agent in fresh])

        def misfit(new: Indices, old: Indices) -> Array:
            """1 at the gate. A measurement that is no later than its track fits nothing."""
            track, elapsed = self._rows[old], rows["time"][new] - self._rows["time"][old]
            error = rows["measured"][new] - track["estimate"]
            away = abs(error[..., 0] - track["estimate"][..., 1] * elapsed)
            away += VELOCITY_WEIGHT_S * abs(error[..., 1])
            gate = sizes[new] / 2 + (GATE_M + GATE_MPS * abs(elapsed)) * np.minimum(sizes[new], 1)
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
        misfits = np.minimum(misfit(strays[:, None], missed[None]), 1)
        ours, theirs = linear_sum_assignment(misfits)
        fits = misfits[ours, theirs] < 1
        return np.append(new, strays[ours[fits]]), np.append(old, missed[theirs[fits]])

    def _tracks(self, now: float) -> Tracks:
        rows, kinds = self._rows, [agent.kind for agent in self._agents]
        places, _, facings = rows["estimate"].T
        facings, velocities = facings / np.maximum(abs(facings), 1e-9), smoothing.velocities(rows)
        speeds, on_foot = abs(velocities), np.array([k == "pedestrian" for k in kinds], dtype=bool)
        has_wheels = ~on_foot & np.array([kind != "obstacle" for kind in kinds], dtype=bool)
        is_rolling = has_wheels & (speeds < ROLLING_MPS)
        velocities = np.where(is_rolling, (velocities / facings).real * facings, velocities)
        sizes = np.array([(agent.length, agent.width) for agent in self._agents]).reshape(-1, 2)
        smallness = np.minimum(sizes.max(axis=1, initial=0) / FULL_SIZE_M, 1)
        velocities = velocities * (abs(velocities) > STANDING_MPS * smallness)
        faces_course = (has_wheels | on_foot) & (abs(velocities) > STANDING_MPS)
        return Tracks(
            keys=rows["key"],
            ids=[agent.id for agent in self._agents],
            kinds=kinds,
            places=places,
            velocities=velocities,
            yaws=np.angle(np.where(faces_course, velocities, facings)),
            sizes=sizes,
            accelerations=rows["acceleration"],
            turn_rates=rows["turn_rate"],
            ages=now - rows["time"],
            is_confirmed=rows["is_confirmed"],
        )


def _is_repeat(last: tuple[float, float, float] | None, own: tuple[float, float, float]) -> bool:
    return last is not None and abs(last[0] - own[0]) < REPEAT_S and last[1:] == own[1:]
