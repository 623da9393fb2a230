"""The manoeuvres among which the search chooses: each of L ways, at each of M pairs of paces."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from contingency_planner.arrays import Array, Indices, Mask
from contingency_planner.traffic.footing import Footing
from contingency_planner.traffic.occupancy import Occupancy, room_share
from contingency_planner.traffic.paces import FIRM, MILD, Paces, pair
from contingency_planner.traffic.vehicle import stopping_distance
from contingency_planner.traffic.ways.finding import Ways
from contingency_planner.traffic.ways.grid import BODY_NODES
from contingency_planner.traffic.ways.sweep import reach_between

ROOM_AHEAD = 1.5
"""Times that room: what is left before and behind somebody."""
PULL_OUT_LOCK = 0.5
"""Of full lock. The ego stops far enough short of what it may have to steer round with this."""
LEAST_AHEAD_SHARE = 0.6
"""Of `clearance.ahead`, or of the room to pull out round something that stands."""
IN_COMFORT = [pair(MILD, MILD), pair(FIRM, FIRM)]
"""Midway between these paces is the firmest braking that is comfortable."""
LEAD_M, LEAD_S = 1.0, 0.4
"""The gap that the ego leaves to somebody behind it."""
ACROSS_MPS = 1e-6
"""Who moves along the route by less goes straight across it."""
WALL_TOLERANCE_M = 0.01


@dataclass(frozen=True, eq=False)
class Lattice:
    """With the R rows of `occupancy`, at X times. `planned` (T,) are the last plan's speeds.

    `least_room` (L, R, X) is what a way is known to leave a row, whatever the row's box says.
    """

    footing: Footing
    paces: Paces
    ways: Ways
    occupancy: Occupancy
    planned: Array | None
    least_room: Array | None = None

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.ways.offsets), len(self.paces.stations)

    @cached_property
    def poses(self) -> Indices:
        """(M, X) the grid's nearest pose."""
        return self.ways.grid.pose_at(self.paces.stations)

    @cached_property
    def headways(self) -> Array:
        """(M, X) the ego's station one time gap later."""
        return self.paces.stations + self.footing.settings["clearance.time_gap"] * self.paces.speeds

    @cached_property
    def rests(self) -> Array:
        """(M, X) that at which it would rest if it braked firmly."""
        braking = self.footing.vehicle.firm_braking
        return self.paces.stations + stopping_distance(self.paces.speeds, braking)

    @cached_property
    def wanted_speeds(self) -> Array:
        """(M, X)."""
        return self.footing.free_run.wanted_speed(self.paces.stations, self.footing.clock.times)

    @cached_property
    def demanded(self) -> Array:
        """(R, X) the least room."""
        own, times = self.occupancy, self.footing.clock.times
        return own.clearance[:, None] * room_share(times, own.first_shares[:, None])

    @cached_property
    def spare(self) -> Array:
        """(L, 2, R, X) between a way's right side and a row on its right, and likewise left.

        The side on which a row is not is negative, and both are if the way runs through it.
        """
        own = self.occupancy
        reach = reach_between(self.ways.envelope, self.ways.grid, own.back, own.front)
        spare = np.array([-own.left, own.right]) - reach
        if self.least_room is None:
            return spare
        is_wider = spare >= spare[:, ::-1]
        return np.where(is_wider, np.maximum(spare, self.least_room[:, None]), spare)

    @cached_property
    def passing_room(self) -> Array:
        """(L, R, X) `spare` on the side where the row is."""
        return np.maximum(self.spare[:, 0], self.spare[:, 1])

    @cached_property
    def in_line(self) -> Mask:
        """(L, R, X) whether a way passes a row with less than the room demanded."""
        return self.passing_room < self.demanded

    @cached_property
    def near(self) -> Array:
        """(R, X) the station at which the ego's centre comes level with a row, from behind."""
        return self.occupancy.back - self.footing.vehicle.length / 2 - ROOM_AHEAD * self.demanded

    @cached_property
    def far(self) -> Array:
        """(R, X) and that at which it is past."""
        return self.occupancy.front + self.footing.vehicle.length / 2 + ROOM_AHEAD * self.demanded

    @cached_property
    def pull_out(self) -> float:
        """The distance in which the ego moves its nose aside by its width, from rest."""
        vehicle, grid = self.footing.vehicle, self.ways.grid
        bend = float(abs(grid.bend[grid.times <= self.footing.clock.plan_times[-1]]).max())
        spare = max(PULL_OUT_LOCK * vehicle.max_curvature - bend, vehicle.max_curvature / 5)
        steering_s = PULL_OUT_LOCK * vehicle.max_steering / vehicle.max_steering_rate
        return math.sqrt(2 * vehicle.width / spare) + vehicle.creeping_speed * steering_s

    @cached_property
    def waiting_places(self) -> Array:
        """(R, X) the station at which the ego would stop behind a row.

        If that stands where the road has room beside it, the ego keeps the room to pull out.
        """
        room = np.maximum(self.footing.settings["clearance.ahead"], self._pull_outs)
        return self.occupancy.back - (self.footing.vehicle.length / 2 + room)[:, None]

    @cached_property
    def _pull_outs(self) -> Array:
        own, vehicle, verges = self.occupancy, self.footing.vehicle, self.ways.verges
        edges = verges.at_nodes[:, self.ways.grid.node_at(own.back[:, -1])]
        beside = (edges - [-own.right[:, -1], own.left[:, -1]]).max(axis=0)
        is_slow = np.maximum(1 - abs(own.speeds[:, -1]) / vehicle.creeping_speed, 0)
        return (
            ((beside > vehicle.width) & ~own.is_opposed) * is_slow * (self.pull_out + own.clearance)
        )

    @cached_property
    def following(self) -> Array:
        """(R, X) the limit on `headways`. A lost time gap is regained by braking in comfort."""
        return np.maximum(self.waiting_places, self.headways[IN_COMFORT].mean(axis=0))

    @cached_property
    def stopping(self) -> Array:
        """(R, X) the limit on `rests`, if the row brakes as firmly as the ego does.

        Only the least room is worth braking harshly for.
        """
        own, vehicle = self.occupancy, self.footing.vehicle
        rolls = np.maximum(own.speeds, 0) ** 2 / (2 * vehicle.firm_braking)
        room = np.maximum(self.footing.settings["clearance.ahead"], self._pull_outs * own.stands)
        essential = own.back - vehicle.length / 2 - LEAST_AHEAD_SHARE * room[:, None] + rolls
        return np.minimum(np.maximum(self.waiting_places + rolls, self.easy_rests), essential)

    @cached_property
    def easy_rests(self) -> Array:
        """(X,) `rests` if the ego brakes in comfort from now on."""
        return self.rests[IN_COMFORT].mean(axis=0)

    def before(self, walls: Array) -> Array:
        """(…, X) like `stopping`, for the stations `walls` (…, 1) at which the road ends."""
        wanted = walls - self.pull_out
        return np.minimum(np.maximum(wanted, self.easy_rests), walls)

    @cached_property
    def leading(self) -> Array:
        """(R, X) the station that the ego should have reached, if it is ahead of a row."""
        speeds = self.occupancy.speeds
        # Who goes straight across is left the gap too, whichever way rounding tilts their course.
        comes = (speeds > -ACROSS_MPS) & (speeds != 0)
        return self.far + (LEAD_M * self.footing.vehicle.scale + LEAD_S * speeds) * comes

    @cached_property
    def borrowed(self) -> Array:
        """(L, G) how many lane widths of oncoming road the body takes."""
        verges = self.ways.verges
        beyond = np.minimum(self.ways.envelope, verges.at_nodes) - verges.own
        return np.maximum(beyond.max(axis=1)[:, BODY_NODES:], 0) / self.footing.route.lane_width

    @cached_property
    def outside(self) -> Array:
        """(L, G) how far the body is over an edge, but for an excursion that has begun already."""
        outside = -self.ways.road_room.min(axis=1)
        is_on = outside <= WALL_TOLERANCE_M * self.footing.vehicle.scale
        return np.where(is_on | ~np.logical_or.accumulate(is_on, axis=1), 0, outside)

    @cached_property
    def walls(self) -> Array:
        """(L,) the last station before each way leaves the road. Infinite if it never does."""
        is_off, stations = self.outside > 0, self.ways.grid.stations
        return np.where(is_off.any(axis=1), stations[is_off.argmax(axis=1) - 1], np.inf)
