"""Traffic that leaves no gap, and how a script tells that a driver lets it go."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from contingency_planner.environment.agents import KINDS
from contingency_planner.maps.paths import Path
from contingency_planner.simulation.scenes import Habits, Moment, Motorist, stream
from contingency_planner.simulation.scenes.motorists import ASSERTIVE, DISTRACTED

GAP_S = (0.8, 1.2)
SLOWED = 0.6
"""The share of their speed at which it is plain that somebody gives way."""


def may_wait(style: str) -> bool:
    """Such drivers never consent."""
    return style in (ASSERTIVE, DISTRACTED)


def unbroken(
    path: Path,
    random: np.random.Generator,
    style: str,
    *,
    speed: float,
    first: float,
    still_before: float,
    seconds: float,
    gap_s: tuple[float, float] = GAP_S,
    gives_way_at: float | None = None,
) -> list[Motorist]:
    """A stream from about the station `first`, whose end is `still_before` one after `seconds`."""
    spacing = KINDS["car"].size[0] + Habits().least_gap + speed * sum(gap_s) / 2
    first += random.uniform(0, spacing)
    count = math.ceil((first - still_before + speed * seconds) / spacing) + 1
    return stream(
        path,
        random,
        first=first,
        count=count,
        speed=speed,
        gap_s=gap_s,
        style=style,
        gives_way_at=gives_way_at,
    )


def is_let_through(
    drivers: Sequence[Motorist], clear: float, far: float = -math.inf
) -> Callable[[Moment], bool]:
    """Whether the next driver who has not passed the station `clear` is stopping for the ego.

    One who has not reached the station `far` need not be.
    """

    def holds(_: Moment) -> bool:
        driver = next((own for own in drivers if own.station - own.size[0] / 2 < clear), None)
        if driver is None or driver.front < far:
            return True
        is_braking = driver.acceleration < 0 or driver.speed < 1
        return is_braking and driver.speed < SLOWED * driver.wanted

    return holds
