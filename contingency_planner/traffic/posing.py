"""One cycle's hypotheses as an instance of the game, in a frame whose origin is at the ego."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from scipy.integrate import cumulative_trapezoid

from contingency_planner.arrays import Array
from contingency_planner.maps.paths import Path, wrapped
from contingency_planner.planning.cycle import CycleGame
from contingency_planner.solver.problem import Instance
from contingency_planner.traffic.cast import Predictions
from contingency_planner.traffic.corridor import corridor_of
from contingency_planner.traffic.game import FAR, LIVE_SETTINGS
from contingency_planner.traffic.hypotheses import Hypothesis
from contingency_planner.traffic.manoeuvres import Lattice
from contingency_planner.traffic.observation import TrafficObservation
from contingency_planner.traffic.occupancy import Occupancy
from contingency_planner.traffic.pace import Pace
from contingency_planner.traffic.vehicle import ACCELERATION, SPEED, STEERING, YAW

if TYPE_CHECKING:
    from contingency_planner.traffic.model import TrafficModel

LEAST_WEIGHT = 0.01
"""Lighter branches slow the solver down, and change nothing."""
ACCURACY_M = 0.1
"""The route is approximated anew if the game misjudges the solution's offset by more."""


@dataclass(frozen=True, eq=False)
class Surroundings:
    """All that a cycle has made of its observation. `state` is the ego's, in the world."""

    observation: TrafficObservation
    state: Array
    path: Path
    pace: Pace
    lattice: Lattice
    predictions: Predictions
    occupancy: Occupancy


class Posed:
    def __init__(
        self, traffic: "TrafficModel", around: Surroundings, line: int, hypotheses: list[Hypothesis]
    ) -> None:
        self._traffic, self.around, self.line, self.hypotheses = traffic, around, line, hypotheses
        self.model = traffic.model(len(hypotheses))
        self.origin = around.state[:2]
        given = traffic.settings, around.observation.route, around.pace, around.lattice
        self.corridors = [corridor_of(*given, line, around.occupancy, h) for h in hypotheses]
        self.names = tuple(self._name(hypothesis) for hypothesis in hypotheses)
        self._paces = [hypothesis.paces for hypothesis in hypotheses]
        heading = float(around.path.heading(around.lattice.start.station))
        self._yaw = heading + float(wrapped(around.state[YAW] - heading))

    def situation(self, branching_time: int) -> CycleGame:
        game, around = self.model.numeric, self.around
        belief = np.array([hypothesis.probability for hypothesis in self.hypotheses])
        belief /= belief.sum()
        start = np.zeros(len(game.problem.state_owners))
        start[SPEED : STEERING + 1] = around.state[SPEED:]
        start[YAW] = self._yaw
        instance = game.instance(start, np.maximum(belief, LEAST_WEIGHT), branching_time)
        floors = instance.floors.copy()
        floors[..., 1:] = np.where([c.gaps_on[1:] for c in self.corridors], 0, -np.inf)
        lower, upper = self._bounds(start)
        instance = replace(
            instance, parameters=self._parameters(instance), floors=floors, lower=lower, upper=upper
        )
        instance = self._anchored(instance, around.lattice.stations[self._paces, 1:])
        return CycleGame(
            model=self.model,
            instance=instance,
            hypotheses=self.names,
            belief=belief,
            start_gaps=np.full((len(belief), floors.shape[-1]), np.inf),
            guess=self._guess(start, instance.trunk_steps),
            last=None,
            elapsed_steps=0.0,
            brake=self._brake,
            revise=self._revise,
        )

    def on_route(self, iterate: Array) -> tuple[Array, Array]:
        """(K, N) stations and offsets of the ego."""
        return self.around.path.locate(
            iterate[..., self.model.numeric.columns.states][..., :2] + self.origin
        )

    def _name(self, hypothesis: Hypothesis) -> str:
        """By the intents in which the hypotheses differ."""
        predictions, everyone = self.around.predictions, [h.leading for h in self.hypotheses]
        parts = [
            f"{predictions.agents[own].id}: {predictions.intents[own].name}"
            for own, *others in zip(hypothesis.leading, *everyone, strict=True)
            if len(set(others)) > 1
        ]
        return "; ".join(parts) or "all intents"

    def _bounds(self, start: Array) -> tuple[Array, Array]:
        game = self.model.numeric
        lower, upper = game.lower.copy(), game.upper.copy()
        ego = game.problem.owners == 0
        lower[ego], upper[ego] = self._traffic.ego_bounds()
        speed = game.columns.states.start + SPEED
        upper[speed] = max(upper[speed], start[SPEED])
        return lower, upper

    def _parameters(self, instance: Instance) -> Array:
        layout, parameters = self.model.numeric.layout.parameters, instance.parameters.copy()
        for name in LIVE_SETTINGS:
            parameters[..., layout[name]] = self._traffic.settings[name]
        for branch, corridor in zip(parameters, self.corridors, strict=True):
            for name, values in corridor.parameters.items():
                branch[:, layout[name]] = values[1:]
        lattice, pace = self.around.lattice, self.around.pace
        stations = lattice.stations[self._paces]
        wanted = [
            lattice.offsets[self.line, self._paces],
            pace.wanted_speed(stations, slice(None)),
            pace.top_speed(stations),
        ]
        parameters[..., layout["wanted"]] = np.stack(wanted, axis=-1)[:, 1:]
        parameters[..., layout["goal"]] = [-FAR, FAR, -FAR, FAR]
        if arrival := pace.arrival:
            # No more than 2 m or 2 m/s beyond the manoeuvre, which has weighed the goal already.
            reached = np.column_stack(
                [stations[:, arrival.step], lattice.speeds[self._paces, arrival.step]]
            )
            windows = np.array([arrival.stations, arrival.speeds]).T
            least = np.minimum(windows[0], reached + 2)
            greatest = np.maximum(windows[1], reached - 2)
            goal = np.stack([least, greatest], axis=-1) - [[lattice.start.station], [0]]
            parameters[:, arrival.step - 1, layout["goal"]] = goal.reshape(-1, 4)
        return parameters

    def _anchored(self, instance: Instance, stations: Array) -> Instance:
        path, parameters = self.around.path, instance.parameters.copy()
        parameters[..., self.model.numeric.layout.parameters["anchor"]] = np.dstack(
            [
                path.position(stations) - self.origin,
                path.heading(stations),
                path.curvature(stations),
                stations - self.around.lattice.start.station,
            ]
        )
        return replace(instance, parameters=parameters)

    def _revise(self, instance: Instance, iterate: Array) -> Instance | None:
        stations, _ = self.on_route(iterate)
        _, _, heading, curvature, anchors = np.moveaxis(
            instance.parameters[..., self.model.numeric.layout.parameters["anchor"]], -1, 0
        )
        along = stations - self.around.lattice.start.station - anchors
        askew = self.around.path.heading(stations) - heading - curvature * along
        error = abs(askew * along) / 2 + abs(along) * (curvature * along) ** 2 / 6
        is_accurate = (error < ACCURACY_M * np.maximum(self.around.lattice.times[1:], 1)).all()
        return None if is_accurate else self._anchored(instance, stations)

    def _guess(self, start: Array, trunk_steps: int) -> Array:
        """The manoeuvres, with the slowest one's trunk. From there no limit ahead is broken."""
        lattice, path, game = self.around.lattice, self.around.path, self.model.numeric
        speeds, since = lattice.speeds[self._paces], lattice.times - lattice.times[trunk_steps]
        slowest = speeds.min(axis=0)
        regained = slowest[trunk_steps] + since * self._traffic.settings["comfort.acceleration"]
        speeds = np.where(since > 0, np.minimum(speeds, regained), slowest)
        stations = lattice.start.station + cumulative_trapezoid(speeds, lattice.times, initial=0)
        offsets = [
            np.interp(own, lattice.stations[pair], lattice.offsets[self.line, pair])
            for own, pair in zip(stations, self._paces, strict=True)
        ]
        iterate = game.problem.empty_iterate()
        states = iterate[..., game.columns.states]
        states[..., :2] = (path.position(stations, offsets) - self.origin)[:, 1:]
        states[..., SPEED], states[..., YAW] = speeds[:, 1:], path.heading(stations[:, 1:])
        states[..., ACCELERATION] = np.diff(speeds) / lattice.times[1]
        steering = np.arctan(self._traffic.bicycle.wheelbase * path.curvature(stations[:, 1:]))
        states[..., STEERING] = np.clip(
            steering, *(side[-1] for side in self._traffic.ego_bounds())
        )
        held = np.broadcast_to(start, states[:, :1].shape)
        changes = np.diff(states, axis=1, prepend=held)[..., ACCELERATION : STEERING + 1]
        iterate[..., :2] = np.clip(
            changes / lattice.times[1], *(side[:2] for side in self._traffic.ego_bounds())
        )
        return iterate

    def _brake(self, state: Array) -> Array:
        bicycle, (lower, upper) = self._traffic.bicycle, self._traffic.ego_bounds()
        in_world = np.concatenate([state[:2] + self.origin, state[2:]])
        steering = bicycle.pursue(in_world, self.around.path, self.around.lattice.start.offset)
        return bicycle.towards(
            state, 0.95 * lower[-2], float(np.clip(steering, lower[-1], upper[-1]))
        )
