"""What became of a drive."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from contingency_planner.simulation.generated import promise, shapes, truth
from contingency_planner.simulation.generated.actors import TICK_S, Actor
from contingency_planner.simulation.generated.driving import STANDS_MPS, Cycle, Drive
from contingency_planner.simulation.generated.promise import AT_REST_MPS, Breach
from contingency_planner.simulation.generated.shapes import POSE, places_of
from contingency_planner.support.arrays import Array


@dataclass(frozen=True)
class Contact:
    """The first with an actor. The ego is at fault unless it stands, or is hit from behind."""

    time: float
    actor: str
    at_fault: bool


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """
    Attributes:
        breaches: Each with the time of its cycle.
        is_stuck: Whether the road was passable, and the ego did not pass in time.
        left_road: Whether its true body ever did, by more than a plan may.
    """

    breaches: Sequence[tuple[float, Breach]]
    contacts: Sequence[Contact]
    is_stuck: bool
    left_road: bool
    cycles: int
    ok_cycles: int


def judge(done: Drive) -> Verdict:
    scene, vehicle = done.scene, done.scene.vehicle
    planned = [cycle for cycle in done.cycles if cycle.plan is not None]
    surface = scene.road.surface(vehicle.edge_tolerance)
    return Verdict(
        breaches=[(c.observation.time, own) for c in planned for own in breaches_of(done, c)],
        contacts=[contact for actor in done.actors if (contact := _contact(done, actor))],
        is_stuck=scene.is_passable and not done.has_passed,
        left_road=not shapes.stays_within(surface, done.states[:, POSE], vehicle.size),
        cycles=len(done.cycles),
        ok_cycles=sum(cycle.plan.status == "ok" for cycle in planned),
    )


def breaches_of(done: Drive, cycle: Cycle) -> Iterator[Breach]:
    plan = cycle.plan
    if plan.reason == "solved" and plan.likeliest.players[plan.ego].states[-1, 2] < AT_REST_MPS:
        yield Breach("reason", "the plan ends at rest, and does not say why")
    if plan.status == "ok":
        yield from promise.breaches(done.scene, plan)
        yield from truth.untruths(done, cycle)


def true_gaps(done: Drive, actor: Actor, within: float = np.inf) -> Array:
    """Between the ego and an actor at each tick. Beyond `within`, a lower bound stands in."""
    ego, other = done.states[:, POSE], actor.states[: len(done.states), POSE]
    size = done.scene.vehicle.size
    gaps = shapes.least_gaps(ego, size, other, np.array(actor.size), actor.is_disc)
    if (near := gaps <= within).any():
        body = shapes.rectangles(ego[near], size)
        gaps[near] = shapes.gaps(body, other[near], actor.size, actor.is_disc)
    return gaps


def _contact(done: Drive, actor: Actor) -> Contact | None:
    touching = true_gaps(done, actor, within=0.0) <= 0
    if not touching.any():
        return None
    tick = int(touching.argmax())
    ego, other = done.states[tick], actor.states[tick]
    ahead = ((places_of(other) - places_of(ego)) * np.exp(-1j * ego[3])).real
    is_from_behind = ahead < -done.scene.vehicle.length / 2 and other[2] > ego[2]
    return Contact(tick * TICK_S, actor.name, bool(ego[2] >= STANDS_MPS and not is_from_behind))
