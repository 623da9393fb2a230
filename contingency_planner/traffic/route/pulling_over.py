"""Makes a route to a shoulder anew when something is seen to stand there."""

import cmath
import math
from collections.abc import Sequence

import numpy as np

from contingency_planner.environment.agents import STANDING_MPS, Agent
from contingency_planner.maps.mapped_route import MappedRoute
from contingency_planner.support.arrays import Points
from contingency_planner.traffic.route.placing import Start

LOOK_M = 80.0
"""From this far before its goal, the ego looks at the shoulder."""
NEAR_M = 30.0
"""What stands further from the goal is not in the way there."""
SAME_M = 0.5
"""Whatever is this near to something that it knows is that."""


def past_the_parked(
    route: MappedRoute, start: Start, place: complex, agents: Sequence[Agent]
) -> MappedRoute:
    """The same route, unless any of the `agents` has newly been seen to stand near its goal."""
    journey = route.journey
    if not journey.shoulder or journey.bay or not 1 < route.stop - start.station < LOOK_M:
        return route
    new = [_corners(own) for own in agents if _is_newly_parked(own, route)]
    if not new:
        return route
    here = sum(leg.start <= start.station for leg in route.legs[1:])
    journey = journey._replace(parked=[*journey.parked, *new])
    return journey.road.route_over(route.chain_from(here), place, route, journey)


def _is_newly_parked(agent: Agent, route: MappedRoute) -> bool:
    journey, place = route.journey, complex(agent.x, agent.y)
    return (
        agent.kind != "pedestrian"
        and math.hypot(agent.vx, agent.vy) < STANDING_MPS
        and abs(place - complex(*journey.goal)) < NEAR_M + agent.length
        and all(abs(own.mean() - place) > SAME_M for own in journey.parked)
        and journey.road.is_on_shoulder(place)
    )


def _corners(agent: Agent) -> Points:
    half = complex(agent.length, agent.width) / 2
    corners = np.array([half, -half.conjugate(), -half, half.conjugate()])
    return complex(agent.x, agent.y) + cmath.rect(1, agent.yaw) * corners
