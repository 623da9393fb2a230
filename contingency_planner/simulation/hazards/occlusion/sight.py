"""Screens, those whom they hide, and what a script may know of them."""

import math
from collections.abc import Callable, Sequence

from contingency_planner.environment.agents import KINDS
from contingency_planner.simulation.hazards.passing import parked
from contingency_planner.simulation.scenes import Actor, Moment, going, wall
from contingency_planner.simulation.sensor import in_sight
from contingency_planner.traffic import Agent

SCREENS = ("building", "wall", "lorries")
SCREEN_M, BUILDING_M, WALL_M = 54.0, 20.0, 0.3
LORRY_M, BETWEEN_LORRIES_M = KINDS["truck"].size, 0.8
HIDDEN = "hidden"
"""The id of whoever is."""


def screen(kind: str, corner: complex) -> list[Actor]:
    """One of `SCREENS` beside the ego's road. It ends at `corner`, which is nearest to the ego."""
    side = math.copysign(1, corner.imag)
    if kind == "lorries":
        tail, every = complex(-LORRY_M[0], side * LORRY_M[1] / 2), LORRY_M[0] + BETWEEN_LORRIES_M
        return [
            parked(f"lorry {corner.imag:+.0f} {n}", corner + tail - n * every, "truck")
            for n in range(round(SCREEN_M / every))
        ]
    depth = BUILDING_M if kind == "building" else WALL_M
    end = corner + 0.5j * side * depth
    return [wall(f"{kind} {corner.imag:+.0f}", end - SCREEN_M, end, depth)]


class View:
    """What can be seen past these screens, by the rule of the ego's own sensor."""

    def __init__(self, screens: Sequence[Actor]) -> None:
        self._screens = [own.agent() for own in screens]

    def shows(self, now: Moment, agent: Agent) -> bool:
        hides = [True] * len(self._screens) + [False]
        return bool(in_sight(now.place, [*self._screens, agent], hides)[-1])

    def reaches(self, *places: complex) -> Callable[[Moment], bool]:
        marks = [Agent(id=HIDDEN, x=o.real, y=o.imag, length=0.1, width=0.1) for o in places]
        return lambda now: all(self.shows(now, own) for own in marks)


def lurking(
    kind: str, place: complex, velocity: complex, view: View | None, *, has_priority: bool = True
) -> Actor:
    """Somebody who comes from `place` at a steady `velocity`, and minds nobody.

    They set off in time to meet the ego on y = 0 at whatever speed it has, or as the `view`
    reaches them. Until then they stand for anybody further back, and cannot be seen.
    """
    across_s = -place.imag / velocity.imag if velocity.imag else -math.inf

    def is_due(actor: Actor, now: Moment) -> bool:
        is_timed = place.real - now.front <= across_s * max(now.ego.speed, 0.1)
        return is_timed or (view is not None and view.shows(now, actor.agent()))

    return Actor(
        HIDDEN,
        kind,
        place,
        yaw=math.atan2(velocity.imag, velocity.real),
        trigger=is_due,
        then=going(velocity),
        lies_low=True,
        has_priority=has_priority,
    )


def coming(now: Moment, clear: complex) -> Actor | None:
    """Whoever was hidden, if they are under way and their centre has yet to pass `clear`."""
    for actor in now.actors:
        if actor.id == HIDDEN and ((clear - actor.place) * actor.velocity.conjugate()).real > 0:
            return actor
    return None
