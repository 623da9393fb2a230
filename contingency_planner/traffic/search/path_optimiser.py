"""A smooth path through a corridor that the vehicle can steer, by iterative LQR in the plane.

Its state is the rear axle's pose and curvature, and its control the change of that for each metre.
A step of the iteration moves each node sideways, so its model has three states.
"""

import math
from typing import NamedTuple

import numpy as np

from contingency_planner.jit import leaf, nested
from contingency_planner.support.arrays import Array
from contingency_planner.support.records import Record, Records, record_type
from contingency_planner.traffic.parameters import Parameters
from contingency_planner.traffic.route.reference import Reference, place_at, project, sample_at
from contingency_planner.traffic.search.corridor import RESERVE_M, Corridor, bounds_at
from contingency_planner.traffic.search.stations import CRAWLING_MPS, Ego, Stations
from contingency_planner.traffic.vehicle import GRIP_SHARE

KNOT = record_type(
    **dict.fromkeys(("x", "y", "yaw", "cos", "sin", "curvature", "control"), float),
    **dict.fromkeys(("station", "offset", "overhang", "off_road"), float),
    **dict.fromkeys(("n", "h", "k", "u", "nn", "nh", "hh", "kk", "uu"), float),
)
"""`station` and `offset` are the centre's. The body is `overhang` beyond an edge, and a wheel
`off_road`. The letters are the cost's derivatives: by a move to the side, heading, curvature and
control."""
SETTLING_S, SHORTEST_SETTLING = 0.8, 0.5
"""An error to the side fades in this time, or over this many vehicle lengths."""
EDGE, HARD, SOFT = 1e4, 2e3, 10.0
"""Weights on what exceeds an edge or a bound, against 1 on the distance from the target."""
OVERHANG_M = 0.004
MOST_ITERATIONS, MOST_HALVINGS, CONVERGED = 16, 5, 0.01


class Problem(NamedTuple):
    """`targets` (G,) are offsets. What the ego lacks of its `corridor`, it regains gradually."""

    targets: Array
    corridor: Corridor
    reference: Reference
    stations: Stations
    ego: Ego
    p: Parameters


@nested
def optimise(problem: Problem, line: Array) -> Records:
    """(G,) knots. The first guess follows the offsets `line`."""
    count = len(line)
    best, trial, gains = np.zeros(count, KNOT), np.zeros(count, KNOT), np.zeros((count, 4))
    cost = _drive(best, trial, gains, -1.0, line, problem)
    for _ in range(MOST_ITERATIONS):
        if _backward(best, gains, problem.stations.distances) < CONVERGED * (cost + 0.01):
            break
        tried = math.inf
        for halving in range(MOST_HALVINGS):
            tried = _drive(trial, best, gains, 0.4**halving, line, problem)
            if tried < cost:
                break
        if not tried < cost:
            break
        best, trial, cost = trial, best, tried
    return best


@leaf
def _settling(speed: float, p: Parameters) -> float:
    return max(SETTLING_S * p.root * speed, SHORTEST_SETTLING * p.length)


@leaf
def _most_change(curvature: float, speed: float, p: Parameters) -> float:
    """Of the curvature, for each metre, by the steering rate."""
    return p.max_steering_rate * (1 + (p.wheelbase * curvature) ** 2) / (p.wheelbase * speed)


@leaf
def _drive(
    knots: Records, old: Records, gains: Array, step: float, line: Array, problem: Problem
) -> float:
    """Fills `knots` and returns their cost: a `step` from the `old`, or else by pure pursuit."""
    _, _, reference, stations, ego, p = problem
    yaw, curvature = ego.yaw, math.tan(ego.steering) / p.wheelbase
    cos, sin, tightest = math.cos(yaw), math.sin(yaw), math.tan(p.max_steering) / p.wheelbase
    x, y = ego.x - p.rear_axle * cos, ego.y - p.rear_axle * sin
    station, total, lack, aim = ego.station, 0.0, 0.0, 0
    for node, knot in enumerate(knots):
        gone, speed = stations.distances[node], stations.speeds[node]
        length = stations.distances[min(node + 1, len(knots) - 1)] - gone
        knot.x, knot.y, knot.yaw, knot.cos, knot.sin = x, y, yaw, cos, sin
        knot.curvature, knot.station, settling = curvature, station, _settling(speed, p)
        if step < 0:
            while aim < len(line) - 1 and stations.distances[aim] < gone + settling:
                aim += 1
            to_x, to_y = place_at(reference, station + max(settling, 2 * length), line[aim])
            aside = (to_y - y) * cos - (to_x - x) * sin
            wanted = 2 * aside / ((to_x - x) ** 2 + (to_y - y) ** 2 + 1e-9)
            control = (wanted - curvature) / max(length, settling / 4)
        else:
            was = old[node]
            aside = (y - was.y) * was.cos - (x - was.x) * was.sin
            control = was.control + step * gains[node, 0] + gains[node, 1] * aside
            control += gains[node, 2] * (yaw - was.yaw) + gains[node, 3] * (
                curvature - was.curvature
            )
        slowest = max(
            ego.speed**2 - 2 * p.comfort_braking * (gone + length), CRAWLING_MPS**2 * p.scale
        )
        most = _most_change(curvature, math.sqrt(slowest), p)
        limit = max(
            min(tightest, GRIP_SHARE * p.max_braking / slowest), abs(curvature) - most * length
        )
        reached = min(max(curvature + length * min(max(control, -most), most), -limit), limit)
        knot.control = (reached - curvature) / max(length, 1e-9)
        regained = max(1 - gone / (4 * settling), 0.0)
        cost, lacking = _price(knot, node, length, lack * regained, limit, problem)
        total, lack = total + cost, lack if node else lacking
        middle = (curvature + reached) / 2
        rolled = length / math.sqrt(1 + (middle * p.rear_axle) ** 2)
        turn, before_cos, before_sin = rolled * middle, cos, sin
        yaw += turn
        cos, sin = math.cos(yaw), math.sin(yaw)
        chord = rolled / 2 * (1 + turn**2 / 12)
        drift = (curvature - reached) * rolled**2 / 12
        x += chord * (cos + before_cos) - drift * sin
        y += chord * (sin + before_sin) + drift * cos
        curvature, station = reached, knot.station + length
    return total


@leaf
def _pull(knot: Record, weight: float, error: float, slope: float, lever: float) -> float:
    """Adds the square of an `error` in the offset of a point that is `lever` before the axle."""
    force, stiffness = weight * error * slope, weight * slope**2
    knot.n += force
    knot.h += force * lever
    knot.nn += stiffness
    knot.nh += stiffness * lever
    knot.hh += stiffness * lever**2
    return weight * error**2 / 2


@leaf
def _slope_of(targets: Array, distances: Array, node: int) -> float:
    """Of a ramp, as towards a goal with a heading. A step has none."""
    if not 0 < node < len(targets) - 1:
        return 0.0
    before = (targets[node] - targets[node - 1]) / (distances[node] - distances[node - 1])
    after = (targets[node + 1] - targets[node]) / (distances[node + 1] - distances[node])
    return float(max(min(before, after), min(max(before, after), 0.0)))


@leaf
def _is_roomy(knot: Record, station: float, aside: float, problem: Problem) -> bool:
    """Whether an overhang, about so far `aside` of the axle, is surely within every bound."""
    bounds, p = bounds_at(problem.corridor, station), problem.p
    bend = abs(knot.curvature) + sample_at(problem.reference, station).bend
    reach = p.width / 2 + abs(aside) + bend * p.length**2 + RESERVE_M * p.scale
    right, left = max(bounds.right, bounds.soft_right), min(bounds.left, bounds.soft_left)
    return right + reach < knot.offset < left - reach


@leaf
def _price(
    knot: Record, node: int, length: float, excused: float, limit: float, problem: Problem
) -> tuple[float, float]:
    """Sets a knot's place on the route and its model. Returns its cost, and the room it lacks."""
    targets, corridor, reference, stations, _, p = problem
    speed = stations.speeds[node]
    settling = _settling(speed, p)
    weight = max(length, 1e-3 * p.scale) / settling / p.scale**2
    knot.n = knot.h = knot.nn = knot.nh = knot.hh = cost = 0.0
    knot.overhang = knot.off_road = lacking = -math.inf
    near, share = knot.station - p.rear_axle, p.rear_axle / p.wheelbase
    nose, tail = p.rear_axle + p.length / 2, p.rear_axle - p.length / 2
    knot.station = knot.offset = angle = 0.0
    for point, lever in enumerate((0.0, p.wheelbase, nose, tail)):
        if point > 1 and _is_roomy(knot, near + lever, angle * lever, problem):
            continue
        x, y = knot.x + lever * knot.cos, knot.y + lever * knot.sin
        station, offset = project(reference, x, y, near + lever)
        road, bounds = sample_at(reference, station), bounds_at(corridor, station)
        slope = knot.cos * road.cos + knot.sin * road.sin
        half = p.width / 2 * abs(slope)
        beyond = max(offset + half - road.left, road.right - offset + half)
        knot.overhang = max(knot.overhang, beyond)
        if point < 2:
            knot.station += station * (share if point else 1 - share)
            knot.offset += offset * (share if point else 1 - share)
            knot.off_road = max(knot.off_road, beyond)
            cost += _pull(knot, weight * p.weights_lane / 8, offset - targets[node], slope, lever)
        if point == 0:
            near, angle = station, knot.sin * road.cos - knot.cos * road.sin
            damping = weight * settling**2 * 1.5
            aimed = _slope_of(targets, stations.distances, node)
            knot.h += damping * (angle - aimed)
            knot.hh += damping
            cost += damping * (1 - slope - aimed * (angle - aimed / 2))
            knot.kk = weight * settling**4 * 10 * p.weights_lateral_acceleration
            knot.k = knot.kk * (knot.curvature - road.curvature)
            cost += knot.k * (knot.curvature - road.curvature) / 2
        over, under = offset + half - bounds.left, bounds.right - offset + half
        beyond += RESERVE_M * p.scale
        lacking = max(lacking, over, under, beyond * (point < 2), 0.0)
        if node and beyond > excused:
            side = 1.0 if 2 * offset > road.left + road.right else -1.0
            # The force on an overhang is capped, so that it never pushes a wheel off the road.
            error = beyond - excused
            capped = error if point < 2 else min(error, OVERHANG_M * p.scale)
            cost += _pull(knot, weight * EDGE * capped / error, side * error, slope, lever)
            cost += weight * EDGE * capped * (error - capped) / 2
        for side, error, soft in (
            (1.0, over, offset + half - bounds.soft_left),
            (-1.0, under, bounds.soft_right - offset + half),
        ):
            if node and error > excused:
                cost += _pull(knot, weight * HARD, side * (error - excused), slope, lever)
            if node and soft > excused:
                cost += _pull(knot, weight * SOFT, side * (soft - excused), slope, lever)
    tight = abs(knot.curvature) - 0.9 * limit
    if tight > 0:
        stiffness = weight * settling**4 * HARD
        knot.k += stiffness * math.copysign(tight, knot.curvature)
        knot.kk += stiffness
        cost += stiffness * tight**2 / 2
    knot.uu = weight * settling**6 * p.weights_steering_rate / 2
    knot.u = knot.uu * knot.control
    cost += knot.u * knot.control / 2
    quick = abs(knot.control) - 0.8 * _most_change(knot.curvature, speed, p)
    if quick > 0:
        knot.u += SOFT * knot.uu * math.copysign(quick, knot.control)
        cost += SOFT * knot.uu * quick**2 / 2
        knot.uu *= 1 + SOFT
    return cost, lacking


@leaf
def _backward(knots: Records, gains: Array, distances: Array) -> float:
    """Riccati's recursion. Fills the `gains`, and returns the fall in cost that it expects."""
    n = h = k = nn = nh = nk = hh = hk = kk = expected = 0.0
    for node in range(len(knots) - 1, -1, -1):
        knot, a = knots[node], distances[min(node + 1, len(knots) - 1)] - distances[node]
        b, c = a**2 / 2, a**3 / 6
        # The value's Hessian times the control's column of the dynamics, which is (c, b, a).
        un, uh, uk = nn * c + nh * b + nk * a, nh * c + hh * b + hk * a, nk * c + hk * b + kk * a
        u, uu = knot.u + n * c + h * b + k * a, knot.uu + un * c + uh * b + uk * a
        uh, uk = a * un + uh, b * un + a * uh + uk
        # The value, seen from before the step.
        h, k = a * n + h, b * n + a * h + k
        to_n, to_h, to_k = b * nn + a * nh + nk, b * nh + a * hh + hk, b * nk + a * hk + kk
        nh, hh = a * nn + nh, a * a * nn + 2 * a * nh + hh
        nk, hk, kk = to_n, a * to_n + to_h, b * to_n + a * to_h + to_k
        gains[node, 0], gains[node, 1] = -u / uu, -un / uu
        gains[node, 2], gains[node, 3] = -uh / uu, -uk / uu
        expected += u * u / uu / 2
        n, h, k = n + knot.n - u * un / uu, h + knot.h - u * uh / uu, k + knot.k - u * uk / uu
        nn, nh, nk = nn + knot.nn - un * un / uu, nh + knot.nh - un * uh / uu, nk - un * uk / uu
        hh, hk, kk = hh + knot.hh - uh * uh / uu, hk - uh * uk / uu, kk + knot.kk - uk * uk / uu
    return expected
