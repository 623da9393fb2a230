"""From a seed to a fair scene. The way through is drawn first, and then what stands beside it."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from contingency_planner.simulation.generated import shapes, vehicles
from contingency_planner.simulation.generated.actor_sampling import ActorSampler
from contingency_planner.simulation.generated.actors import TIMES, Actor, ticks
from contingency_planner.simulation.generated.layouts import Layout, chosen, draw_layout
from contingency_planner.simulation.generated.passage import SPARE_M, Passage
from contingency_planner.simulation.generated.scene import Scene
from contingency_planner.simulation.generated.shapes import POSE
from contingency_planner.simulation.generated.tracker import Faults
from contingency_planner.simulation.generated.vehicles import Vehicle

FLEET = {
    vehicles.CAR: 0.4,
    vehicles.SMALL_CAR: 0.15,
    vehicles.VAN: 0.15,
    vehicles.BUS: 0.15,
    vehicles.MODEL_CAR: 0.15,
}
"""With the share of scenes that each drives."""
DELAYS_S = (0.1, 0.2, 0.3, 0.5)
DELAYED_SHARE, QUICK_SHARE, AT_REST_SHARE = 0.2, 0.08, 0.08
"""Of scenes with late actuators, with plans at 10 Hz in place of 5, and that start at rest."""
GATE_SHARE, BLOCKED_SHARE, FAULTY_SHARE = 0.75, 0.06, 0.6
"""Of scenes with a gap to find, with a barrier, and with a tracker that has faults."""
GATE_TRIES = 8
HALF_GATE_M = 3.0
"""At full scale: a passage runs straight for this and half the vehicle, before and after a gap."""
REACTION_S = 0.8
"""A start is fair if the ego can stop when it brakes this late, and half as hard as it can."""
PATIENCE, GRACE_S = 2.0, 15.0
"""Once all are out of the way, the ego has this many times a passage's time, and this much more."""
LATEST_FREE_S = 30.0
"""An actor who is in the way for longer is left out."""
COMPARED = slice(0, ticks(20.0), ticks(0.2))
"""The ticks at which no two actors may overlap."""


def generate(seed: int) -> Scene:
    random = np.random.default_rng(seed)
    fleet = {vehicle.name: vehicle for vehicle in FLEET}
    vehicle = fleet[chosen(random, {own.name: share for own, share in FLEET.items()})]
    if random.random() < DELAYED_SHARE:
        vehicle = replace(vehicle, delay=float(random.choice(DELAYS_S)))
    layout, passage = _drivable_layout(random, vehicle)
    passage, gate = _with_gate(random, layout, passage)
    # Slow enough for the first bend, also if nothing acts until the delay is over.
    speed = max(float(passage.speeds[0]) - vehicle.gentle * vehicle.delay, 0.0)
    speed *= random.uniform(0.6, 1.0) * (random.random() > AT_REST_SHARE)

    actors: list[Actor] = []
    free_from = 0.0
    for role, actor in _candidates(ActorSampler(random, layout, passage, speed), gate):
        own = passage.free_from(actor)
        may_stay = own <= LATEST_FREE_S or role == "barrier"
        if may_stay and is_fair(passage, speed, actor) and not any(_meet(actor, a) for a in actors):
            actors.append(replace(actor, name=f"{role}{len(actors)}"))
            free_from = max(free_from, own)
    is_passable = math.isfinite(free_from)
    return Scene(
        name=f"seed {seed}, {layout.shape}, {layout.section}",
        vehicle=vehicle,
        road=layout.road,
        actors=actors,
        faults=_faults(random, vehicle, seed),
        offset=passage.knots[0][1],
        speed=speed,
        finish=layout.finish,
        seconds=PATIENCE * passage.seconds + (free_from + GRACE_S if is_passable else 0.0),
        period=0.1 if random.random() < QUICK_SHARE else 0.2,
        is_passable=is_passable,
    )


def is_fair(passage: Passage, speed: float, actor: Actor) -> bool:
    """Whether an ego that stops in its lane keeps its clearance, until it has stood for a while."""
    vehicle, road = passage.vehicle, passage.road
    late, braking = REACTION_S + vehicle.delay, vehicle.max_braking / 2
    times = TIMES[: ticks(late + speed / braking + REACTION_S)]
    slowing = np.clip(times - late, 0, speed / braking)
    stations = speed * (np.minimum(times, late) + slowing) - braking * slowing**2 / 2
    places = road.place(stations, passage.knots[0][1])
    ego = shapes.rectangles(
        np.column_stack([places.real, places.imag, road.heading(stations)]), vehicle.size
    )
    # A follower leaves its script as soon as the ego brakes.
    states = actor.states[:1] if actor.follows else actor.states[: len(times)]
    gaps = shapes.gaps(ego, states[:, POSE], actor.size, actor.is_disc)
    return bool(gaps.min() > vehicle.clearance(actor.kind))


def _drivable_layout(random: Generator, vehicle: Vehicle) -> tuple[Layout, Passage]:
    while True:
        layout = draw_layout(random, vehicle)
        knots, lane = [(0.0, 0.0)], layout.road.lane_width
        if layout.merge is not None:
            merged = layout.merge - vehicle.length / 2
            knots = [(0.0, -lane), (max(merged - _ramp(vehicle, lane), 0.0), -lane), (merged, 0.0)]
        passage = Passage(layout.road, vehicle, knots, layout.finish + vehicle.length)
        if passage.is_drivable:
            return layout, passage


def _ramp(vehicle: Vehicle, shift: float) -> float:
    """The length of an easing by `shift` that bends as much as the widest of the tight bends."""
    return max(math.pi * math.sqrt(abs(shift) * vehicle.radii[1] / 2), 2 * vehicle.length)


def _with_gate(
    random: Generator, layout: Layout, passage: Passage
) -> tuple[Passage, tuple[float, float] | None]:
    """A passage that swerves to any offset that the road has room for, and where it does so."""
    road, vehicle = layout.road, passage.vehicle
    if layout.merge is not None or random.random() > GATE_SHARE:
        return passage, None
    half = vehicle.length / 2 + HALF_GATE_M * vehicle.scale
    inset = vehicle.width / 2 + SPARE_M * vehicle.scale
    for _ in range(GATE_TRIES):
        station = random.uniform(0.45, 0.75) * layout.finish
        left, right = (
            road.sampled(own, station) for own in (road.left + road.oncoming, road.right)
        )
        offset = random.uniform(inset - right, left - inset)
        reach = half + _ramp(vehicle, offset)
        knots = [(-reach, 0.0), (-half, offset), (half, offset), (reach, 0.0)]
        swerving = replace(passage, knots=[(station + along, own) for along, own in knots])
        has_way_back = road.open_ended or station + reach < road.length - vehicle.length
        if station > reach and has_way_back and swerving.is_drivable:
            return swerving, (station, offset)
    return passage, None


def _candidates(
    sampler: ActorSampler, gate: tuple[float, float] | None
) -> Iterator[tuple[str, Actor]]:
    """Each with its role. Of two who would meet, the earlier stays."""
    random = sampler.random
    if random.random() < BLOCKED_SHARE:
        yield "barrier", sampler.barrier(random.uniform(0.6, 0.9) * sampler.layout.finish)
    if gate is not None:
        yield from (("standing", actor) for actor in sampler.gate(*gate))
    for role, (share, draw) in sampler.roles().items():
        if random.random() < share:
            yield from ((role, actor) for actor in draw())


def _meet(one: Actor, other: Actor) -> bool:
    """A follower's script holds only for its start."""
    during = slice(1) if one.follows or other.follows else COMPARED
    own, its = one.states[during, POSE], other.states[during, POSE]
    return bool(
        shapes.least_gaps(own, one.size, its, np.array(other.size), other.is_disc).min() < 0
    )


def _faults(random: Generator, vehicle: Vehicle, seed: int) -> Faults:
    """A faulty tracker has each fault in half of the scenes, up to what real ones show."""
    noise, age, misses, renamings, ghosts = (
        (random.random() < FAULTY_SHARE) * (random.random(5) < 0.5) * random.uniform(0.3, 1, 5)
    ).tolist()
    return Faults(
        position_noise=0.08 * vehicle.scale * noise,
        velocity_noise=0.2 * vehicle.speed_scale * noise,
        age=float(TIMES[ticks(0.2 * age)]),
        misses=0.6 * misses,
        renamings=0.5 * renamings,
        ghosts=0.5 * ghosts,
        seed=seed,
    )
