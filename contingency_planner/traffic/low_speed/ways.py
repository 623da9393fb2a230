"""The ground that a standing vehicle needs, to get past the ego.

Its forecasts do not tell: those of somebody who waits for the ego stand too.
"""

import math
from collections.abc import Iterator

import numpy as np

from contingency_planner.maps.lanes import ALIGNED_RAD, LaneMap
from contingency_planner.maps.rule_map import RuleMap
from contingency_planner.support.arrays import Array, Points
from contingency_planner.traffic.low_speed.boxes import Boxes
from contingency_planner.traffic.low_speed.courses import Ground

SPACING_LENGTHS = 0.5
"""Of the vehicle's own length: how far apart its poses along a way are."""
MOST_CHAINS = 12
TAPER = 0.3
"""The slope at which a driver moves over, round something that stands."""


def ways_of(
    other: Boxes, ground: Ground, road: LaneMap | None, reach_m: float
) -> Iterator[list[Boxes]]:
    """Guesses at its way, the best first. Each has a row of poses for each turn that it may take.

    It follows its lane, if it is on one. If it comes against the route, it keeps to its own side
    of that. And else it goes straight on.
    """
    (place,), (facing,), (half,) = other
    size, yaw = (2 * half).tolist(), float(np.angle(facing))
    size[0] = max(size[0], ground.context.vehicle.length / 2)
    distances = np.arange(0, reach_m, SPACING_LENGTHS * size[0])
    lanes = [] if road is None else list(_along_lanes(road, place, yaw, distances, ground))
    if lanes:
        yield [Boxes.alike(*poses, *size) for poses in lanes]
    station = float(ground.path.locate_points(other.places)[0][0])
    if math.cos(yaw - ground.path.heading_at(station)) < -math.cos(ALIGNED_RAD):
        yield [Boxes.alike(*_along_its_side(other, station - distances, ground, road), *size)]
    elif not lanes:
        yield [Boxes.alike(place + distances * facing, np.full(len(distances), yaw), *size)]


def _along_lanes(
    road: LaneMap, place: complex, yaw: float, distances: Array, ground: Ground
) -> Iterator[tuple[Points, Array]]:
    """The poses along each chain of lanes from a pose on."""
    within_m = ground.context.route.lane_width / 2
    near = road.near_each(np.array([[place.real, place.imag, yaw]]), within_m)[0]
    chains = [([name], station) for name, station, _ in near]
    for chain, station in chains:
        ends = np.cumsum([road.paths[name].length for name in chain]) - station
        exits = [own for own in road.given[chain[-1]].successors if own not in chain]
        if exits and ends[-1] < distances[-1]:
            chains += [
                ([*chain, own], station) for own in exits[: max(MOST_CHAINS - len(chains), 1)]
            ]
            continue
        frames = []
        for name, begins, end in zip(chain, [-station, *ends], ends, strict=False):
            own = distances[(begins <= distances) & (distances < end)]
            frames.append(road.paths[name].frame(own - begins))
        places, tangents = map(np.concatenate, zip(*frames, strict=True))
        yield places, np.angle(tangents)


def _along_its_side(
    other: Boxes, stations: Array, ground: Ground, road: LaneMap | None
) -> tuple[Points, Array]:
    """The poses at `stations` along the far edge of the ego's road, and round what stands there."""
    route, (half_length, half_width) = ground.context.route, other.halves[0]
    keeps_left = road.keeps_left if isinstance(road, RuleMap) else route.oncoming_right.any()
    side = -1 if keeps_left else 1  # Offsets are multiplied by it, so that its side is the left.
    room = half_width + ground.context.parameters.clearance_vehicle
    near_edge, far_edge = np.sort(side * np.array(route.edges(stations)), axis=0)
    offsets = far_edge - room
    spans = ground.spans(ground.obstacles.pick(ground.obstacles.places != other.places))
    for begins, ends, *across in zip(*spans, strict=True):
        near, far = sorted(side * own for own in across)
        is_level = (begins - half_length < stations) & (stations < ends + half_length)
        is_in_the_way = is_level & (far > far_edge - 2 * room) & (near < far_edge)
        offsets = np.where(is_in_the_way, np.minimum(offsets, near - room), offsets)
    apart = np.maximum(abs(stations - stations[:, None]) - half_length, 0)
    offsets = np.maximum((offsets + TAPER * apart).min(axis=1), near_edge + half_width)
    places, tangents = ground.path.frame(stations)
    return places + 1j * side * offsets * tangents, np.angle(-tangents)
