"""What blocks the view, and how far along a line it lets the ego see."""

import math

import numpy as np

from contingency_planner.jit import compiled, leaf
from contingency_planner.prediction.tracker import Tracks
from contingency_planner.support.arrays import Array, Mask, Points
from contingency_planner.support.records import Record, Records, record_type

SCREEN = record_type(
    track=np.intp, **dict.fromkeys(("x", "y", "cos", "sin", "length", "width"), float)
)
"""The sizes are halves. Heights are not known, so a car hides as much as a van does."""
SCREEN_M, SCREEN_MPS = 2.0, 1.0
"""A screen is this long or more, and so slow that what it hides stays hidden."""
MOST_SCREENS = 24


def find_screens(tracks: Tracks, around: complex, scale: float) -> Records:
    """The nearest few to a place."""
    given = tracks.places, tracks.velocities, tracks.yaws, tracks.sizes
    return _screens(*given, tracks.is_confirmed & ~tracks.is_person, around, scale)


@compiled
def _screens(
    places: Points,
    velocities: Points,
    yaws: Array,
    sizes: Array,
    may_hide: Mask,
    around: complex,
    scale: float,
) -> Records:
    screens, distances, count = np.empty(MOST_SCREENS, SCREEN), np.zeros(MOST_SCREENS), 0
    for track, place in enumerate(places):
        longest = max(sizes[track, 0], sizes[track, 1])
        if not may_hide[track] or longest < SCREEN_M * scale:
            continue
        distance, index = abs(place - around) - longest / 2, count
        if count == MOST_SCREENS:
            index = int(np.argmax(distances))
        if abs(velocities[track]) > SCREEN_MPS * scale or (
            index < count and distances[index] < distance
        ):
            continue
        own, distances[index], count = screens[index], distance, max(count, index + 1)
        own.track, own.x, own.y = track, place.real, place.imag
        own.cos, own.sin = math.cos(yaws[track]), math.sin(yaws[track])
        own.length, own.width = sizes[track, 0] / 2, sizes[track, 1] / 2
    return screens[:count]


@leaf
def covers(screen: Record, x: float, y: float) -> bool:
    along = (x - screen.x) * screen.cos + (y - screen.y) * screen.sin
    aside = (y - screen.y) * screen.cos - (x - screen.x) * screen.sin
    return (abs(along) < screen.length) & (abs(aside) < screen.width)


@leaf
def hides(screen: Record, eye_x: float, eye_y: float, x: float, y: float) -> bool:
    """Whether the line of sight crosses it, by separating axes."""
    half_x, half_y = (x - eye_x) / 2, (y - eye_y) / 2
    mid_x, mid_y = eye_x + half_x - screen.x, eye_y + half_y - screen.y
    along = abs(half_x * screen.cos + half_y * screen.sin)
    aside = abs(half_y * screen.cos - half_x * screen.sin)
    return (
        abs(mid_x * half_y - mid_y * half_x) < screen.length * aside + screen.width * along
        and abs(mid_x * screen.cos + mid_y * screen.sin) < screen.length + along
        and abs(mid_y * screen.cos - mid_x * screen.sin) < screen.width + aside
    )


@leaf
def first_hidden(
    eye_x: float, eye_y: float, line: Array, body: int, screens: Records
) -> tuple[int, int]:
    """The first point of a `line` (n, 2) from which a `body` of so many is hidden, and the screen.

    It is −1 if none is, or if a screen stands on the line before it: nobody comes through that.
    """
    run, hiding = 0, 0
    for index in range(len(line)):
        x, y, is_hidden = line[index, 0], line[index, 1], False
        for number in range(len(screens)):
            screen = screens[(hiding + number) % len(screens)]
            if hides(screen, eye_x, eye_y, x, y):
                hiding, is_hidden = (hiding + number) % len(screens), True
                break
        for screen in screens[: len(screens) * is_hidden]:
            if covers(screen, x, y):
                return -1, 0
        run = run + 1 if is_hidden else 0
        if run == body:
            return index + 1 - body, hiding
    return -1, 0
