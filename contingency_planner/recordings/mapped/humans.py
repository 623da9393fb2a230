"""A case in which the ego takes the place of a recorded car, and goes the way that it went."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import count, takewhile

import numpy as np

from contingency_planner.environment.agents import Agent
from contingency_planner.maps.formats import document
from contingency_planner.maps.mapped_route import MappedRoute
from contingency_planner.maps.matching import legs_along
from contingency_planner.maps.paths import Path, arc_lengths, thinned
from contingency_planner.maps.road_map import RoadMap
from contingency_planner.maps.routing import NoRouteError
from contingency_planner.recordings.case import EVERY_CAR, Case, UnfitEgoError, cause_of, short_of
from contingency_planner.recordings.mapped.traffic import MappedTraffic, Obstacle, footprint
from contingency_planner.support.arrays import Array
from contingency_planner.support.errors import InputError, require_known
from contingency_planner.traffic import Ego

SHORTEST_S, SHORTEST_M = 3.0, 10.0
"""A track that is shorter says too little about a driver."""
STRIDE_M = 1.0
"""Between the points that give a track's course, so that a standing car's jitter drops out."""
CUTTING_M = 2.0
"""A human's centre may be this far beside the route's lanes, as when they cut a corner."""


def human_cases(
    file: str,
    scenario: MappedTraffic,
    ego: str,
    cruise_speed: float,
    *,
    takes_short_tracks: bool = False,
) -> Iterator[Case | InputError]:
    """For the car whose id is `ego`, or for `EVERY_CAR`."""
    names = [name for name, own in scenario.obstacles.items() if own.moving]
    if not names:
        raise UnfitEgoError(f"{file}: there is no recorded car")
    if ego != EVERY_CAR:
        with document.inside(file):
            require_known("recorded car", ego, names)
    for name in names if ego == EVERY_CAR else [ego]:
        try:
            yield _case(scenario, name, cruise_speed, takes_short_tracks)
        except UnfitEgoError as error:
            yield UnfitEgoError(f"{file}: obstacle {name} cannot be the ego: {error}")
        except Exception as error:  # Whatever one car stumbles on, the others are read.
            yield InputError(f"{file}: obstacle {name}: {cause_of(error)}")


def _case(
    scenario: MappedTraffic, name: str, cruise_speed: float, takes_short_tracks: bool
) -> Case:
    """Raises `UnfitEgoError` with the reason if that car cannot serve."""
    first, track = _track(scenario, scenario.obstacles[name])
    if len(track) < 2 or not takes_short_tracks:
        _require_length(track, scenario.dt)
    others = [own for own in scenario.obstacles.values() if own.name != name]
    for agent in (a for own in others for a in (*own.fixed, *own.moving.get(first, ()))):
        if footprint(agent).intersects(footprint(track[0])):
            raise UnfitEgoError(f"it starts in contact with {agent.id}")
    cruise_speed = max(cruise_speed, track[0].speed)
    route = _route(scenario, track, cruise_speed * len(track) * scenario.dt)
    route.cruise_speed, route.open_ended = cruise_speed, True
    errors = partial(short_of, route.path, float(route.path.locate(route.journey.goal)[0]))
    human = [Ego(x=own.x, y=own.y, yaw=own.yaw, speed=own.speed) for own in track]
    return scenario.case(
        range(first, first + len(track)),
        route,
        others,
        name=name,
        start=human[0],
        size=(track[0].length, track[0].width),
        at_goal=lambda _, ego: not errors(0.0, ego),
        goal_errors=[errors],
        human=human,
        human_distance=float(arc_lengths(_places(track))[-1]),
    )


def _track(scenario: MappedTraffic, car: Obstacle) -> tuple[int, list[Agent]]:
    """Its first step, and the car from then until a gap, or until it drives off the map."""
    first = min(car.moving)
    body, *more = car.moving[first]
    if body.kind != "car":
        raise UnfitEgoError(f"its kind is {body.kind}, not car")
    if more or car.sets:
        raise UnfitEgoError("it is not one rectangle with a trajectory")
    track = [car.moving[step][0] for step in takewhile(car.moving.__contains__, count(first))]
    while track and not scenario.areas.whole.contains(footprint(track[-1])):
        track.pop()
    if not track:
        raise UnfitEgoError("it is never wholly on the road")
    return first, track


def _require_length(track: Sequence[Agent], dt: float) -> None:
    seconds = round((len(track) - 1) * dt, 6)
    metres = arc_lengths(thinned(_places(track), STRIDE_M))[-1]
    if seconds < SHORTEST_S or metres < SHORTEST_M:
        raise UnfitEgoError(
            f"its track on the map is {seconds:.1f} s and {metres:.0f} m long, "
            f"and {SHORTEST_S:g} s and {SHORTEST_M:g} m are needed"
        )


def _places(track: Sequence[Agent]) -> Array:
    return np.array([(own.x, own.y) for own in track])


def _route(scenario: MappedTraffic, track: Sequence[Agent], distance_m: float) -> MappedRoute:
    """Through the track's end, and on along the road for an ego that may drive `distance_m`."""
    first, last, places = track[0], track[-1], _places(track)
    size = first.length, first.width
    for road in scenario.roads():
        for chain in _chains(road, track):
            route = road.route_past((first.x, first.y), chain, (last.x, last.y), distance_m, size)
            if _holds(route, places):
                return route
    raise UnfitEgoError("no route that the map allows follows its track")


def _chains(road: RoadMap, track: Sequence[Agent]) -> Iterator[list[str]]:
    """The lanes that match the track, and then the quickest between its ends.

    The first may not join up where lanes overlap, as they do in a junction.
    """
    try:
        starts, ends = (road.starts(own.x, own.y, own.yaw) for own in (track[0], track[-1]))
    except NoRouteError:
        return
    if len(course := thinned(_places(track), STRIDE_M)) < 2:
        yield from ([own.lane] for own in starts)
        return
    legs = legs_along(road, Path.through(course))
    for via in [leg.lane for leg in legs], []:
        with suppress(NoRouteError):
            yield road.chain_through(starts, via, ends)


def _holds(route: MappedRoute, places: Array) -> bool:
    """Whether a track starts on the route's road, stays near it, and takes no short cut."""
    stations, offsets = route.path.locate(places)
    right, left = route.edges(stations)
    outside = np.maximum(right - offsets, offsets - left)
    gained = np.diff(stations) - np.diff(arc_lengths(places))
    return bool(outside[0] <= 0 and outside.max() < CUTTING_M and gained.max() < SHORTEST_M)
