"""A TrafficLightGroupArray as Signals: one for each light, and one for each way that it opens."""

from collections.abc import Iterator, Sequence
from types import SimpleNamespace as Record
from typing import Any

from contingency_planner.maps.parts import GREEN, RED, UNKNOWN, YELLOW

COLOURS = {1: RED, 2: YELLOW, 3: GREEN}
"""The most forbidding first."""
CIRCLE, CROSS = 1, 10
ARROWS = {"left": (2, 5), "right": (3, 6), "straight": (4,)}
"""By the turn that they are for, the shapes. A slanting one counts for its side."""
DARK, FLASHING = 1, 3


def signals(message: Any) -> Record:
    found = [own for group in message.traffic_light_groups for own in _states(group)]
    return Record(header=Record(stamp=message.stamp, frame_id=""), signals=found)


def _states(group: Any) -> Iterator[Record]:
    """A way that has no arrow of its own obeys the circle. With only arrows lit, it is closed."""
    lit = [own for own in group.elements if own.status != DARK and own.color in COLOURS]
    main = [own for own in lit if own.shape in (CIRCLE, CROSS)]
    name = str(group.traffic_light_group_id)
    yield Record(id=name, state=_state(main) if main else RED if lit else UNKNOWN)
    for turn, shapes in ARROWS.items():
        if arrows := [own for own in lit if own.shape in shapes]:
            yield Record(id=f"{name}:{turn}", state=_state(arrows))


def _state(lamps: Sequence[Any]) -> str:
    """A flashing red or amber means another thing in each country, so it is not guessed at."""
    lamp = min(lamps, key=lambda own: own.color)
    if lamp.shape == CROSS:
        return RED
    state = COLOURS[lamp.color]
    return UNKNOWN if lamp.status == FLASHING and state != GREEN else state
