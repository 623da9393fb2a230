"""Things that stand in the ego's lane, and a script's path round them."""

from collections.abc import Callable

from contingency_planner.environment.agents import KINDS
from contingency_planner.maps.paths import Path
from contingency_planner.simulation.hazards.courses import along
from contingency_planner.simulation.scenes import Actor, Leg, Moment, line
from contingency_planner.simulation.scenes.following import station_of

OUT_M = 9.0
"""Over which a slow car pulls out, or back in."""
BEYOND_M = 60.0
EDGING_M, SIDEWAYS_MPS = 0.7, 1.0
"""How far a script moves over within its lane to show that it wants out, and how quickly."""


def parked(name: str, tail: complex, kind: str = "car") -> Actor:
    """It faces east."""
    return Actor(name, kind, tail + KINDS[kind].size[0] / 2)


def edging_out(speed: float, x: float, until: Callable[[Moment], bool]) -> Leg:
    """At the left edge of the lane on y = 0, with its nose no further than `x`."""
    edge = along(EDGING_M)
    return Leg(edge, speed, station_of(edge, x), until, follows=False, sideways=SIDEWAYS_MPS)


def path_round(start: float, end: float, y: float, edging: float = 0, out_m: float = OUT_M) -> Path:
    """At `y` from x = `start` to `end`. Before it pulls out, it has moved over by `edging`."""
    before = start - out_m
    return line(
        before - BEYOND_M,
        before - 11,
        complex(before - 4, edging),
        complex(before, edging),
        complex(start - 1, y),
        complex(end + 1, y),
        end + 1 + out_m,
        end + out_m + BEYOND_M,
    )
