"""Autoware's objects and paths as ours, and our plan as a trajectory that its controller takes."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from contingency_planner.agents import KINDS
from contingency_planner.arrays import Array
from contingency_planner.maps.paths import arc_lengths

KIND_OF_LABEL = {label: name for name, kind in KINDS.items() for label in kind.autoware}
"""By ObjectClassification's label. Any other is an obstacle, but for the `DRIVABLE`."""
DRIVABLE = (10, 11)
CYLINDER, POLYGON = 1, 2
NO_ORIENTATION = 0
STOP_MPS = 1e-3
"""The controller takes the first point that is slower as the place to stop."""
HALTED_MPS = 0.02
LEAST_SPACING_M = 0.1
LEAST_LENGTH_M = 1.0


@dataclass(frozen=True)
class Tracked:
    """The fields of our TrackedAgent."""

    id: str
    kind: str
    pose: Any
    twist: Any
    length: float
    width: float


def tracked_agents(message: Any) -> Iterator[Tracked]:
    """From TrackedObjects."""
    for own in message.objects:
        label = (
            max(own.classification, key=lambda c: c.probability).label if own.classification else 0
        )
        if label in DRIVABLE:
            continue
        shape, motion = own.shape, own.kinematics
        length = shape.dimensions.x
        width = shape.dimensions.x if shape.type == CYLINDER else shape.dimensions.y
        if shape.type == POLYGON:
            length = 2 * max((abs(point.x) for point in shape.footprint.points), default=0.0)
            width = 2 * max((abs(point.y) for point in shape.footprint.points), default=0.0)
        if motion.orientation_availability == NO_ORIENTATION and shape.type != POLYGON:
            length = width = max(length, width)
        pose, twist = motion.pose_with_covariance.pose, motion.twist_with_covariance.twist
        yield Tracked(
            bytes(own.object_id.uuid).hex(),
            KIND_OF_LABEL.get(label, "obstacle"),
            pose,
            twist,
            length,
            width,
        )


def until_stop(points: list[Any]) -> list[Any]:
    """A Path's points up to the first that asks for a stop, such as a red light."""
    stop = next(
        (i for i, p in enumerate(points) if p.longitudinal_velocity_mps < STOP_MPS), len(points)
    )
    return points[: stop + 1]


def for_controller(plan: Array) -> Array:
    """Rows of time, x, y, speed, yaw, acceleration, yaw rate and steering, made fit for Autoware.

    Points are distinct. A plan that drives off starts above `STOP_MPS`, and one that stops has
    speed zero from there on. It goes straight on until it is as long as the validator wants.
    """
    rows, speeds = plan.copy(), plan[:, 3]
    drives_off = speeds[1] >= HALTED_MPS
    rows[0, 3] = max(speeds[0], min(speeds[1], 0.25)) if drives_off else speeds[0]
    standing = np.flatnonzero(rows[:, 3] < HALTED_MPS)
    if standing.size:
        rows = rows[: standing[0] + 1]
        rows[-1, [3, 5, 6]] = 0.0
    kept = [rows[0]]
    for row in rows[1:]:
        if math.dist(row[1:3], kept[-1][1:3]) >= LEAST_SPACING_M:
            kept.append(row)
        elif row[3] == 0:
            kept[-1] = np.concatenate([kept[-1][:3], row[3:]])
    wanted_m = max(speeds[0] ** 2 / 6, LEAST_LENGTH_M) - arc_lengths(np.array(kept)[:, 1:3])[-1]
    count = min(max(math.ceil(2 * wanted_m), 3 - len(kept), 0), 2000)
    time, x, y, speed, yaw, _, _, steering = kept[-1]
    for metres in 0.5 * np.arange(1, count + 1):
        later = metres / max(speed, 0.5)
        ahead = (x + metres * math.cos(yaw), y + metres * math.sin(yaw))
        kept.append(np.array([time + later, *ahead, speed, yaw, 0, 0, steering]))
    return np.array(kept)
