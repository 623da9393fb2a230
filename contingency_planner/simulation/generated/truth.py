"""A plan held against the true world, so that it cannot keep its promise by leaving things out."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from contingency_planner.simulation.generated.actors import Actor, ticks
from contingency_planner.simulation.generated.driving import Cycle, Drive
from contingency_planner.simulation.generated.promise import ROUNDING, Breach, by_agent, courses_of
from contingency_planner.simulation.generated.scene import Scene
from contingency_planner.simulation.generated.shapes import places_of
from contingency_planner.simulation.generated.touching import Bodies, touches
from contingency_planner.support.arrays import Array

SLACK_M = 0.5
"""At full scale: how far off a forecast may begin, or a predicted ego be, for no known reason."""
DEVIATIONS = 4.0
"""Of the tracker's noise, that the planner is not blamed for."""
FILTER_LAG_S = 0.5
"""How long a filter may take to believe a change of velocity."""
LEAST_SIZE = 0.9
"""Of a forecast's body, over the true one."""
BEHIND_S = 15.0
"""At the limit: how far back along the road a follower is looked for."""


def untruths(done: Drive, cycle: Cycle) -> Iterator[Breach]:
    scene, plan, courses = done.scene, cycle.plan, courses_of(cycle.plan)
    known = [actor for actor in done.actors if actor.name in cycle.confirmed]
    yield from _wrong_start(done, cycle, courses[0, 0])
    for actor in known:
        if _is_near(scene, actor, plan, courses) and not _is_forecast(scene, actor, cycle):
            yield Breach("forecast", f"no whole forecast begins where {actor.name} is")
    for own in {own.agent: own for own in plan.forecasts if own.yields}.values():
        if own.kind == "pedestrian" or not _is_behind(scene, own, courses[0, 0], cycle.station):
            yield Breach("yields", f"{own.agent} is no vehicle behind the ego")
    yield from _run_through(scene, [actor for actor in known if actor.stands], courses)


def _wrong_start(done: Drive, cycle: Cycle, start: Array) -> Iterator[Breach]:
    vehicle = done.scene.vehicle
    time = cycle.observation.time + vehicle.delay
    slack = SLACK_M * vehicle.scale if vehicle.delay else vehicle.edge_tolerance
    if abs(cycle.plan.time - time) > ROUNDING:
        yield Breach("start", f"the plan begins at {cycle.plan.time:g} s, not {time:g} s")
    elif ticks(time) < len(done.states):
        error = abs(places_of(start) - places_of(done.states[ticks(time)]))
        if error > slack:
            yield Breach("start", f"the plan begins {error:.2f} m from the ego")


def _is_near(scene: Scene, actor: Actor, plan: Any, courses: Array) -> bool:
    """Whether, going on as it does, it would come within a half diagonal of each body."""
    place, velocity, _ = actor.at(plan.time)
    coasting = place + velocity * plan.time_step * np.arange(courses.shape[1])
    reach = (np.hypot(*scene.vehicle.size) + np.hypot(*actor.size)) / 2
    return bool(abs(places_of(courses) - coasting).min() < reach)


def _is_forecast(scene: Scene, actor: Actor, cycle: Cycle) -> bool:
    """Whether some agent's forecasts are as large as it, sum to one, and begin near it."""
    plan, faults, measured_at = cycle.plan, scene.faults, cycle.confirmed[actor.name]
    place, velocity, _ = actor.at(plan.time)
    surprise = max(abs(velocity - actor.at(measured_at - lag)[1]) for lag in (0, FILTER_LAG_S))
    unseen_s = plan.time - measured_at
    slack = (
        SLACK_M * scene.vehicle.scale
        + DEVIATIONS * (faults.position_noise + faults.velocity_noise * unseen_s)
        + surprise * (unseen_s + FILTER_LAG_S)
    )
    length, width = LEAST_SIZE * actor.size[0], LEAST_SIZE * actor.size[1]
    for indices in by_agent(plan.forecasts).values():
        own = [plan.forecasts[index] for index in indices]
        if (
            any(abs(complex(*one.states[0, :2]) - place) <= slack for one in own)
            and all(one.length >= length and one.width >= width for one in own)
            and abs(sum(one.probability for one in own) - 1) <= ROUNDING
        ):
            return True
    return False


def _is_behind(scene: Scene, forecast: Any, ego: Array, station: float) -> bool:
    """Wholly: as the ego faces, or else along the road, which may have turned since."""
    road, vehicle, place = scene.road, scene.vehicle, complex(*forecast.states[0, :2])
    turn = forecast.states[0, 3] - ego[3]
    extent = forecast.length * abs(np.cos(turn)) + forecast.width * abs(np.sin(turn))
    slack = SLACK_M * vehicle.scale
    ahead = ((place - places_of(ego)) * np.exp(-1j * ego[3])).real
    if ahead < slack - (vehicle.length + extent) / 2:
        return True
    station, _ = road.locate(complex(places_of(ego)), station)
    last = station + slack - (vehicle.length + forecast.length) / 2
    stations = np.arange(last, last - BEHIND_S * road.limit, -slack)
    apart = (place - road.place(stations)) * np.exp(-1j * road.heading(stations))
    widest = max(road.left.max() + road.oncoming, road.right.max())
    is_aligned = np.cos(road.heading(stations) - forecast.states[0, 3]) > 0
    return bool(
        ((abs(apart.real + slack) <= slack) & (abs(apart.imag) < widest) & is_aligned).any()
    )


def _run_through(scene: Scene, standing: list[Actor], courses: Array) -> Iterator[Breach]:
    """One branch may count on them to move away, but not all."""
    if not standing:
        return
    sizes = np.array([actor.size for actor in standing])
    cores = np.maximum(sizes - 2 * DEVIATIONS * scene.faults.position_noise, ROUNDING)
    states = np.array([actor.states[: courses.shape[1]] for actor in standing])
    bodies = Bodies(states, cores, np.array([actor.is_disc for actor in standing]))
    touched, _ = touches(scene.vehicle, courses, bodies)
    if touched.any(axis=1).all():
        names = [actor.name for actor, hit in zip(standing, touched.T, strict=True) if hit.any()]
        yield Breach("body", f"every branch runs through {' or '.join(names)}")
