"""The room that the ego leaves each forecast: the configured one, less in a crowd, or more."""

import numpy as np

from contingency_planner.arrays import Array, Indices
from contingency_planner.forecasts import Forecasts
from contingency_planner.traffic.footing import Footing

CROWD_ROOM_SHARE = 0.5
"""Of the clearance: what is left to somebody on foot at a crowd's pace, where a stop is short."""
CUT_CORNER_M, TURNING_RAD, WAITING_MPS = 0.8, 0.8, (3.0, 5.0)
"""A driver who turns this far may cut the corner by this much. A map with rules has a place to wait
for them. Without one, an ego that slows to between these speeds leaves them that room."""
SWERVE_M, OVERTAKING_MPS = 0.6, (2.0, 5.0)
"""A rider in the ego's lane may swerve, sooner than a car with any delay can answer. They get this
much more, if the road's speed exceeds theirs by between these."""
RIDING_MPS, SHARING_LANES = 1.0, (0.4, 0.5)
"""Who goes the ego's way this fast is riding along. They share its lane up to this many out."""


def usual_rooms(footing: Footing, forecasts: Forecasts) -> Array:
    """(P,)."""
    vehicle, person = footing.settings["clearance.vehicle"], footing.settings["clearance.person"]
    rooms: Array = np.array([vehicle, person])[forecasts.is_person.astype(int)]
    return rooms * (1 - forecasts.on_foot * footing.crowded * (1 - CROWD_ROOM_SHARE))


def cut_corners(footing: Footing, forecasts: Forecasts, chosen: Indices) -> Array:
    scale, yaws = footing.vehicle.scale, forecasts.states[chosen, :, 3]
    turns = (np.cos(yaws[:, -1] - yaws[:, 0]) < np.cos(TURNING_RAD)) & ~forecasts.is_person[chosen]
    is_slow = np.interp(footing.start.speed / np.sqrt(scale), WAITING_MPS, (1, 0))
    return CUT_CORNER_M * scale * is_slow * turns


def swerves(
    footing: Footing, forecasts: Forecasts, chosen: Indices, aside: Array, speeds: Array
) -> Array:
    """For those whose bodies are so far `aside` from the ego's line, at these `speeds` along it."""
    rides = forecasts.is_person[chosen] & ~forecasts.on_foot[chosen]
    if not rides.any():
        return np.zeros(len(chosen))
    scale, pace = footing.vehicle.scale, np.sqrt(footing.vehicle.scale)
    lanes = aside / footing.route.lane_width
    is_passed = np.interp((footing.free_run.road_speed - speeds) / pace, OVERTAKING_MPS, (0, 1))
    rides &= speeds > RIDING_MPS * pace
    return SWERVE_M * scale * rides * is_passed * np.interp(lanes, SHARING_LANES, (1, 0))
