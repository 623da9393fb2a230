"""Where forecasts lie along the route, through the plan and its tail."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from contingency_planner.arrays import Array, Indices, Mask, Numbers
from contingency_planner.forecasts import Forecasts
from contingency_planner.maps.paths import LEAST_STRETCH
from contingency_planner.safety.verdict import stand_still
from contingency_planner.traffic.attention import LANES_ASIDE
from contingency_planner.traffic.clearances import cut_corners, swerves, usual_rooms
from contingency_planner.traffic.clock import Clock
from contingency_planner.traffic.extents import ALONG_COSINE, TIMING_GROWS_S, extents
from contingency_planner.traffic.footing import Footing

PIECE_TURN_RAD = 1.7
"""The route is cut into pieces that turn no further. An agent may lie on each of them."""
MOVING_MPS = 0.5
BESIDE_M, KEPT_SHARE = 1.0, 0.7
"""An ego that is beside somebody already is asked for this share of the room that it has."""
PINNED_SHARE = 0.3
"""Of the creeping speed. A slower ego cannot turn its wheels in time, so that share also holds half
a length before what stands, and where the ego has a little more than the clearance."""
FIRST_SHARE, GROWTH_S = 0.45, 1.5
"""The room that is demanded grows from this share of the clearance to all of it in this time.
Steering cannot open a gap sooner, and braking beside somebody opens none."""
ALONGSIDE_SHARE = 0.1
"""The first share for a vehicle that drives beside the ego. Its forecast wobbles by centimetres,
and an emergency stop is no answer to that."""
SLANT_M, NEARBY_LENGTHS = 0.25, 1.5
"""One box around a vehicle that cuts in has its rear where its nose is. If that errs by this much,
within this many of the ego's lengths, each half of the vehicle gets a row."""
OFF_ROAD_M = 0.3
"""Who stays further from the road than this and their clearance is left out of the search."""


@dataclass(frozen=True, eq=False)
class Occupancy:
    """R rows, each a forecast on one piece of the route: a box around its body at X times.

    Stations count from the ego's. At times when a forecast is on another piece, it has no width.

    Attributes:
        forecasts: (R,) whose row it is.
        back: (R, X) the box's least station, and `front` its greatest.
        right: (R, X) its least offset, and `left` its greatest.
        speeds: (R, X) along the route.
        is_opposed: (R,) whether it ends up coming towards the ego, or across the road.
        clearance: (R,) the room to leave it.
        first_shares: (R,) of that, what is demanded at once.
        stands: (R,) whether it never moves.
    """

    forecasts: Indices
    back: Array
    front: Array
    right: Array
    left: Array
    speeds: Array
    is_opposed: Mask
    clearance: Array
    first_shares: Array
    stands: Mask
    on_foot: Mask
    yields: Mask
    probabilities: Array

    def __getitem__(self, rows: Indices | Mask) -> "Occupancy":
        return Occupancy(*(getattr(self, name)[rows] for name in self.__dataclass_fields__))

    @cached_property
    def middle(self) -> Array:
        return (self.back + self.front) / 2


def room_share(times: Array, first: Numbers = FIRST_SHARE) -> Array:
    return np.minimum(first + (1 - first) * times / GROWTH_S, 1)


def occupy(footing: Footing, forecasts: Forecasts, chosen: Indices, yields: Mask) -> Occupancy:
    """Of the `chosen` forecasts, the rows that come near where the ego can be."""
    vehicle, start, home = footing.vehicle, footing.start, footing.home
    rooms, seams = usual_rooms(footing, forecasts), footing.path.seams(PIECE_TURN_RAD)
    parts = [
        _on_piece(footing, forecasts, chosen, rooms[chosen], piece)
        for piece in zip([-np.inf, *seams], [*seams, np.inf], strict=True)
    ]
    columns: list[Any] = [np.concatenate(column) for column in zip(*parts, strict=True)]
    own, is_opposed, back, front, right, left, speeds = columns
    gap = np.maximum(right[:, 0] - start.centre_offset, start.centre_offset - left[:, 0])
    gap -= vehicle.width / 2
    aside = np.maximum(right[:, 0] - home, home - left[:, 0])
    room = rooms[own] + swerves(footing, forecasts, own, aside, speeds[:, 0])
    if not footing.has_rules:
        room = room + cut_corners(footing, forecasts, own) * is_opposed
    stands = stand_still(forecasts, own)
    is_pinned = stands & (start.speed < PINNED_SHARE * vehicle.creeping_speed)
    reach = vehicle.length / 2 + BESIDE_M * vehicle.scale
    is_beside = (back[:, 0] < reach + is_pinned * vehicle.length / 2) & (front[:, 0] > -reach)
    is_beside &= gap > 0
    is_alongside = is_beside & ~stands & ~is_opposed & ~forecasts.is_person[own]
    kept = np.where(is_pinned, KEPT_SHARE * gap, np.maximum(KEPT_SHARE * gap, 2 * gap - room))
    return Occupancy(
        own,
        back,
        front,
        right,
        left,
        speeds,
        is_opposed=is_opposed,
        clearance=np.where(is_beside, np.minimum(kept, room), room),
        first_shares=np.where(is_alongside, ALONGSIDE_SHARE, FIRST_SHARE),
        stands=stands,
        on_foot=forecasts.on_foot[own],
        yields=yields[own],
        probabilities=forecasts.probabilities[own],
    )


def _on_piece(
    footing: Footing, forecasts: Forecasts, chosen: Indices, room: Array, piece: tuple[float, float]
) -> tuple[Any, ...]:
    """The rows' forecasts, whether each is opposed, and the five arrays of their `extents`."""
    path, clock, overlap = footing.path, footing.clock, 2 * footing.route.lane_width
    span = max(piece[0], path.stations[0]) - overlap, min(piece[1], path.stations[-1]) + overlap
    stations, offsets = path.project_between(forecasts.places[chosen], *span)

    # In the tail, those who follow the road keep their offset, and the others keep their course.
    speed, last = forecasts.states[chosen, -1:, 2], np.s_[:, -1:]
    angle = forecasts.states[chosen, -1:, 3] - path.heading(stations[last])
    is_moving = speed > MOVING_MPS * footing.vehicle.scale
    onward = (stations[last] - stations[:, -2:-1]) / clock.time_step
    onward = is_moving * np.minimum(np.maximum(onward, -speed - MOVING_MPS), speed + MOVING_MPS)
    across = speed * np.sin(angle) * (abs(np.cos(angle)) < ALONG_COSINE)
    stations, offsets = _with_tail(stations, onward, clock), _with_tail(offsets, across, clock)
    is_here = (stations >= piece[0]) & (stations < piece[1])
    # Far from a winding route, its nearest point jumps. That is not somebody who has gone past.
    fastest = forecasts.states[chosen, :, 2].max(axis=1, keepdims=True, initial=0)
    jumps = abs(np.diff(stations)) > fastest * clock.steps[1:] / LEAST_STRETCH + overlap
    is_here[:, 1:] &= ~jumps

    least, greatest = _within_reach(footing)
    room = room + np.hypot(*forecasts.halves[chosen].T)
    kept = (is_here & (offsets > least - room[:, None])).any(axis=1)
    kept &= (is_here & (offsets < greatest + room[:, None])).any(axis=1)
    kept = np.flatnonzero(kept)
    is_halved = _is_slanted_nearby(footing, forecasts, chosen[kept], stations[kept])
    parts = np.append(0 - is_halved, np.ones(is_halved.sum()))
    kept = np.append(kept, kept[is_halved])
    chosen, is_opposed = chosen[kept], (is_moving & (np.cos(angle) < ALONG_COSINE))[kept, 0]
    boxes = extents(footing, forecasts, chosen, parts, stations[kept], offsets[kept], is_opposed)
    boxes[2:4, ~is_here[kept]] = [[np.inf], [-np.inf]]
    return chosen, is_opposed, *boxes


def _is_slanted_nearby(
    footing: Footing, forecasts: Forecasts, chosen: Indices, stations: Array
) -> Mask:
    soon, lengths = footing.clock.step_after(TIMING_GROWS_S)[0], forecasts.halves[chosen, 0]
    soon = min(soon, footing.clock.horizon)
    angles = forecasts.states[chosen, :soon, 3] - footing.path.heading(stations[:, :soon])
    excess = lengths * abs(np.sin(2 * angles) / 2).max(axis=1)
    gap = abs(forecasts.places[chosen, 0] - complex(*footing.state[:2])) - lengths
    is_near = gap < NEARBY_LENGTHS * footing.vehicle.length
    return is_near & (excess > SLANT_M * footing.vehicle.scale) & ~forecasts.on_foot[chosen]


def _within_reach(footing: Footing) -> tuple[float, float]:
    """The least and the greatest offset that the ego's body may come near."""
    start, vehicle = footing.start, footing.vehicle
    right, left = footing.route.edges(footing.path.stations)
    aside = (LANES_ASIDE + 0.5) * footing.route.lane_width
    body = vehicle.width / 2 + vehicle.front * abs(np.sin(start.angle))
    beyond = OFF_ROAD_M * vehicle.scale + footing.overhang
    least = max(min(right.min(), start.offset - body), start.offset - aside)
    greatest = min(max(left.max(), start.offset + body), start.offset + aside)
    return least - beyond, greatest + beyond


def _with_tail(values: Array, rate: Array, clock: Clock) -> Array:
    since = clock.times[clock.horizon :] - clock.plan_times[-1]
    return np.concatenate([values, values[:, -1:] + rate * since], axis=1)
