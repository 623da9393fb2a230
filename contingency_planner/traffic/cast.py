"""Which agents matter in this cycle, and what each may do."""

from dataclasses import dataclass, replace

import numpy as np

from contingency_planner.agents import Agent
from contingency_planner.arrays import Array, Indices
from contingency_planner.errors import InputError
from contingency_planner.maps.paths import Path
from contingency_planner.planning.options import Options
from contingency_planner.prediction.beliefs import Track
from contingency_planner.prediction.intents import Context, Intent, IntentSource, coasting
from contingency_planner.settings.keys import Settings
from contingency_planner.traffic.manoeuvres import Lattice
from contingency_planner.traffic.observation import TrafficObservation

SAMPLES = 4
"""Of the horizon, at which an agent's distance from the ego's reach is judged."""
NEAR_M, NEAR_MPS = 4.0, 2.0
"""An agent matters if at time t it may be within NEAR_M + t·NEAR_MPS of that reach."""
FORGET_S = 2.0
WAITING_MPS = 1.0


@dataclass(frozen=True, eq=False)
class Role:
    """One agent's intents that are likely enough to count, likeliest first.

    Attributes:
        predictions: Their indices among all predictions.
        probabilities: They sum to less than one if some were too unlikely.
    """

    predictions: Indices
    probabilities: Array


@dataclass(frozen=True, eq=False)
class Predictions:
    """P predictions: the agent and the intent of each, and their `states` (P, T, 4)."""

    agents: list[Agent]
    intents: list[Intent]
    states: Array
    roles: list[Role]


class Cast:
    """The nearest agents get intents and a belief. All others that are near coast."""

    def __init__(self, source: IntentSource, options: Options) -> None:
        self.source, self.options = source, options
        self._tracks: dict[str, tuple[float, Track]] = {}

    def predict(
        self, settings: Settings, seen: TrafficObservation, path: Path, lattice: Lattice
    ) -> Predictions:
        near, coasts = _nearest_first(seen, path, lattice)
        agents: list[Agent] = []
        counted: list[Intent] = []
        roles = []
        for rank, (agent, coast) in enumerate(zip(near, coasts, strict=True)):
            if rank < settings["max_tracked"]:
                intents, belief = self._believe(agent, seen, path, lattice.times)
                order = np.argsort(-belief, kind="stable")
                order = order[: max(sum(belief > self.options.pruning_threshold), 1)]
                intents, belief = [intents[index] for index in order], belief[order]
            else:
                intents, belief = [Intent("keep going", 1.0, coast)], np.ones(1)
            roles.append(Role(len(agents) + np.arange(len(intents)), belief))
            agents += [agent] * len(intents)
            counted += intents
        self._tracks = {
            n: kept for n, kept in self._tracks.items() if seen.time - kept[0] < FORGET_S
        }
        states = np.reshape([intent.states for intent in counted], (-1, len(lattice.times), 4))
        return Predictions(agents, counted, states, roles)

    def _believe(
        self, agent: Agent, seen: TrafficObservation, path: Path, times: Array
    ) -> tuple[list[Intent], Array]:
        now, variance = seen.time, self.options.variance
        last, track = self._tracks.get(agent.id) or (now, Track(agent, now))
        self._tracks[agent.id] = now, track
        track.observe(agent, now, times[1], variance, self.options.switch_rate)
        track.wait((now - last) * (seen.ego.speed < WAITING_MPS))
        context = Context(
            times=times,
            acceleration=track.acceleration,
            turn_rate=track.turn_rate,
            standoff=track.standoff,
            route=path,
            lane_width=seen.route.lane_width,
            lanes=seen.lanes,
        )
        if age := agent.age:
            agent = replace(agent, x=agent.x + age * agent.vx, y=agent.y + age * agent.vy, age=0.0)
        intents = list(self.source(agent, context))
        _check(agent, intents, len(times))
        return intents, track.believe(intents, now)


def _check(agent: Agent, intents: list[Intent], horizon: int) -> None:
    if not intents or len({intent.name for intent in intents}) < len(intents):
        raise InputError(f"agent {agent.id!r} needs one intent or more, with distinct names")
    for intent in intents:
        what = f"intent {intent.name!r} of agent {agent.id!r}"
        if np.shape(intent.states) != (horizon, 4) or not np.isfinite(intent.states).all():
            raise InputError(f"{what} needs finite states of shape ({horizon}, 4)")
        if not 0 < intent.prior < np.inf:
            raise InputError(f"{what} needs a positive prior, not {intent.prior}")


def _nearest_first(
    seen: TrafficObservation, path: Path, lattice: Lattice
) -> tuple[list[Agent], Array]:
    """The agents that may come near where the ego can be, and their states if they coast."""
    times, coasts = lattice.times, coasting(seen.agents, lattice.times)
    sizes = np.array([max(agent.length, agent.width) / 2 for agent in seen.agents])
    reach = lattice.stations.max() - lattice.start.station + 50
    distances = np.hypot(coasts[..., 0] - seen.ego.x, coasts[..., 1] - seen.ego.y)
    within = np.flatnonzero(distances.min(axis=1) < reach + sizes)
    steps = np.linspace(0, len(times) - 1, SAMPLES).round().astype(int)
    stations, offsets = (
        np.array([np.interp(np.arange(len(times)), steps, row) for row in np.eye(SAMPLES)]).T
        @ values.T
        for values in path.locate(coasts[within][:, steps, :2])
    )
    front = lattice.stations.max(axis=0) + 2 * lattice.speeds.max(axis=0)
    along = np.maximum(lattice.stations.min(axis=0) - stations.T, stations.T - front)
    aside = np.maximum(lattice.offsets.min() - offsets.T, offsets.T - lattice.offsets.max())
    outside = np.maximum(along - sizes[within, None], aside - sizes[within, None])
    is_near = (outside < NEAR_M + NEAR_MPS * times).any(axis=1)
    middle = np.median(lattice.stations, axis=0)
    urgency = (
        abs(stations.T - middle) + 3 * abs(offsets.T - lattice.start.offset) + 4 * times
    ).min(axis=1)
    order = within[is_near][np.argsort(urgency[is_near], kind="stable")]
    return [seen.agents[index] for index in order], coasts[order]
