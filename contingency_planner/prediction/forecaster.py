"""Forecasts for every track: modes and a belief for those that matter, and the rest coast."""

import math
from dataclasses import dataclass, replace

import numpy as np

from contingency_planner.environment.agents import STANDING_MPS
from contingency_planner.environment.forecasts import Forecasts
from contingency_planner.planning.options import Options
from contingency_planner.prediction.beliefs import Belief
from contingency_planner.prediction.courtesy import Bid
from contingency_planner.prediction.gathering import gather
from contingency_planner.prediction.intents import Context, Intent, IntentSource, checked_intents
from contingency_planner.prediction.modes import LET_IN
from contingency_planner.prediction.sources import find_intents, find_modes, modes_of
from contingency_planner.prediction.subjects import WALKER, scene_of, subjects_of
from contingency_planner.prediction.tracker import Tracks
from contingency_planner.prediction.walkers import CROSSING_RAD
from contingency_planner.support.arrays import Array, Indices, Mask
from contingency_planner.support.records import Records

FORGET_S = 2.0
"""An agent that has not mattered for this long starts again from its priors."""
NOBODY = np.zeros(0, np.intp)
NO_TIMES = np.zeros(0)
HESITATING_S = 1.5
"""A halt that is shorter does not show that somebody has seen the ego and will wait."""


@dataclass
class _Past:
    belief: Belief
    time: float
    standoff: float = 0.0
    approached: float = -math.inf
    """When they last walked towards the route."""


class Forecaster:
    """With the method `mpc`, everybody coasts."""

    def __init__(self, source: IntentSource, options: Options) -> None:
        self.source, self.options = source, options
        self._pasts: dict[int, _Past] = {}

    def forecast(
        self,
        now: float,
        tracks: Tracks,
        chosen: Indices,
        context: Context,
        *,
        ego: complex,
        ego_waits: bool,
        delay: float,
        bid: Bid | None = None,
        tail_times: Array = NO_TIMES,
        followers: Indices = NOBODY,
    ) -> Forecasts:
        """From `delay` seconds after `now` on.

        Args:
            chosen: The tracks that get intents.
            context: What they all share.
            ego: Its place. Of equally likely forecasts, the one that ends nearest to it is first.
            bid: The ego's, if it wants to be let in or across.
            tail_times: Those of `Forecasts.tail`, in seconds, all after the context's.
            followers: As in `Forecasts`.
        """
        chosen = np.sort(chosen[: 0 if self.options.constant_velocity else None]).astype(np.intp)
        times = np.concatenate([context.times, tail_times], dtype=float)
        subjects, is_built_in = subjects_of(tracks, chosen, context), self.source is find_intents
        pasts = self._observe(float(now), tracks, chosen, times.item(1))

        behind = holds = np.zeros(len(chosen), bool)
        if bid is not None and bid.lane is not None and is_built_in:
            behind = bid.lane.asks(subjects)
            holds = behind & bid.lane.holds_back(subjects["speed"])
        subjects["standoff"] = _standoffs(now, pasts, subjects["speed"], holds, ego_waits)
        subjects["is_too_late"] &= ~_are_hesitating(now, pasts, subjects)

        intents = [] if is_built_in else self._intents(tracks, chosen, subjects, context)
        if is_built_in:
            modes = find_modes(subjects, context, times)
        else:
            modes = modes_of(intents, subjects, context, times)
        if bid is not None and is_built_in:
            bid.add_answers(subjects, behind, scene_of(context), modes)

        counts = subjects["mode_count"].copy()
        for index, (past, count) in enumerate(zip(pasts, counts.tolist(), strict=True)):
            rows, states = modes.rows[index, :count], modes.states[index, :count, : modes.horizon]
            if bid is not None and rows[-1]["name"] == LET_IN:
                states = (
                    states if tracks.ids[chosen[index]] in bid.shown else _unasked(rows, states)
                )
            past.belief.weigh(now, rows, states, self.options)
        words = {hash(intent.name): intent.name for own in intents for intent in own}
        return gather(tracks, chosen, counts, modes, words, complex(ego), float(delay), followers)

    def _observe(self, now: float, tracks: Tracks, chosen: Indices, step_s: float) -> list[_Past]:
        self._pasts = {key: own for key, own in self._pasts.items() if now - own.time < FORGET_S}
        columns, pasts = (tracks.keys, tracks.ages, tracks.places, tracks.velocities), []
        for key, age, place, velocity in zip(*(n[chosen].tolist() for n in columns), strict=True):
            if key not in self._pasts:
                self._pasts[key] = _Past(Belief(now - age), now)
            pasts.append(self._pasts[key])
            pasts[-1].belief.observe(now - age, place, velocity, step_s, self.options)
        return pasts

    def _intents(
        self, tracks: Tracks, chosen: Indices, subjects: Records, shared: Context
    ) -> list[list[Intent]]:
        """A user's source knows only the agents that it was given. Missed ones get the built-in."""
        found, columns = [], subjects[["acceleration", "turn_rate", "standoff"]].tolist()
        for index, (gain, turn, standoff) in zip(chosen.tolist(), columns, strict=True):
            agent = tracks.agent(index)
            context = replace(shared, acceleration=gain, turn_rate=turn, standoff=standoff)
            source = self.source if tracks.is_reported[index] else find_intents
            found.append(checked_intents(agent, source(agent, context), len(shared.times)))
        return found


def _unasked(rows: Records, states: Array) -> Array:
    """Who would let the ego in drives on as usual until it asks, so that is no evidence."""
    return np.concatenate([states[:-1], states[None, rows["weight"][:-1].argmax()]])


def _are_hesitating(now: float, pasts: list[_Past], subjects: Records) -> Mask:
    """Those on foot who have only just halted on their way to the route, and so may yet go on."""
    hesitating = np.zeros(len(pasts), bool)
    columns = subjects[["role", "speed", "course", "across"]].tolist()
    for index, (past, (role, speed, course, across)) in enumerate(zip(pasts, columns, strict=True)):
        if role == WALKER and speed < STANDING_MPS:
            hesitating[index] = now - past.approached < HESITATING_S
        elif role == WALKER and math.cos(course - across) > math.cos(CROSSING_RAD):
            past.approached = now
    return hesitating


def _standoffs(
    now: float, pasts: list[_Past], speeds: Array, holds: Mask, ego_waits: bool
) -> list[float]:
    """Each grows while its agent stands and the ego waits too, or while it `holds` back for it."""
    for past, speed, held in zip(pasts, speeds.tolist(), holds.tolist(), strict=True):
        waited = (now - past.time) * (ego_waits or held)
        past.standoff, past.time = (past.standoff + waited) * (speed < STANDING_MPS or held), now
    return [past.standoff for past in pasts]
