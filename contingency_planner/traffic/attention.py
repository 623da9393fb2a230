"""Which agents the search looks at, and in what order. The check looks at all."""

import numpy as np

from contingency_planner.agents import STANDING_MPS
from contingency_planner.arrays import Array, Indices, Mask, Points, as_points
from contingency_planner.forecasts import Forecasts
from contingency_planner.prediction.tracker import Tracks
from contingency_planner.safety.fault import SAME_WAY_RAD
from contingency_planner.traffic.footing import Footing
from contingency_planner.traffic.paces import CRUISE, Paces, pair
from contingency_planner.traffic.vehicle import YAW, stopping_distance

SAMPLES = 4
"""The times of the plan at which an agent is looked at. The tail's end is one more."""
NEAR_M, NEAR_MPS = 4.0, 2.0
"""An agent matters if at time t it may be within NEAR_M + t·NEAR_MPS of where the ego can be."""
LANES_ASIDE = 1.5
"""The ego goes no further to either side within one plan."""
ASIDE_WEIGHT, LATER_MPS = 3.0, 4.0
"""In ranking agents, a metre aside counts as this many along the route, and a second as this."""
BEHIND_M = 15.0
"""And being wholly behind the ego, or standing a lane away from it, counts as this."""
DOUBLING_BACK_RAD = np.pi / 2
"""Somebody who stays behind the ego is left out, unless the route turns this far and so may come
back to them."""
GHOST_WAIT_S = 0.4
"""For a second measurement to show whether a new agent is real, and for the brakes to build up."""
GHOST_BRAKING_SHARE = 0.8


def nearest_first(footing: Footing, paces: Paces, tracks: Tracks) -> Indices:
    """The tracks that may come near where the ego can be."""
    clock, start, vehicle = footing.clock, footing.start, footing.vehicle
    steps = np.append(np.linspace(0, clock.horizon - 1, SAMPLES).round().astype(int), -1)
    times, sizes = clock.times[steps], tracks.longest[:, None] / 2
    places = tracks.at(times + vehicle.delay)
    spread = (NEAR_M + NEAR_MPS * np.minimum(times, clock.plan_times[-1])) * vehicle.scale
    spread = spread + vehicle.length / 2
    front = paces.stations[:, steps].max(axis=0)
    front += stopping_distance(paces.speeds[:, steps].max(axis=0), vehicle.firm_braking)
    aside = LANES_ASIDE * footing.route.lane_width
    within = _beside_section(footing, places, sizes + spread + aside + abs(start.offset))
    places, sizes = places[within], sizes[within]
    # Between two samples, an agent may pass where the ego is.
    slack = sizes + abs(np.diff(places, prepend=places[:, :1])) / 2
    away = abs(places - complex(*footing.state[:2]))
    is_within = (away - slack < front + spread + aside).any(axis=1)
    within, sizes = within[is_within], sizes[is_within]
    points, away = places[is_within], away[is_within]
    stations, offsets = footing.path.locate_points(points)
    right, left = footing.route.edges(stations)
    right, left = np.maximum(right, start.offset - aside), np.minimum(left, start.offset + aside)
    outside = [left - offsets, offsets - right, footing.path.stations[-1] - stations]
    if np.ptp(footing.path.headings) < DOUBLING_BACK_RAD:
        outside.append(stations - start.station)
    is_reached = np.array(outside) > -spread - sizes
    is_near = is_reached.any(axis=-1).all(axis=0)
    ahead = stations - start.station - paces.stations[pair(CRUISE, CRUISE), steps]
    urgency = abs(ahead) + ASIDE_WEIGHT * abs(offsets - start.offset) + LATER_MPS * times
    urgency = np.minimum(urgency.min(axis=1), ASIDE_WEIGHT * away[:, 0])
    stands_aside = abs(offsets[:, 0] - start.offset) > footing.route.lane_width
    stands_aside &= abs(tracks.velocities[within]) < STANDING_MPS
    is_behind = stations[:, 0] + sizes[:, 0] < start.station - vehicle.length / 2
    urgency = (urgency + BEHIND_M * vehicle.scale * (is_behind | stands_aside)).round(6)
    if len(new := np.flatnonzero(~tracks.is_confirmed[within])):
        is_near[new] &= _cannot_wait(footing, tracks, within[new])
    return within[is_near][np.argsort(urgency[is_near], kind="stable")]


def _beside_section(footing: Footing, places: Points, margins: Array) -> Indices:
    """The courses (n, T) that do not stay to one side of a box round the route's section."""
    turn = np.exp(-1j * footing.state[YAW])
    ours, theirs = as_points(footing.path.points) * turn, places.T * turn
    is_inside = [
        sign * axis(theirs) - margins.T < (sign * axis(ours)).max()
        for axis in (np.real, np.imag)
        for sign in (-1, 1)
    ]
    return np.flatnonzero(np.any(is_inside, axis=1).all(axis=0))


def _cannot_wait(footing: Footing, tracks: Tracks, chosen: Indices) -> Mask:
    """Whether an agent is so close that waiting for its second measurement could cost the stop."""
    vehicle, speed = footing.vehicle, footing.start.speed
    away = tracks.at(np.array([vehicle.delay]))[chosen, 0] - complex(*footing.state[:2])
    gap = abs(away) - (vehicle.length + tracks.longest[chosen]) / 2
    coming = np.maximum(-(tracks.velocities[chosen] * np.exp(-1j * np.angle(away))).real, 0)
    stop_s = speed / (GHOST_BRAKING_SHARE * vehicle.max_braking)
    return gap < (speed + coming) * GHOST_WAIT_S + (speed / 2 + coming) * stop_s


def followers(footing: Footing, tracks: Tracks, forecasts: Forecasts) -> list[int]:
    """The vehicles that are wholly behind the ego on its route, in its line and going its way.

    Both are taken as the plan begins, which is after `vehicle.delay`.
    """
    start, vehicle, path = footing.start, footing.vehicle, footing.path
    wheeled = np.flatnonzero(~tracks.on_foot)
    stations, offsets = path.locate_points(forecasts.places[forecasts.likeliest[wheeled], 0])
    gaps = start.station - stations - (vehicle.length + tracks.sizes[wheeled, 0]) / 2
    is_in_line = abs(offsets - start.centre_offset) < vehicle.width / 2
    is_along = np.cos(tracks.yaws[wheeled] - path.heading(stations)) > np.cos(SAME_WAY_RAD)
    return wheeled[(gaps > 0) & is_in_line & is_along].tolist()
