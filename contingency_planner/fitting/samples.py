"""From a recording to samples: an agent's intents at one moment, and which of them came true.

Nobody knows what people intended. The label is the intent whose forecast lies nearest to what the
agent did next, so the samples are model-labelled.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from contingency_planner.environment.agents import STANDING_MPS, Agent
from contingency_planner.prediction import priors
from contingency_planner.prediction.beliefs import LAG_S, features
from contingency_planner.prediction.intents import Context, Intent
from contingency_planner.prediction.sources import find_intents
from contingency_planner.prediction.tracker import Tracker
from contingency_planner.recordings import Case
from contingency_planner.support.arrays import Array, Indices, Points, as_points

LABEL_S = 2.0
"""A label compares this much of the future. An agent that is gone sooner gives no sample."""
TIMES = np.linspace(0, LABEL_S, 11)
FORECAST_TIMES = np.linspace(0, 5, 26)
"""Ways that part only after `LABEL_S` are still told apart, as in a plan."""
NEAR_M = 20.0
"""Agents further from the route are left out."""
EVEN = dict.fromkeys(priors.KEYS, 1.0)


@dataclass(frozen=True, eq=False)
class Sample:
    """K intents. `elapsed_s` is the time to the next sample.

    Attributes:
        log_weights: (K,) the part of each prior that is not fitted, such as that of a lane.
        keys: (K,) the index in `priors.FITTED_KEYS` of the part that is, or −1.
        errors: (K,) the squared error of each forecast by then, in the belief's features.
        coasting: The intent that lies nearest to constant velocity.
    """

    names: Sequence[str]
    on_foot: bool
    log_weights: Array
    keys: Indices
    errors: Array
    elapsed_s: float
    label: int
    coasting: int


class _Sight(NamedTuple):
    time: float
    agent: Agent
    intents: list[Intent]


def tracks_of(case: Case) -> Iterator[list[Sample]]:
    """For each agent, its samples in order, about `LAG_S` apart."""
    for sights in _sights(case).values():
        times = np.array([sight.time for sight in sights])
        seen = np.array([(own.x, own.y, own.vx, own.vy) for _, own, _ in sights])
        samples = [
            _sample(sight, times[index:] - sight.time, seen[index:])
            for index, sight in enumerate(sights)
            if sight.time + LABEL_S <= times[-1] + 1e-6 and len(sight.intents) > 1
        ]
        if samples:
            yield samples


def _sights(case: Case) -> dict[int, list[_Sight]]:
    tracker, found, last = Tracker(), defaultdict(list), -np.inf
    shared = Context(
        times=FORECAST_TIMES,
        acceleration=0.0,
        turn_rate=0.0,
        route=case.route.path,
        lane_width=case.route.lane_width,
        lanes=case.lanes,
        priors=EVEN,
    )
    for time, reported in zip(case.times, case.agents, strict=True):
        tracks = tracker.update(time, reported)
        if time - last < 0.99 * LAG_S or not len(tracks.ids):
            continue
        last, places = time, np.column_stack([tracks.places.real, tracks.places.imag])
        nearest = as_points(shared.route.position(shared.route.locate(places)[0]))
        chosen = np.flatnonzero((abs(tracks.places - nearest) < NEAR_M) & tracks.is_reported)
        agents = [tracks.agent(index) for index in chosen.tolist()]
        rates = zip(tracks.accelerations[chosen], tracks.turn_rates[chosen], strict=True)
        contexts = [replace(shared, acceleration=gain, turn_rate=turn) for gain, turn in rates]
        for key, agent, intents in zip(
            tracks.keys[chosen].tolist(), agents, map(find_intents, agents, contexts), strict=True
        ):
            found[key].append(_Sight(time, agent, intents))
    return found


def _sample(sight: _Sight, later: Array, seen: Array) -> Sample:
    """`seen` (n, 4) are the agent's features from this sight on, `later` seconds after it."""
    agent, intents = sight.agent, sight.intents
    predicted = features(np.array([intent.states for intent in intents]))
    places = as_points(predicted[:, : len(TIMES)])
    true = np.interp(TIMES, later, as_points(seen))
    coasting = complex(agent.x, agent.y) + complex(agent.vx, agent.vy) * TIMES
    step = min(later[1] / FORECAST_TIMES[1], len(FORECAST_TIMES) - 1 - 1e-9)
    before, after = predicted[:, int(step)], predicted[:, int(step) + 1]
    weights = np.array([intent.prior for intent in intents])

    def nearest_to(course: Points) -> int:
        """Of several that are as near, the likeliest."""
        return int(np.lexsort([-weights, (abs(places - course) ** 2).mean(axis=1).round(3)])[0])

    return Sample(
        names=[intent.name for intent in intents],
        on_foot=agent.kind == "pedestrian",
        log_weights=np.log(weights),
        keys=np.array([_key(agent, intent.name) for intent in intents]),
        errors=np.square(before + step % 1 * (after - before) - seen[1]).sum(axis=1),
        elapsed_s=float(later[1]),
        label=nearest_to(true),
        coasting=nearest_to(coasting),
    )


def _key(agent: Agent, name: str) -> int:
    stands = agent.speed <= STANDING_MPS
    if agent.kind == "pedestrian":
        key = (priors.STANDING if stands else priors.WALKING).get(name)
    else:
        key = (priors.PARKED if stands else priors.DRIVING).get(name.rpartition(", ")[2])
    return -1 if key is None else priors.FITTED_KEYS.index(key)
