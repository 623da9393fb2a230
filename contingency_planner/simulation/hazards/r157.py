"""UN Regulation 157's critical scenes, as asam-oss/OSC-ALKS-scenarios and esmini model them."""

from collections.abc import Iterator
from itertools import product

from contingency_planner.simulation.hazards.layouts import EDGE_M, KPH, LANE_M, at_speed, straight
from contingency_planner.simulation.scenes.actors import Actor, Size, after, going, shifting
from contingency_planner.simulation.scenes.scene import Scene

CAR = (5.0, 2.0)
TOP_KPH, SPEEDS_KPH = 60, (30, 45, 60)
SETTLING_S, SECONDS = 1.0, 9.0
"""Before the other moves, and for the whole scene."""
EXPECTED_MPS2, EXPECTED_REACTION_S = 6.0, 0.35
"""The braking and the reaction by which the regulation says that a cut-in must be avoided."""
LEAD_S = 2.0


def r157_scenes(size: Size) -> Iterator[Scene]:
    """For an ego of this length and width."""
    touching = (size[0] + CAR[0]) / 2
    yield from _cut_ins(touching)
    yield from _cut_outs(touching)
    leads = [(1.0, 6.0), (1.3, 6.0), (1.6, 6.0), (LEAD_S, 9.81)]
    for kph, (gap_s, braking) in product(SPEEDS_KPH, leads):
        lead = Actor(
            "lead", "car", complex(touching + gap_s * kph * KPH), complex(kph * KPH), size=CAR
        )
        lead.trigger, lead.then, lead.agility = after(SETTLING_S), going(0), braking
        yield _scene(f"braking lead {kph}, {gap_s} s, {braking} m/s²", kph, True, lead)


def _scene(
    name: str, kph: float, must_avoid: bool, *actors: Actor, seconds: float = SECONDS
) -> Scene:
    route, start = straight(kph * KPH), at_speed(kph * KPH)
    return Scene(
        name=name, route=route, start=start, actors=actors, seconds=seconds, must_avoid=must_avoid
    )


def _cut_ins(touching: float) -> Iterator[Scene]:
    """The time to collision is that of an ego that has kept its speed."""
    for slower, gap, sideways in product(range(10, 51, 10), range(0, 61, 10), (0.5, 1, 2, 3)):
        closing, speed = slower * KPH, (TOP_KPH - slower) * KPH
        place = complex(touching + gap + SETTLING_S * closing, LANE_M)
        car = Actor("car", "car", place, complex(speed), size=CAR)
        car.trigger, car.then = after(SETTLING_S), shifting(speed, 0, sideways)
        left_s = gap / closing - (LANE_M - CAR[1] / 2 - EDGE_M) / sideways
        must_avoid = left_s > closing / (2 * EXPECTED_MPS2) + EXPECTED_REACTION_S
        name = f"cut-in {slower} slower, {gap} m, {sideways} m/s"
        yield _scene(name, TOP_KPH, must_avoid, car, seconds=max(SECONDS, gap / closing + 3))


def _cut_outs(touching: float) -> Iterator[Scene]:
    """But for those in which the lead itself would hit the obstacle."""
    for kph, gap, sideways in product(SPEEDS_KPH, (10, 20, 30, 50, 100), (1, 2, 3)):
        speed = kph * KPH
        if gap / speed > CAR[1] / sideways:
            lead = Actor(
                "lead", "car", complex(touching + LEAD_S * speed), complex(speed), size=CAR
            )
            lead.trigger, lead.then = after(SETTLING_S), shifting(speed, LANE_M, sideways)
            x = lead.place + SETTLING_S * speed + CAR[0] + gap
            name, seconds = f"cut-out {kph}, {gap} m, {sideways} m/s", gap / speed + SECONDS
            yield _scene(
                name, kph, True, Actor("obstacle", "car", x, size=CAR), lead, seconds=seconds
            )
