"""TrackedObjects as TrackedAgents, and the paths of PredictedObjects as Futures."""

import cmath
import math
from collections.abc import Iterator
from types import SimpleNamespace as Record
from typing import Any

import numpy as np

from contingency_planner.environment.agents import KINDS
from contingency_planner.onboard.autoware.polygons import boxes_around
from contingency_planner.onboard.frames import NANOSECONDS, facing_of, nanoseconds

KIND_OF_LABEL = {label: name for name, kind in KINDS.items() for label in kind.autoware}
"""By ObjectClassification's label. Any other is an obstacle, but for the `DRIVABLE`."""
DRIVABLE = (10, 11)
CYLINDER, POLYGON = 1, 2
NO_ORIENTATION = 0


def tracked_agents(message: Any) -> Record:
    """PredictedObjects do as well, without their paths."""
    return Record(
        header=message.header, agents=[a for own in message.objects for a in _agents(own)]
    )


def covariances(message: Any) -> Record:
    """TrackCovariances, of the objects that give one."""
    found = Record(header=message.header, ids=[], xx=[], xy=[], yy=[])
    for own in message.objects:
        given = _measured(own, "pose").covariance
        if given[0] > 0 and given[7] > 0 and math.isfinite(given[0] + given[1] + given[7]):
            found.ids.append(_id(own))
            for column, index in ((found.xx, 0), (found.xy, 1), (found.yy, 7)):
                column.append(float(given[index]))
    return found


def _measured(own: Any, what: str) -> Any:
    prefix = "" if hasattr(own.kinematics, "pose_with_covariance") else "initial_"
    return getattr(own.kinematics, f"{prefix}{what}_with_covariance")


def futures(message: Any) -> Record:
    """Each object's paths are a set of their own, with its confidences scaled to add up to 1."""
    return Record(
        header=message.header, futures=[f for own in message.objects for f in _futures(own)]
    )


def _futures(own: Any) -> Iterator[Record]:
    """A polygon's path is not that of its boxes, so it is predicted as usual."""
    if _label(own) in DRIVABLE or own.shape.type == POLYGON:
        return
    paths = [
        path
        for path in own.kinematics.predicted_paths
        if len(path.path) > 1 and nanoseconds(path.time_step) > 0 and path.confidence > 0
    ]
    total = sum(path.confidence for path in paths)
    for number, path in enumerate(paths, 1):
        step_s = nanoseconds(path.time_step) / NANOSECONDS
        places = np.array([complex(pose.position.x, pose.position.y) for pose in path.path])
        agent = Record(
            id=_id(own),
            x=places.real,
            y=places.imag,
            speed=abs(np.gradient(places, step_s)),
            yaw=np.angle([facing_of(pose.orientation) for pose in path.path]),
            covariance=[],
        )
        yield Record(
            name=f"path {number}",
            probability=path.confidence / total,
            times=step_s * np.arange(len(places)),
            agents=[agent],
        )


def _id(own: Any) -> str:
    return bytes(own.object_id.uuid).hex()


def _label(own: Any) -> int:
    return max(own.classification, key=lambda c: c.probability).label if own.classification else 0


def _agents(own: Any) -> Iterator[Record]:
    if (label := _label(own)) in DRIVABLE:
        return
    shape, motion = own.shape, own.kinematics
    agent = Record(
        id=_id(own),
        kind=KIND_OF_LABEL.get(label, "obstacle"),
        pose=_measured(own, "pose").pose,
        twist=_measured(own, "twist").twist,
        length=shape.dimensions.x,
        width=shape.dimensions.x if shape.type == CYLINDER else shape.dimensions.y,
    )
    if shape.type == POLYGON and len(shape.footprint.points):
        yield from _boxed(agent, np.array([complex(p.x, p.y) for p in shape.footprint.points]))
        return
    if getattr(motion, "orientation_availability", None) == NO_ORIENTATION:
        agent.length = agent.width = max(agent.length, agent.width)
    yield agent


def _boxed(agent: Record, outline: Any) -> Iterator[Record]:
    """An obstacle that one box would misrepresent, such as a hedge in a bend, becomes several."""
    at, linear = agent.pose.position, agent.twist.linear
    facing = facing_of(agent.pose.orientation)
    if not (np.isfinite(outline).all() and 0 < abs(facing) < math.inf):
        yield Record(**vars(agent) | {"length": math.nan})  # The planner says that it lost one.
        return
    facing /= abs(facing)
    for index, box in enumerate(boxes_around(outline, may_split=agent.kind == "obstacle")):
        centre = complex(at.x, at.y) + box.centre * facing
        half = cmath.rect(1, (cmath.phase(facing) + box.yaw) / 2)
        velocity = complex(linear.x, linear.y) * cmath.rect(1, -box.yaw)
        yield Record(
            id=f"{agent.id}/{index}" if index else agent.id,
            kind=agent.kind,
            pose=Record(
                position=Record(x=centre.real, y=centre.imag, z=at.z),
                orientation=Record(x=0.0, y=0.0, z=half.imag, w=half.real),
            ),
            twist=Record(
                linear=Record(x=velocity.real, y=velocity.imag, z=0.0), angular=agent.twist.angular
            ),
            length=box.length,
            width=box.width,
        )
