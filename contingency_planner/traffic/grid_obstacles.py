"""Which of a grid's boxes join the tracks: those that the ego could touch, and the screens."""

import numpy as np

from contingency_planner.environment.grids import Grid
from contingency_planner.prediction.occlusion import MOST_SCREENS, SCREEN_M
from contingency_planner.prediction.tracker import Tracks
from contingency_planner.prediction.walls import Walls, find_walls, with_walls
from contingency_planner.traffic.context import PlanningContext
from contingency_planner.traffic.observation import Ego

MOST_WALLS = 400


def with_grid(
    grid: Grid, ego: Ego, context: PlanningContext, tracks: Tracks
) -> tuple[Tracks, list[str]]:
    """Also the reason for which no plan can be `ok`, if there is one."""
    vehicle, route = context.vehicle, context.route
    body = np.array([ego.x, ego.y, ego.yaw, vehicle.length, vehicle.width])
    walls = find_walls(grid, tracks, body, vehicle.scale)
    radii = np.hypot(*walls.sizes.T) / 2
    gaps = abs(walls.places - complex(ego.x, ego.y)) - radii
    nearest = gaps.argsort(kind="stable")

    # A plan stays on the road. Only an ego that parks, or has lost its route, may be anywhere.
    matters = np.ones(len(gaps), bool)
    if not (route.yard or route.way_out or context.start.trouble):
        right, left = route.edges(context.start.station + context.stations.distances)
        reach = max(-right.min(), left.max(), abs(context.ego.offset)) + vehicle.length
        matters = abs(context.path.locate_points(walls.places)[1]) - radii < reach
        hides = walls.sizes.max(axis=1) >= SCREEN_M * vehicle.scale
        matters[nearest[hides[nearest]][:MOST_SCREENS]] = True
    kept, doubts = nearest[matters[nearest]], []
    if len(kept) > MOST_WALLS and gaps[kept[MOST_WALLS]] < _furthest(ego, context):
        doubts.append(f"the grid is too cluttered: kept the nearest {MOST_WALLS} obstacles")
    kept = kept[:MOST_WALLS]
    return with_walls(tracks, Walls(*(own[kept] for own in walls))), doubts


def _furthest(ego: Ego, context: PlanningContext) -> float:
    """That a plan and its stop go."""
    vehicle, speed = context.vehicle, max(abs(ego.speed), context.ego.usual)
    seconds = float(context.clock.plan_times[-1]) + vehicle.delay
    return speed * seconds + vehicle.body.stopping_distance(speed) + vehicle.length
