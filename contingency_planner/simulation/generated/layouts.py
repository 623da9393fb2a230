"""Draws roads."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from contingency_planner.simulation.generated.road import Road, centre_line
from contingency_planner.simulation.generated.shapes import Places
from contingency_planner.simulation.generated.vehicles import Vehicle
from contingency_planner.support.arrays import Array

SHAPES = {"straight": 0.32, "bend": 0.22, "S-bend": 0.16, "hairpin": 0.12, "lap": 0.08, "loop": 0.1}
"""With the share of each. A loop crosses itself."""
SECTIONS = {
    "one lane": 0.27,
    "varying": 0.15,
    "two lanes": 0.15,
    "three lanes": 0.1,
    "two-way": 0.2,
    "lane ends": 0.13,
}
COURSE_S = 7.5
"""At the limit: the length of a road whose shape does not set it."""
RUN_UP_S = 2.0
"""At the limit: the straight before the first bend."""
SPACING_M = (0.5, 1.5)
"""Between the points of a route, at full scale."""
BEND_MARGIN_M = 0.35
"""At full scale: a bend is widened until a vehicle on its centre line has this much to spare."""
END_SHARE = 0.25
"""Of roads on which the ego is to stop at the end."""


@dataclass(frozen=True, eq=False)
class Layout:
    """A road from station 0 to `finish`. The ego's lane ends at `merge`, if that is not None."""

    shape: str
    section: str
    road: Road
    finish: float
    merge: float | None


def chosen(random: Generator, shares: dict[str, float]) -> str:
    weights = np.array(list(shares.values()))
    return str(random.choice(list(shares), p=weights / weights.sum()))


def draw_layout(random: Generator, vehicle: Vehicle) -> Layout:
    shape = chosen(random, SHAPES)
    is_tight = shape in ("hairpin", "lap", "loop")
    wide = ("three lanes", "lane ends")
    section = chosen(random, {k: v for k, v in SECTIONS.items() if not (is_tight and k in wide)})
    lane, limit = random.uniform(*vehicle.lanes), random.uniform(*vehicle.limits)
    # The inner edge of a second lane keeps a radius of half a lane.
    radius = max(random.uniform(*vehicle.radii), 2 * lane * (section != "one lane"))
    pieces = _pieces(random, shape, vehicle, radius, limit)
    tail = 2 * vehicle.length
    spacing = vehicle.scale * random.uniform(*SPACING_M)
    points = centre_line(pieces if shape == "lap" else [*pieces, (tail, 0.0)], spacing)
    if shape == "lap":
        points[-1] = points[0]
    stations = np.append(0, np.cumsum(abs(np.diff(points))))
    open_ended = random.random() > (0.5 if shape == "lap" else END_SHARE)
    finish = stations[-1] + (vehicle.length if shape == "lap" and open_ended else -tail)

    merge = random.uniform(0.65, 0.8) * finish if section == "lane ends" else None
    left, right = _extra_widths(random, section, stations, lane)
    if merge is not None:
        right = np.interp(stations, [merge, merge + random.uniform(0.5, 4) * lane], [lane, 0])
    least_left, least_right = _needed_widths(points, vehicle, spacing)
    road = Road(
        points=points,
        left=np.maximum(lane / 2, least_left) + left,
        right=np.maximum(lane / 2, least_right) + right,
        lane_width=lane,
        limit=limit,
        oncoming=lane * (section == "two-way"),
        open_ended=open_ended,
    )
    return Layout(shape, section, road, float(finish), merge)


def _pieces(
    random: Generator, shape: str, vehicle: Vehicle, radius: float, limit: float
) -> list[tuple[float, float]]:
    """Lengths and angles. `radius` is that of a tight bend."""
    side, run_up = random.choice([-1, 1]), (RUN_UP_S * limit, 0.0)
    course = COURSE_S * limit + 2 * vehicle.length

    def arc(radius: float, angle: float) -> tuple[float, float]:
        return radius * abs(angle), side * angle

    if shape == "lap":
        straight = (random.uniform(0.75, 1.25) * vehicle.length, 0.0)
        return 2 * [straight, arc(radius, math.pi), straight]
    if shape == "loop":
        through = (radius + vehicle.length, 0.0)
        return [(through[0] + limit, 0.0), arc(radius, 1.5 * math.pi), through]
    if shape == "hairpin":
        return [run_up, arc(radius, math.pi), run_up]
    radius *= random.uniform(1.5, 5)
    bending = min(random.uniform(0.4, 0.7) * course / radius, 0.6 * math.pi)
    bends = {
        "straight": [],
        "bend": [arc(radius, bending)],
        "S-bend": [arc(radius, bending / 2), arc(radius, -bending / 2)],
    }[shape]
    rest = course - run_up[0] - sum(length for length, _ in bends)
    return [run_up, *bends, (max(rest, vehicle.length), 0.0)]


def _extra_widths(
    random: Generator, section: str, stations: Array, lane: float
) -> tuple[Array, Array]:
    """Beyond the ego's lane, to the left and to the right."""
    if section == "varying":
        # Whole waves, so that the widths meet at the line of a lap.
        phases = math.tau * stations / stations[-1] * random.integers(1, 4, (2, 1))
        waves = 1 + np.sin(phases + random.uniform(0, math.tau, (2, 1)))
        left, right = lane * random.uniform(0.05, 0.35, (2, 1)) * waves
        return left, right
    choices = {"two lanes": [(1, 0), (0, 1)], "three lanes": [(1, 1), (2, 0), (0, 2)]}
    left, right = lane * random.choice(choices.get(section, [(0, 0)]))
    return np.full(len(stations), left), np.full(len(stations), right)


def _needed_widths(points: Places, vehicle: Vehicle, spacing: float) -> tuple[Array, Array]:
    """The front swings out of a bend, and the rear axle cuts into it."""
    steps = np.diff(points)
    curvatures = np.pad(np.angle(steps[1:] / steps[:-1]) / abs(steps[1:]), 1)
    outwards = (((vehicle.length + vehicle.wheelbase) / 2) ** 2 - vehicle.wheelbase**2 / 4) / 2
    inwards, window = vehicle.wheelbase**2 / 8, 2 * math.ceil(vehicle.length / spacing) + 1
    mode = "wrap" if points[0] == points[-1] else "nearest"

    def needed(bends_away: Array) -> Array:
        swing = np.maximum(outwards * bends_away, -inwards * bends_away)
        swing = uniform_filter1d(maximum_filter1d(swing, window, mode=mode), window // 2, mode=mode)
        if mode == "wrap":
            swing[-1] = swing[0]
        return vehicle.width / 2 + swing + BEND_MARGIN_M * vehicle.scale

    return needed(-curvatures), needed(curvatures)
