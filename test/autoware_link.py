"""The runtime and the adapter's conversions in one process, for where autoware_msgs is missing."""

import math
from types import SimpleNamespace as Record

import numpy as np
from messages import received

from contingency_planner.onboard.autoware import lights, objects, routes, topics
from contingency_planner.onboard.autoware.lead_in import RearAxle
from contingency_planner.onboard.autoware.limits import autoware_overrides
from contingency_planner.onboard.autoware.trajectories import for_autoware
from contingency_planner.onboard.frames import nanoseconds
from contingency_planner.onboard.runtime import PlannerRuntime
from contingency_planner.onboard.setups import TrafficSetup
from contingency_planner.ros.plan_messages import course_of, followed_points
from contingency_planner.traffic.vehicle import Vehicle
from support import traffic


def trajectory_of(rows, stamp):
    return Record(
        header=Record(stamp=stamp),
        points=[
            Record(
                time_from_start=Record(sec=time, nanosec=0),
                pose=Record(
                    position=Record(x=x, y=y, z=z),
                    orientation=Record(x=0, y=0, z=math.sin(yaw / 2), w=math.cos(yaw / 2)),
                ),
                longitudinal_velocity_mps=speed,
                acceleration_mps2=acceleration,
            )
            for time, x, y, speed, yaw, acceleration, _, _, z in np.asarray(rows).tolist()
        ],
    )


class Link:
    def __init__(self, road=None, model=None, **settings):
        model = model or traffic()
        given = autoware_overrides(model.settings) | settings
        model = model.adjusted(
            {key: own for key, own in given.items() if own != model.settings[key]}
        )
        self.runtime = PlannerRuntime(TrafficSetup(model, road), deadline=False)
        self.settings, self.vehicle, self.outputs = model.settings, Vehicle.of(model.settings), []

    def __call__(self, sent):
        runtime, now_ns = self.runtime, nanoseconds(sent[topics.ODOMETRY].header.stamp)
        for topic, take in {
            topics.ROUTE: lambda m: runtime.on_lanes(routes.lane_route(m, self.settings), now_ns),
            topics.PATH: lambda m: runtime.on_line(routes.reference_line(m, self.settings), now_ns),
            topics.SIGNALS: lambda m: runtime.on_signals(lights.signals(m), now_ns),
            topics.OBJECTS: lambda m: runtime.on_tracks(objects.tracked_agents(m), now_ns),
            topics.ODOMETRY: lambda m: runtime.on_ego(m, now_ns),
        }.items():
            if topic in sent:
                take(sent[topic])
        self.outputs.append(output := runtime.cycle(now_ns))
        plan = received(output)
        course = course_of(followed_points(plan))
        self.rows = for_autoware(course, RearAxle.of(sent[topics.ODOMETRY]), self.vehicle)
        return trajectory_of(self.rows, plan.header.stamp)
