"""Forecasts for every track: intents and a belief for those that matter, and the rest coast."""

from dataclasses import dataclass, replace

import numpy as np

from contingency_planner.agents import STANDING_MPS, Agent
from contingency_planner.arrays import Array, Indices, as_points
from contingency_planner.forecasts import Forecasts
from contingency_planner.maps.paths import wrapped
from contingency_planner.planning.belief import Belief, Rules, observe
from contingency_planner.planning.options import Options
from contingency_planner.prediction.beliefs import rules_for, weigh
from contingency_planner.prediction.courtesy import LETS_IN, Bid
from contingency_planner.prediction.intents import (
    COASTING,
    Context,
    Intent,
    IntentSource,
    checked_intents,
)
from contingency_planner.prediction.sources import find_all_intents, find_intents
from contingency_planner.prediction.tracker import Tracks

FORGET_S = 2.0
"""An agent that has not mattered for this long starts again from its priors."""
NO_TIMES = np.zeros(0)


@dataclass
class _Past:
    belief: Belief
    time: float
    standoff: float = 0.0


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
    ) -> Forecasts:
        """From `delay` seconds after `now` on.

        Args:
            chosen: The tracks that get intents.
            context: What they all share.
            ego: Its place. Of equally likely forecasts, the one that ends nearest to it is first.
            bid: The ego's, if it asks to be let into a lane.
            tail_times: Those of `Forecasts.tail`, in seconds, all after the context's.
        """
        times, count = context.times, len(tracks.ids)
        chosen = np.sort(chosen[: 0 if self.options.constant_velocity else None])
        self._pasts = {key: own for key, own in self._pasts.items() if now - own.time < FORGET_S}
        speeds = abs(tracks.velocities[chosen])
        stands, asked = speeds < STANDING_MPS, np.zeros(len(chosen), dtype=bool)
        holds = asked
        if bid is not None and self.source is find_intents:
            asked = bid.asks(tracks)[chosen]
            holds = asked & bid.holds_back(speeds)
        rules = rules_for(times[1], self.options)
        pasts = self._observe(now, tracks, chosen, rules)
        for past, stood, held in zip(pasts, stands.tolist(), holds.tolist(), strict=True):
            waited = (now - past.time) * (ego_waits or held)
            past.standoff, past.time = (past.standoff + waited) * (stood or held), now
        found = self._intents(tracks, chosen, pasts, context)
        if bid is not None:
            for place in np.flatnonzero(asked).tolist():
                found[place] = _with_answer(found[place], bid, tracks.agent(chosen[place]), times)
        intents = [intent for own in found for intent in own]
        named = [[intent.name for intent in own] for own in found]
        states = np.array([intent.states for intent in intents], float).reshape(-1, len(times), 4)
        priors = np.array([intent.prior for intent in intents])
        probabilities = weigh([past.belief for past in pasts], now, named, priors, states, rules)

        others = np.delete(np.arange(count), chosen)
        owners = np.concatenate([np.repeat(chosen, list(map(len, found))), others])
        probability = np.concatenate([probabilities, np.ones(len(others))])
        # Left and right are often equally likely. Which is listed first must not steer the ego.
        away = np.append(abs(as_points(states[:, -1]) - ego), np.zeros(len(others)))
        order = np.lexsort([away.round(6), -probability.round(9), owners])
        names = [intent.name for intent in intents] + [COASTING] * len(others)
        gives_way = [intent.gives_way for intent in intents] + [False] * len(others)
        ordered = _coasting(tracks, times + delay, owners[order])
        ordered[order.argsort()[: len(states)]] = _later(states, delay / times[1])
        tail = ordered[:, -1:].repeat(len(tail_times), axis=1)
        velocities = tail[..., 2] * np.exp(1j * tail[..., 3])
        tail.view(complex)[..., 0] += velocities * (tail_times - times[-1])
        return Forecasts(
            ids=tracks.ids,
            kinds=tracks.kinds,
            sizes=tracks.sizes,
            is_confirmed=tracks.is_confirmed,
            owners=owners[order],
            intents=[names[index] for index in order.tolist()],
            probabilities=probability[order],
            states=ordered,
            tail=tail,
            gives_way=np.array(gives_way, dtype=bool)[order],
        )

    def _observe(self, now: float, tracks: Tracks, chosen: Indices, rules: Rules) -> list[_Past]:
        times, velocities = (now - tracks.ages[chosen]).tolist(), tracks.velocities[chosen]
        pasts = [
            self._pasts.get(key) or self._pasts.setdefault(key, _Past(Belief(time), now))
            for key, time in zip(tracks.keys[chosen].tolist(), times, strict=True)
        ]
        observed = np.column_stack([tracks.places[chosen], velocities]).view(float)
        observe([past.belief for past in pasts], times, observed, rules)
        return pasts

    def _intents(
        self, tracks: Tracks, chosen: Indices, pasts: list[_Past], shared: Context
    ) -> list[list[Intent]]:
        agents = [tracks.agent(index) for index in chosen]
        contexts = [
            replace(
                shared,
                acceleration=float(tracks.accelerations[index]),
                turn_rate=float(tracks.turn_rates[index]),
                standoff=past.standoff,
            )
            for index, past in zip(chosen, pasts, strict=True)
        ]
        if self.source is find_intents:
            return find_all_intents(agents, contexts)
        return [
            checked_intents(agent, self.source(agent, context), len(shared.times))
            if is_reported
            else find_intents(agent, context)  # A user's source knows only the agents it was given.
            for agent, context, is_reported in zip(
                agents, contexts, tracks.is_reported[chosen], strict=True
            )
        ]


def _with_answer(intents: list[Intent], bid: Bid, agent: Agent, times: Array) -> list[Intent]:
    """The others stay, so "does not yield" has a branch until it is seen to be false."""
    prior = sum(intent.prior for intent in intents) * bid.courtesy / (1 - bid.courtesy)
    return [*intents, Intent(LETS_IN, prior, bid.answer(agent, times), gives_way=True)]


def _coasting(tracks: Tracks, times: Array, chosen: Indices) -> Array:
    """(len(chosen), T, 4) at constant velocity."""
    velocities = tracks.velocities[chosen]
    places = tracks.places[chosen] + velocities * tracks.ages[chosen]
    now = np.column_stack([places.real, places.imag, abs(velocities), tracks.yaws[chosen]])
    states = now[:, None].repeat(len(times), axis=1)
    states.view(complex)[..., 0] += velocities[:, None] * times.astype(complex)
    return states


def _later(states: Array, steps: float) -> Array:
    """`states` (P, T, 4) from `steps` on. Past their end, the last step's motion goes on."""
    if not steps:
        return states
    wanted = np.arange(states.shape[1]) + steps
    before = np.minimum(wanted.astype(int), states.shape[1] - 2)
    change = states[:, before + 1] - states[:, before]
    change[..., 3] = wrapped(change[..., 3])
    shares = np.minimum((wanted - before)[:, None], [np.inf, np.inf, 1, 1])
    return states[:, before] + shares * change
