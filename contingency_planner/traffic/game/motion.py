"""From accelerations along paths to the vehicle's states in the world, and the stops after them."""

import math

import numpy as np

from contingency_planner.jit import compiled, leaf
from contingency_planner.safety.body import braking_distance
from contingency_planner.support.arrays import Array, Indices
from contingency_planner.support.records import Records
from contingency_planner.traffic.parameters import Parameters
from contingency_planner.traffic.search.paths import NODE
from contingency_planner.traffic.search.stations import Ego, node_before

STOP_POSES, STOP_FACTOR = 10, 1.1
"""A stop is this many times the shortest."""
PURSUIT_S, STILL_MPS = 0.7, 2e-3


@leaf
def _on_path(nodes: Records, distances: Array, gone: float) -> tuple[float, float, float, float]:
    """x, y, yaw and curvature. Past its last node, a path goes straight on."""
    number = node_before(distances, gone, 0)
    first, last, step = nodes[number], nodes[number + 1], distances[number + 1] - distances[number]
    share = min((gone - distances[number]) / step, 1.0)
    turn, beyond = last.yaw - first.yaw, max(gone - distances[-1], 0.0)
    bulge = share * (1 - share) * turn / 2
    along_x, along_y = last.x - first.x, last.y - first.y
    return (
        first.x + share * along_x + bulge * along_y + beyond * last.cos,
        first.y + share * along_y - bulge * along_x + beyond * last.sin,
        first.yaw + share * turn,
        first.curvature + share * (last.curvature - first.curvature),
    )


@compiled
def drive(
    accelerations: Array,
    paths: Indices,
    trunk: int,
    trunk_states: int,
    nodes: Records,
    distances: Array,
    ego: Ego,
    dt: float,
    p: Parameters,
) -> tuple[Array, Array]:
    """(K, T, 6) states and (K, T) distances, from the accelerations `accelerations` (K, T).

    Each branch steers along the `trunk`'s path, and then along its own. The steps are `Bicycle`'s.
    """
    states, driven = np.empty((*accelerations.shape, 6)), np.zeros(accelerations.shape)
    for k in range(len(accelerations)):
        x, y, speed, yaw, gain, steering = ego[:6]
        for t in range(accelerations.shape[1]):
            if t:
                own, gone = nodes[trunk if t < trunk_states else paths[k]], driven[k, t - 1]
                gain = max(accelerations[k, t], -speed / dt)
                gain = gain if speed + dt * gain > STILL_MPS * p.root else -speed / dt
                length = dt * (speed + dt / 2 * gain)
                to_x, to_y, to_yaw, _ = _on_path(own, distances, gone)
                reach = max(PURSUIT_S * p.root * speed, p.length / 2)
                aside = (to_y - y) * math.cos(to_yaw) - (to_x - x) * math.sin(to_yaw)
                curvature = _on_path(own, distances, gone + length)[3]
                curvature += (aside / reach + 2 * (to_yaw - yaw)) / reach
                wanted = min(
                    max(math.atan(p.wheelbase * curvature), -p.max_steering), p.max_steering
                )
                turned = min(
                    max(wanted - steering, -p.max_steering_rate * dt), p.max_steering_rate * dt
                )
                slip = math.atan(math.tan(steering + turned / 2) * p.rear_axle / p.wheelbase)
                turn = length * math.sin(slip) / p.rear_axle
                x += length * math.cos(yaw + turn / 2 + slip)
                y += length * math.sin(yaw + turn / 2 + slip)
                speed, yaw, steering = max(speed + dt * gain, 0.0), yaw + turn, steering + turned
                speed = speed if speed > 1e-9 else 0.0
                driven[k, t] = gone + length
            state = states[k, t]
            state[0], state[1], state[2], state[3], state[4], state[5] = (
                x,
                y,
                speed,
                yaw,
                gain,
                steering,
            )
    return states, driven


@compiled
def stops_after(
    states: Array, driven: Array, paths: Indices, nodes: Records, distances: Array, p: Parameters
) -> Array:
    """(K, R, 3) x, y and yaw, braking fully, but not to rest in an oncoming lane."""
    stops = np.empty((len(states), STOP_POSES, 3))
    for k in range(len(states)):
        end, first, own = states[k, -1], driven[k, -1], nodes[paths[k]]
        last = first + STOP_FACTOR * braking_distance(end[2], end[4], p.max_braking, p.max_jerk)
        number = node_before(distances, last, 0)
        if max(abs(own[number].borrowed), abs(own[number + 1].borrowed)) > 0.45 * p.width:
            for later in range(number + 1, len(distances)):
                if abs(own[later].borrowed) < 0.45 * p.width:
                    last = distances[later]
                    break
        from_x, from_y, from_yaw, _ = _on_path(own, distances, first)
        for pose in range(STOP_POSES):
            gone = first + (last - first) * pose / (STOP_POSES - 1)
            x, y, yaw, _ = _on_path(own, distances, gone)
            left = math.exp((first - gone) / (2 * p.length))  # It rejoins the path gradually.
            stops[k, pose, 0] = x + left * (end[0] - from_x)
            stops[k, pose, 1] = y + left * (end[1] - from_y)
            stops[k, pose, 2] = yaw + left * (end[3] - from_yaw)
    return stops


@compiled
def straight_on(ego: Ego, distances: Array) -> Records:
    """(1, G) the nodes of a path that minds no road."""
    nodes = np.zeros((1, len(distances)), NODE)
    for number, node in enumerate(nodes[0]):
        node.yaw, node.cos, node.sin = ego.yaw, math.cos(ego.yaw), math.sin(ego.yaw)
        node.x, node.y = ego.x + distances[number] * node.cos, ego.y + distances[number] * node.sin
    return nodes
