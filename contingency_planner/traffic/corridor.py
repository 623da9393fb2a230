"""One hypothesis as the game's parameters: the limits around its manoeuvre."""

from dataclasses import dataclass

import numpy as np

from contingency_planner.arrays import Array, Indices
from contingency_planner.maps.route import Route
from contingency_planner.settings.keys import Settings
from contingency_planner.traffic.game import FAR, slot, stopping_distance
from contingency_planner.traffic.hypotheses import Hypothesis
from contingency_planner.traffic.manoeuvres import Lattice
from contingency_planner.traffic.occupancy import Occupancy
from contingency_planner.traffic.pace import Pace

AHEAD, BEHIND, LEFT, RIGHT, CLEAR = range(5)
"""Where an agent is, seen from the ego."""
NORMALS = np.array([[-1, 0], [1, 0], [0, -1], [0, 1]])
"""For each of those, the way in (station, offset) in which the ego widens the gap."""
ALONGSIDE_M = 6.0
TOLERATED_M = 3.0
"""A soft limit asks for no more than this beyond what the manoeuvre gives."""
ROAD_MARGIN_M = 0.1


@dataclass(frozen=True, eq=False)
class Corridor:
    """
    Attributes:
        parameters: By name, with a row for each of the T states. Stations count from the ego's.
        gaps_on: (T, players) where each player's shared constraint holds.
        directions: (players, 2) the way in (station, offset) in which each gives way.
        blocker: The prediction that limits the ego's last station, if one does.
    """

    parameters: dict[str, Array]
    gaps_on: Array
    directions: Array
    blocker: int | None


def corridor_of(
    settings: Settings,
    route: Route,
    pace: Pace,
    lattice: Lattice,
    line: int,
    occupancy: Occupancy,
    hypothesis: Hypothesis,
) -> Corridor:
    """No hard limit asks for more than the manoeuvre gives, so the game is always feasible."""
    stations, speeds = lattice.stations[hypothesis.paces], lattice.speeds[hypothesis.paces]
    offsets, origin = lattice.offsets[line, hypothesis.paces], lattice.start.station
    chosen = np.array(sorted(hypothesis.predictions), dtype=int)
    sides = _sides(occupancy, chosen, stations, offsets)
    slack = 0.05 + 0.03 * (stations - origin)
    edges = np.array(
        [
            np.maximum(occupancy.near[chosen], stations + slack),
            np.minimum(occupancy.far[chosen], stations - slack),
            np.maximum(occupancy.right[chosen], offsets + 0.05),
            np.minimum(occupancy.left[chosen], offsets - 0.05),
        ]
    )

    parameters, shared = {}, np.zeros(sides.shape, dtype=bool)
    gaps_on = np.zeros((len(stations), settings["max_players"]), dtype=bool)
    directions = np.zeros((settings["max_players"], 2))
    for index in range(settings["max_players"]):
        gap = parameters[slot(index)] = np.tile([0.0, 0.0, FAR, 1.0], (len(stations), 1))
        if index >= len(hypothesis.leading):
            continue
        row = int(np.searchsorted(chosen, hypothesis.leading[index]))
        rooms = np.where(
            sides[row] == np.arange(4)[:, None],
            abs(edges[:, row] - [stations, stations, offsets, offsets]),
            np.inf,
        )
        side = int(rooms[:, 1:].min(axis=1).argmin())
        shared[row] = gaps_on[:, index] = (sides[row] == side) & (
            lattice.times > (side != AHEAD) * 0.5
        )
        directions[index] = -NORMALS[side]
        gap[:, :2] = NORMALS[side]
        gap[:, 2] = -NORMALS[side].sum() * (edges[side, row] - origin * (side <= BEHIND))

    def least(values: Array, where: Array) -> Array:
        return np.where(where, values, origin + FAR).min(axis=0, initial=origin + FAR)

    is_ahead, end = sides == AHEAD, np.maximum(pace.end, lattice.stations[0] + slack)
    gap_s = settings["clearance.time_gap"]
    ahead = [
        np.minimum(least(edges[AHEAD], is_ahead & ~shared), end),
        np.maximum(
            least(occupancy.following[chosen], is_ahead),
            stations + gap_s * speeds - 2 * TOLERATED_M,
        ),
        np.maximum(
            np.minimum(least(occupancy.stopping[chosen], is_ahead), pace.end + 0.5),
            stations + stopping_distance(speeds) - TOLERATED_M,
        ),
    ]
    behind = np.where(sides == BEHIND, occupancy.leading[chosen], -np.inf).max(
        axis=0, initial=origin - FAR
    )
    parameters["ahead"] = np.transpose(ahead) - origin
    parameters["behind"] = np.minimum(behind, stations + TOLERATED_M)[:, None] - origin

    half = settings["vehicle.width"] / 2 + ROAD_MARGIN_M
    right, left = route.edges(stations)
    parameters["sides"] = np.column_stack(
        [
            np.maximum(
                np.minimum(right + half, offsets - 0.05),
                np.where(sides == RIGHT, edges[RIGHT], -FAR).max(axis=0, initial=-FAR),
            ),
            np.minimum(
                np.maximum(left - half, offsets + 0.05),
                np.where(sides == LEFT, edges[LEFT], FAR).min(axis=0, initial=FAR),
            ),
        ]
    )
    last = np.where(is_ahead[:, -1], occupancy.near[chosen, -1], np.inf)
    blocker = int(chosen[last.argmin()]) if last.min(initial=np.inf) < pace.end else None
    return Corridor(parameters, gaps_on, directions, blocker)


def _sides(occupancy: Occupancy, chosen: Indices, stations: Array, offsets: Array) -> Array:
    """(len(chosen), T) where each prediction is. After a contact, it stays where it was."""
    near, far = occupancy.near[chosen], occupancy.far[chosen]
    in_line = (offsets > occupancy.right[chosen]) & (offsets < occupancy.left[chosen])
    is_ahead = occupancy.stations[chosen] > stations
    contacts = in_line & (stations > near) & (stations < far)
    first = np.take_along_axis(is_ahead, contacts.argmax(axis=1)[:, None], axis=1)
    is_ahead = np.where(contacts.cumsum(axis=1) > 0, first, is_ahead)
    is_ahead &= ~occupancy.is_follower[chosen, None]
    alongside = (stations > near - ALONGSIDE_M) & (stations < far + ALONGSIDE_M)
    beside = np.where(offsets <= occupancy.right[chosen], LEFT, RIGHT)
    return np.where(in_line, np.where(is_ahead, AHEAD, BEHIND), np.where(alongside, beside, CLEAR))
