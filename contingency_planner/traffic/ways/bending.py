"""Bends each wish into a smooth way that keeps the whole body between its limits.

It is least squares, with a steep penalty on each point of the body that is past a limit.
"""

from collections.abc import Sequence

import numpy as np

from contingency_planner.arrays import Array
from contingency_planner.compiled import Kernel
from contingency_planner.traffic.footing import Footing
from contingency_planner.traffic.ways.grid import POSES_PER_KNOT, Grid
from contingency_planner.traffic.ways.sweep import IS_BUMPER, SIDES, Sweeper, body_points
from contingency_planner.traffic.ways.wishes import Wish

EASE_S = 0.7
"""The time constant with which a way settles on its line. Late actuators can still follow it."""
SHORTEST_EASE = 0.55
"""The same as a distance, in vehicle lengths, for low speeds."""
EASE_OF_RADIUS = 0.4
"""And its greatest share of a bend's radius, or the way would cut the bend."""
SLOPE_WEIGHT, BEND_WEIGHT = 0.7, 0.5
"""They damp the way, so that it does not swing past its line."""
HOLD_WEIGHT, GOAL_WEIGHT = 100.0, 50.0
STEEPEST_GOAL_RAD = 0.5
PENALTIES = (3.0, 30.0, 300.0, 1e3, 1e3, 1e3, 1e3)
"""They rise from round to round, so that the few points that bind are found before they pull."""
STEERING_SHARE = 0.9
GENTLE_JERK_MPS3 = 2.5
"""A margin that would take a sharper move than this to open is not asked for."""
ACCURACY_M = 0.03
"""If the body's linear model is out by more, the way is bent once more from there."""
KERNEL = Kernel(__file__, "../kernel/pressed_step.h")


class Bender:
    def __init__(self, footing: Footing, grid: Grid, sweeper: Sweeper) -> None:
        vehicle, self._grid, self._sweeper = footing.vehicle, grid, sweeper
        self._footing = footing
        self._scale, half = vehicle.scale, vehicle.wheelbase / 2
        offset, slope, second = grid.basis
        knots, durations = np.s_[::POSES_PER_KNOT], grid.durations
        turned = abs(np.gradient(footing.path.heading(grid.axles), grid.stations))
        near = np.minimum(np.arange(len(turned))[:, None] + np.arange(-4, 5), len(turned) - 1)
        ease = np.minimum(EASE_S * grid.speeds, EASE_OF_RADIUS / (turned[abs(near)].max(1) + 1e-6))
        ease = np.maximum(ease, SHORTEST_EASE * vehicle.length)

        # The third derivative is that of the path in the world, so that bends are entered smoothly.
        jerks = np.diff(grid.times[knots]) * (ease[knots][1:] ** 3 / grid.spans) ** 2
        bends = np.interp(grid.stations[knots], grid.stations, self._mean_bend(footing))
        bends[0] = grid.bend[0]
        self._hessian, self._gradient = np.diag(jerks), jerks * np.diff(bends)
        for rows, values, weights in [
            (slope, grid.drift[1], SLOPE_WEIGHT * ease**2 * durations),
            (second, grid.drift[2], BEND_WEIGHT * ease**4 * durations),
        ]:
            self._hessian += rows.T * weights @ rows
            self._gradient += rows.T @ (weights * values)
        self._centre = offset + half * slope
        self._centre_drift = grid.drift[0] + half * grid.drift[1] - grid.bend * half**2 / 2

        # Steering is one more row: the curvature, as the offset that it makes over the body.
        points, self._lever = body_points(vehicle), vehicle.front**2
        self._rows = np.vstack([*(offset + x * slope for x in points), self._lever * second])
        slowest = np.sqrt(
            np.maximum(footing.start.speed**2 - vehicle.max_braking * grid.stations, 1e-6)
        )
        tightest = np.minimum(STEERING_SHARE * vehicle.max_curvature, vehicle.grip / slowest**2)
        self._tightest = self._lever * np.maximum(tightest, abs(footing.start.curvature))
        speed = max(footing.start.speed, vehicle.creeping_speed)
        sharpening = min(
            GENTLE_JERK_MPS3 / speed**3, vehicle.max_steering_rate / (2 * vehicle.wheelbase * speed)
        )
        gain = sharpening * grid.stations**2 * (grid.stations / 6 + points[:, None] / 2)
        drifting = sweeper.drifting[1][0]
        self._easy = SIDES[:, None, None] * drifting - np.maximum(gain, 0)
        self._easy[..., grid.times > 3 * EASE_S] = -np.inf

    def _mean_bend(self, footing: Footing) -> Array:
        """The route's curvature around each pose, over the length of a stretch between knots."""
        grid = self._grid
        reach = np.gradient(grid.stations) * POSES_PER_KNOT / 2
        first, last = footing.path.heading([grid.axles - reach, grid.axles + reach])
        return (last - first) / (2 * reach)

    def _goal(self) -> tuple[Array, Array]:
        """Rows for the offset and the angle at the goal, and by how much drifting misses them."""
        free_run, grid, length = self._footing.free_run, self._grid, self._footing.vehicle.length
        assert free_run.target is not None
        assert free_run.arrival is not None
        pose = int(grid.pose_at(np.array(free_run.arrival.last_station)))
        angle = np.clip(np.clip(0, *free_run.target.angles), -STEEPEST_GOAL_RAD, STEEPEST_GOAL_RAD)
        rows = np.array([self._centre[pose], length * grid.basis[1, pose]])
        misses = self._centre_drift[pose] - self._footing.home, grid.drift[1, pose] - np.tan(angle)
        return rows * (pose < len(grid.stations) - 1), np.array([1, length]) * misses

    def bend(self, wishes: Sequence[Wish], needed: Array, wanted: Array) -> tuple[Array, ...]:
        """(3, L, G) offsets and their derivatives, then the outline's stations and offsets.

        Args:
            needed: (L, 2, 2, N) how far to each side axles and bumpers may be, at each node.
            wanted: The same, with the margins that are left where that is easy.
        """
        grid = self._grid
        holds = grid.times <= np.array([wish.hold_s for wish in wishes])[:, None]
        weights = grid.durations * np.where(holds, HOLD_WEIGHT, 1.0)
        errors = self._centre_drift - [wish.offsets for wish in wishes]
        hessian = self._hessian + self._centre.T * weights[:, None] @ self._centre
        gradient = self._gradient + (weights * errors) @ self._centre
        if (seeking := np.flatnonzero([wish.seeks_goal for wish in wishes])).size:
            rows, misses = self._goal()
            hessian[seeking] += GOAL_WEIGHT * rows.T @ rows
            gradient[seeking] += GOAL_WEIGHT * misses @ rows
        pieces = -np.linalg.solve(hessian, gradient[..., None])[..., 0]
        curves = grid.drift[:, None] + pieces @ grid.basis.swapaxes(1, 2)
        stations, offsets = self._sweeper.outline(curves[0], curves[1])

        ways, sides = np.arange(len(wishes)), np.arange(2)[:, None, None]
        for _ in range(2):
            at = ways[:, None, None, None], sides, IS_BUMPER[:, None], grid.node_at(stations[ways])
            limits = np.minimum(np.maximum(self._easy, wanted[at]), needed[at])
            turning = self._lever * self._sweeper.curvature(*curves[:, ways])
            steering = self._tightest - SIDES[:, None] * turning[:, None]
            room = limits - SIDES[:, None, None] * offsets[ways]
            room = np.concatenate([room, steering[:, :, None]], axis=2).reshape(len(ways), 2, -1)
            is_pressed = room.min(axis=(1, 2)) < -ACCURACY_M * self._scale / 3
            ways, room = ways[is_pressed], room[is_pressed]
            if not len(ways):
                break
            slope = gradient[ways] + (hessian[ways] @ pieces[ways, :, None])[..., 0]
            press = _compiled_step if KERNEL.function else pressed_step
            step = press(self._rows, hessian[ways], slope, room)
            pieces[ways] += step
            curves[:, ways] += step @ grid.basis.swapaxes(1, 2)
            linear = offsets[ways] + (step @ self._rows.T).reshape(len(ways), 1, 5, -1)[:, :, :4]
            stations[ways], offsets[ways] = self._sweeper.outline(*curves[:2, ways])
            ways = ways[abs(offsets[ways] - linear).max(axis=(1, 2, 3)) > ACCURACY_M * self._scale]
            if not len(ways):
                break
        return curves, stations, offsets


def pressed_step(rows: Array, hessians: Array, gradients: Array, rooms: Array) -> Array:
    """The change in each way's pieces. Its `rows` may move by `rooms` (n, 2, rows) to each side."""
    steps = np.zeros_like(gradients)
    for penalty in PENALTIES:
        is_past = SIDES[:, None] * (steps @ rows.T)[:, None] > rooms
        pull = penalty * SIDES @ np.where(is_past, rooms, 0) @ rows - gradients
        stiff = hessians + penalty * rows.T * is_past.sum(axis=1)[:, None] @ rows
        steps = np.linalg.solve(stiff, pull[..., None])[..., 0]
    return steps


def _compiled_step(rows: Array, hessians: Array, gradients: Array, rooms: Array) -> Array:
    sizes = len(rooms), *rows.shape, len(PENALTIES)
    return KERNEL(gradients.shape, *sizes, PENALTIES, rows, hessians, gradients, rooms)
