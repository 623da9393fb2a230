"""A user's own costs in the search.

To rank the usual candidates would not do, as none of them may be what a cost asks for. So the costs
also shape them: they lower the speed along each path, end it before a stretch that is too dear, and
add a path through the offsets that are cheapest.
"""

import math
from typing import NamedTuple

import numpy as np

from contingency_planner.jit import compiled, leaf
from contingency_planner.jit.foreign import call_c
from contingency_planner.maps.plane import least_turn
from contingency_planner.support.arrays import Array
from contingency_planner.support.records import Records
from contingency_planner.traffic.clock import Clock
from contingency_planner.traffic.costs.harm import GRAZING
from contingency_planner.traffic.costs.lanes import lane_cost
from contingency_planner.traffic.parameters import Parameters
from contingency_planner.traffic.route.reference import Reference, place_at, sample_at
from contingency_planner.traffic.search.corridor import LANES_ASIDE, RESERVE_M
from contingency_planner.traffic.search.paths import Lanes, Paths
from contingency_planner.traffic.search.stations import CRAWLING_MPS, Ego, Stations, node_before

DEAREST = 1e12
"""Also what a cost counts for where it is not a number."""
SPEEDS, REFINEMENTS = 6, 7
SETTLED_S = 0.5
"""A response lags behind the speed that it wants, and looks ahead for it, by about this."""
OFFSETS_PER_LANE, STEERING_S = 20, 1.5
"""An offset is chosen for all that the ego covers in this time, before and after."""


class Costs(NamedTuple):
    """
    Attributes:
        address: That of `UsersCosts`, or 0 with none.
        start: The time at which the plan begins.
        unchanged: What they would add up to if the ego's state stayed as it is.
    """

    address: int = 0
    start: float = 0.0
    unchanged: float = 0.0


class Spot(NamedTuple):
    """The ego on a path, so many `seconds` into the plan."""

    x: float
    y: float
    yaw: float
    steering: float
    seconds: float


@leaf
def cost_at(costs: Costs, spot: Spot, speed: float, gain: float) -> float:
    x, y, yaw, steering, seconds = spot
    cost = call_c(costs.address, (x, y, speed, yaw, gain, steering, costs.start + seconds))
    return max(cost, -DEAREST) if cost < DEAREST else DEAREST


@leaf
def spot_on(
    nodes: Records, distances: Array, number: int, gone: float, seconds: float, p: Parameters
) -> Spot:
    """At the distance `gone`, which lies in the step from the node `number` on."""
    node, after = nodes[number], nodes[number + 1]
    share = (gone - distances[number]) / (distances[number + 1] - distances[number])
    turned = min(share, 1.0)
    return Spot(
        node.x + share * (after.x - node.x),
        node.y + share * (after.y - node.y),
        node.yaw + turned * (after.yaw - node.yaw),
        math.atan(p.wheelbase * (node.curvature + turned * (after.curvature - node.curvature))),
        seconds,
    )


@leaf
def _spot_beside(
    reference: Reference, station: float, offset: float, seconds: float, ego: Ego, p: Parameters
) -> Spot:
    road, (x, y) = sample_at(reference, station), place_at(reference, station, offset)
    yaw = ego.yaw + least_turn(math.atan2(road.sin, road.cos) - ego.yaw, 2 * math.pi)
    return Spot(x, y, yaw, math.atan(p.wheelbase * road.curvature), seconds)


@compiled
def costs_from(address: int, start: float, ego: Ego, clock: Clock) -> Costs:
    costs, total = Costs(address, start, 0.0), 0.0
    for t, seconds in enumerate(clock.times):
        spot = Spot(ego.x, ego.y, ego.yaw, ego.steering, seconds)
        total += clock.weights[t] * cost_at(costs, spot, ego.speed, 0.0)
    return Costs(address, start, total)


@leaf
def cost_of(
    costs: Costs, steps: Records, nodes: Records, stations: Stations, clock: Clock, p: Parameters
) -> float:
    """Of a response. Between any two, it differs by less than the least price of a contact."""
    change, number, exact = -costs.unchanged, 0, GRAZING * p.prices_contact / 4
    for t in range(1, len(steps)):
        number = node_before(stations.distances, steps[t].distance, number)
        spot = spot_on(nodes, stations.distances, number, steps[t].distance, clock.times[t], p)
        change += clock.weights[t] * cost_at(costs, spot, steps[t].speed, steps[t].acceleration)
    if abs(change) > exact:
        change = math.copysign(2 * exact - exact**2 / abs(change), change)
    return costs.unchanged + change


@leaf
def _best_speed(costs: Costs, spot: Spot, wanted: float, p: Parameters) -> float:
    """Up to the `wanted` one, that for which the costs and the time lost in a second are least."""
    slowest, worth = min(CRAWLING_MPS * p.root, wanted), p.weights_speed / max(wanted, 1e-3)
    best, least, step = wanted, math.inf, (wanted - slowest) / SPEEDS
    for number in range(SPEEDS + 1):
        speed = wanted - number * step
        best, least = _cheaper(best, least, speed, cost_at(costs, spot, speed, 0.0) - worth * speed)
    for _ in range(REFINEMENTS):
        step /= 2
        for near in (max(best - step, slowest), min(best + step, wanted)):
            best, least = _cheaper(
                best, least, near, cost_at(costs, spot, near, 0.0) - worth * near
            )
    return best


@leaf
def _cheaper(best: float, least: float, speed: float, cost: float) -> tuple[float, float]:
    return (speed, cost) if cost < least else (best, least)


@compiled
def slowed_profile(
    costs: Costs, profile: Array, reference: Reference, stations: Stations, ego: Ego, p: Parameters
) -> Array:
    """A `SpeedLimitProfile`'s, with the speeds that the costs ask for up to the last station."""
    slowed, seconds, spacing = profile.copy(), 0.0, profile[0, 1]
    count = min(int(stations.distances[-1] / spacing) + 2, profile.shape[1])
    for index in range(count):
        spot = _spot_beside(reference, ego.station + profile[0, index], ego.offset, seconds, ego, p)
        slowed[1, index] = _best_speed(costs, spot, profile[1, index], p)
        seconds += spacing / max(slowed[1, index], CRAWLING_MPS * p.root)
    for index in range(count - 2, -1, -1):
        braking = math.sqrt(slowed[1, index + 1] ** 2 + 2 * p.comfort_braking * spacing)
        slowed[1, index] = min(slowed[1, index], braking)
    return slowed


@compiled
def cheapest_offsets(
    costs: Costs, lanes: Lanes, reference: Reference, stations: Stations, ego: Ego, p: Parameters
) -> Array:
    """(G,) on the road, by the costs and what it costs to be beside the route's lane."""
    size, distances = reference.lane_width / OFFSETS_PER_LANE, stations.distances
    count = 2 * int(LANES_ASIDE * OFFSETS_PER_LANE) + 1
    first = size * (round(ego.offset / size) - count // 2)
    sums, seconds = np.zeros((len(distances) + 1, count)), 0.0  # Over the nodes before each.
    is_on_road = np.zeros((len(distances), count), np.bool_)
    for node, gone in enumerate(distances):
        seconds += (gone - distances[max(node - 1, 0)]) / stations.speeds[node]
        road, half = sample_at(reference, ego.station + gone), p.width / 2 + RESERVE_M * p.scale
        right, left = max(road.right, lanes.right) + half, min(road.left, lanes.left) - half
        middle = _spot_beside(reference, ego.station + gone, 0.0, seconds, ego, p)
        for cell in range(count):
            offset = first + cell * size
            x, y = middle.x - offset * road.sin, middle.y + offset * road.cos
            spot = Spot(x, y, middle.yaw, middle.steering, seconds)
            cost = cost_at(costs, spot, stations.speeds[node], 0.0)
            cost += lane_cost(offset, ego.home, road, reference.lane_width, p)
            sums[node + 1, cell] = sums[node, cell] + cost
            is_on_road[node, cell] = right <= offset <= left
    offsets = lanes.homeward.copy()
    for node, gone in enumerate(distances):
        reach, least = STEERING_S * stations.speeds[node] + p.length, math.inf
        before = node_before(distances, gone - reach, 0)
        after = node_before(distances, gone + reach, node - 1 if node else 0) + 2
        for cell in range(1, count - 1):
            cost = 0.0
            for beside in range(cell - 1, cell + 2):  # A smoothed path strays by about a cell.
                cost += sums[after, beside] - sums[before, beside]
            if is_on_road[node, cell] and cost < least:
                offsets[node], least = first + cell * size, cost
    return offsets


@compiled
def shape_paths(costs: Costs, paths: Paths, stations: Stations, ego: Ego, p: Parameters) -> None:
    """Lowers the speeds that are wanted, and sets where each path must `halt`."""
    distances, last = stations.distances, len(stations.distances) - 1
    speeds = np.empty(len(distances))
    for w, path in enumerate(paths.rows):
        nodes, seconds, begins, excess = paths.nodes[w], 0.0, 0.0, 0.0
        for number, node in enumerate(nodes):
            step = distances[number] - distances[max(number - 1, 0)]
            spot = spot_on(nodes, distances, min(number, last - 1), distances[number], seconds, p)
            speed = _best_speed(costs, spot, node.wanted, p)
            speeds[number] = speed if speed < node.wanted else math.inf
            driving = step / max(speed, CRAWLING_MPS * p.root)
            seconds += driving
            # Against staying where it is, which loses every second.
            staying = cost_at(costs, Spot(ego.x, ego.y, ego.yaw, ego.steering, seconds), 0.0, 0.0)
            spot = Spot(spot.x, spot.y, spot.yaw, spot.steering, seconds)
            rate = cost_at(costs, spot, speed, 0.0) - staying - p.weights_speed
            if rate <= 0:
                begins, excess = distances[number], 0.0
            excess += max(rate, 0.0) * driving
            if excess > p.prices_blocked:
                path.halt = min(path.halt, max(begins, ego.speed**2 / p.max_braking))
        path.slows_at = _slow_to(speeds, nodes, distances)


@leaf
def _slow_to(speeds: Array, nodes: Records, distances: Array) -> float:
    """Each finite one holds a little before and after its node. Returns where the first begins."""
    first = math.inf
    for number, speed in enumerate(speeds):
        if speed < math.inf:
            begins = distances[max(number - 1, 0)] - SETTLED_S * speed
            ends, first = distances[number] + SETTLED_S * speed, min(first, begins)
            near = node_before(distances, begins, 0)
            for node in nodes[near : node_before(distances, ends, near) + 2]:
                node.wanted = min(node.wanted, speed)
    return first
