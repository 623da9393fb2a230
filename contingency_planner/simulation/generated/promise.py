"""What a plan with status `ok` promises, held against the forecasts that it comes with."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from contingency_planner.simulation.generated.scene import Scene
from contingency_planner.simulation.generated.shapes import POSE, places_of, stays_within, swept
from contingency_planner.simulation.generated.touching import Bodies, touches
from contingency_planner.simulation.generated.vehicles import Vehicle
from contingency_planner.support.arrays import Array, Mask

PRUNING_THRESHOLD = 0.01
"""The planner's default: a forecast no likelier than this needs no branch."""
ROUNDING = 1e-6
"""In a probability, or in a state that branches share."""
AT_REST_MPS = 0.05
"""Slower than this, a body stands by any threshold that the planner may use."""
STILL_M = 0.05
"""A forecast that moves no further stands."""
ROUNDING_MPS2 = 1e-3
"""In a plan whose braking builds up just as quickly as it may."""
RAMP_STEPS = 1000
SPEED, ACCELERATION = 2, 4


class Breach(NamedTuple):
    """`part` is one word for the part of the promise."""

    part: str
    detail: str


def courses_of(plan: Any) -> Array:
    """(B, T, 6): the ego's states in each branch."""
    return np.array([branch.players[plan.ego].states for branch in plan.branches])


def breaches(scene: Scene, plan: Any) -> Iterator[Breach]:
    courses, vehicle, forecasts = courses_of(plan), scene.vehicle, plan.forecasts
    if len(plan.stops) != len(courses):
        yield Breach("stop", f"{len(plan.stops)} stops for {len(courses)} branches")
        return
    if np.ptp(courses[:, : plan.branching_time], axis=0).max() > ROUNDING:
        yield Breach("trunk", f"the branches part within {plan.branching_time} states")
    surface = scene.road.surface(vehicle.edge_tolerance)
    for index, poses in enumerate(swept(courses[..., POSE])):
        if not stays_within(surface, poses, vehicle.size):
            yield Breach("road", f"branch {index} leaves the road")

    counts = np.array([not own.yields for own in forecasts], dtype=bool)
    bodies = Bodies.forecast(forecasts, courses.shape[1])
    found = np.array(touches(vehicle, courses, bodies)) | _touched_while_stopping(scene, plan)
    surely, maybe = found & counts
    yield from _unguarded(forecasts, surely)
    least, most = left_out(forecasts, surely), left_out(forecasts, maybe)
    if not least - ROUNDING <= plan.probability_left_out <= most + ROUNDING:
        yield Breach("left_out", f"{plan.probability_left_out:.4g}, not {least:.4g} to {most:.4g}")
    yield from _sudden_braking(vehicle, courses, plan.time_step)
    yield from _unsafe_stops(scene, plan, courses)


def by_agent(forecasts: Sequence[Any]) -> dict[str, list[int]]:
    """The indices of each agent's forecasts."""
    indices = defaultdict(list)
    for index, forecast in enumerate(forecasts):
        indices[forecast.agent].append(index)
    return indices


def left_out(forecasts: Sequence[Any], touched: Mask) -> float:
    """The probability that every branch touches somebody. `touched` is (branches, forecasts)."""
    spoils = [frozenset(np.flatnonzero(column).tolist()) for column in touched.T]
    chances: dict[frozenset[int], float] = {frozenset(): 1.0}
    for indices in by_agent(forecasts).values():
        if any(spoils[index] for index in indices):
            before, chances = chances, defaultdict(float)
            for spoilt, chance in before.items():
                for index in indices:
                    chances[spoilt | spoils[index]] += chance * forecasts[index].probability
    return chances.get(frozenset(range(len(touched))), 0.0)


def _likeliest(forecasts: Sequence[Any]) -> dict[str, list[int]]:
    """By agent. Where several tie, the planner may mean any of them."""
    found = {}
    for agent, indices in by_agent(forecasts).items():
        most = max(forecasts[index].probability for index in indices)
        found[agent] = [i for i in indices if forecasts[i].probability >= most - ROUNDING]
    return found


def _unguarded(forecasts: Sequence[Any], touched: Mask) -> Iterator[Breach]:
    if not touched.any():
        return
    hits = {agent: touched[:, own].all(axis=1) for agent, own in _likeliest(forecasts).items()}
    total = np.sum(list(hits.values()), axis=0)
    for own, column in zip(forecasts, touched.T, strict=True):
        if own.probability > PRUNING_THRESHOLD and (column | (total > hits[own.agent])).all():
            yield Breach("contact", f"no branch is clear if {own.agent} does {own.intent!r}")


def _sudden_braking(vehicle: Vehicle, courses: Array, time_step: float) -> Iterator[Breach]:
    braking = np.maximum(-courses[..., ACCELERATION], 0.0)
    for index, rise in enumerate(np.diff(braking).max(axis=1)):
        if rise > vehicle.max_jerk * time_step + ROUNDING_MPS2:
            yield Breach("jerk", f"branch {index} builds up braking at {rise / time_step:.1f} m/s³")


def _shortest_stop(vehicle: Vehicle, speed: float, acceleration: float) -> float:
    """In metres. The brakes' ramp is summed in small steps, to share no formula with the check."""
    braking = np.clip(-acceleration, 0.0, vehicle.max_braking)
    step = (vehicle.max_braking - braking) / vehicle.max_jerk / RAMP_STEPS
    ramp = braking + vehicle.max_jerk * step * (np.arange(RAMP_STEPS) + 0.5)
    speeds = np.maximum(abs(speed) - step * np.cumsum([0.0, *ramp]), 0.0)
    on_ramp = step * (speeds[:-1] + speeds[1:]).sum() / 2
    return float(on_ramp + speeds[-1] ** 2 / (2 * vehicle.max_braking))


def _unsafe_stops(scene: Scene, plan: Any, courses: Array) -> Iterator[Breach]:
    vehicle, tolerance = scene.vehicle, scene.vehicle.edge_tolerance
    for index, (stop, last) in enumerate(zip(plan.stops, courses[:, -1], strict=True)):
        length = abs(np.diff(places_of(stop))).sum()
        needed = _shortest_stop(vehicle, last[SPEED], last[ACCELERATION])
        if abs(places_of(stop[0]) - places_of(last)) > tolerance:
            yield Breach("stop", f"stop {index} does not begin where its branch ends")
        if length < needed - tolerance:
            yield Breach("stop", f"stop {index} is {length:.2f} m long, not {needed:.2f} m")
        if not stays_within(scene.road.surface(tolerance), swept(stop), vehicle.size):
            yield Breach("stop", f"stop {index} leaves the road")


def _touched_while_stopping(scene: Scene, plan: Any) -> Mask:
    """Like `touches`, for each branch's stop and the forecasts that stand throughout."""
    courses, steps = courses_of(plan), max(map(len, plan.stops))
    found = np.zeros((2, len(courses), len(plan.forecasts)), dtype=bool)
    if standing := [index for index, own in enumerate(plan.forecasts) if _stands(own)]:
        padded = np.array([stop[np.minimum(range(steps), len(stop) - 1)] for stop in plan.stops])
        rolling = np.insert(padded, SPEED, 0.0, axis=-1)
        rolling[..., SPEED] = courses[:, -1:, SPEED]
        bodies = Bodies.forecast([plan.forecasts[index] for index in standing], courses.shape[1])
        found[..., standing] = touches(scene.vehicle, rolling, bodies.held(steps))
    return found


def _stands(forecast: Any) -> bool:
    places = places_of(forecast.states)
    return bool(abs(places - places[0]).max() <= STILL_M)
