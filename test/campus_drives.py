"""Drives to a goal on a map: through the API, by wire as the nodes do, or under Autoware."""

import math
from dataclasses import replace
from types import SimpleNamespace as Record

import numpy as np
import pytest

from contingency_planner.simulation.car import Car
from contingency_planner.simulation.judge.contacts import ContactDetector, corners
from contingency_planner.support.resources import CONFIG
from contingency_planner.traffic import Agent, Ego, TrafficObservation
from contingency_planner.traffic.vehicle import Vehicle
from support import traffic

shapely = pytest.importorskip("shapely", reason="needs the maps extra")


def outline(agent):
    return shapely.Polygon(corners(agent.x, agent.y, agent.yaw, agent.length, agent.width))


def parked(name, x, y, yaw=0.0):
    return lambda time: Agent(id=name, x=x, y=y, yaw=yaw, length=4.5, width=1.8)


class Drive:
    """The car does what the plans say. Each of `others` takes a time to an agent, or to None."""

    step_s = 0.2

    def __init__(self, road, start, *others, speed=0, model=None, **settings):
        self.model = (model or traffic()).adjusted(settings)
        self.road, self.others, self.vehicle = road, others, Vehicle.of(self.model.settings)
        self.ego, self.time = Ego(x=start[0], y=start[1], yaw=start[2], speed=speed), 0.0
        self.egos, self.plans, self.limit, self.signals = [], [], math.inf, {}
        self.detector = ContactDetector(
            self.vehicle.length, self.vehicle.width, self.vehicle.axles.rear
        )
        self._begin()

    def _begin(self):
        self.planner, self.car = self.model.planner(), Car(self.vehicle)

    def send(self, goal):
        size = self.vehicle.length, self.vehicle.width
        self.route = self.road.route((self.ego.x, self.ego.y, self.ego.yaw), goal, size=size)
        return self

    def _step(self, agents):
        given = {"agents": agents, "speed_limit": self.limit, "signals": self.signals}
        seen = TrafficObservation(time=self.time, ego=self.ego, route=self.route, **given)
        plan = self.planner.step(seen)
        return plan, self.car.follow(plan, self.ego, self.time, self.time + self.step_s)

    def on(self, seconds, until=lambda: False):
        for _ in range(round(seconds / self.step_s)):
            agents = [agent for own in self.others if (agent := own(self.time))]
            self.detector.watch(self.time, self.ego, agents)
            plan, self.ego = self._step(agents)
            self.time = round(self.time + self.step_s, 6)
            self.plans.append(plan)
            self.egos.append(self.ego)
            if until():
                break
        assert not self.detector.contacts
        return self

    def to(self, goal, seconds=90):
        """Until it has stood at the goal for a second."""
        last = round(1 / self.step_s)

        def is_there():
            stands = all(abs(own.speed) < 0.02 for own in self.egos[-last:])
            return stands and self.miss(goal) < 0.3

        return self.send(goal).on(seconds, is_there)

    def miss(self, goal):
        return math.dist((self.ego.x, self.ego.y), goal[:2])

    @property
    def statuses(self):
        return {own.status.value for own in self.plans}

    @property
    def indicators(self):
        """Each, once for every stretch of time in which it is shown."""
        shown = [own.indicator for own in self.plans]
        return [a for a, b in zip(shown, [None, *shown], strict=False) if a != b]

    @property
    def least_room(self):
        """To any of the others."""
        return min(
            body.distance(outline(agent))
            for step, body in enumerate(self.bodies, 1)
            for own in self.others
            if (agent := own(step * self.step_s))
        )

    @property
    def bodies(self):
        size = self.vehicle.length, self.vehicle.width
        return shapely.polygons([corners(own.x, own.y, own.yaw, *size) for own in self.egos])


class ByWire(Drive):
    """The shuttle, with the planner's and the controller's logic and the simulator's drive."""

    step_s = 0.1

    def __init__(self, road, start, *others, **settings):
        super().__init__(road, start, *others, model=traffic(CONFIG / "shuttle.yaml"), **settings)

    def _begin(self):
        from contingency_planner.onboard.plan_follower import Follower
        from contingency_planner.onboard.runtime import PlannerRuntime
        from contingency_planner.onboard.setups import TrafficSetup
        from contingency_planner.simulation.drive_by_wire import DriveByWire

        self.runtime = PlannerRuntime(TrafficSetup(self.model, self.road), deadline=False)
        self.follower, self.wire = Follower(self.model.settings), DriveByWire(self.vehicle)
        self.car = Car(replace(self.vehicle, delay=0.0))

    def send(self, goal):
        from messages import ns, path

        from contingency_planner.ros.geometry import set_pose

        pose = path(goal[:2]).poses[0]
        set_pose(pose.pose, *(*goal, 0)[:3])
        self.runtime.on_goal(pose, ns(self.time + 1))
        return self

    def _step(self, agents):
        from messages import ns
        from std_msgs.msg import Header

        from contingency_planner.ros.geometry import stamp
        from contingency_planner.simulation.node_messages import traffic_messages

        now, ego = self.time + 1, self.ego
        header = Header(stamp=stamp(ns(now)), frame_id="map")
        (_, tracks), _, (_, odometry) = traffic_messages(ego, agents, header, self.model.settings)
        self.runtime.on_tracks(tracks, ns(now))
        for own in (self.runtime, self.follower):
            own.on_ego(odometry, ns(now))
        self.output = self.runtime.cycle(ns(now))
        plan = self.output.plan
        states = plan.likeliest.players[plan.ego].states[:, [0, 1, 2, 3, 5]]
        self.follower.on_plan(states, plan.time_step, "map", self.output.time_ns, ns(now))
        for time in now + np.arange(4) * self.step_s / 4:
            self.wire.put(time, *self.follower.command(ns(time))[:2])
        command = self.wire.command(ego, now + self.step_s, self.step_s)
        return plan, self.car.follow(command, ego, now, now + self.step_s)


class UnderAutoware(Drive):
    """Its route, objects and noisy odometry go through the adapter, to its controller's model."""

    step_s, lanes = 0.1, ()

    def _begin(self):
        from autoware_link import Link

        from contingency_planner.simulation.autoware import controller

        self.link = Link(self.road, self.model)
        actual = controller.actual_vehicle(self.link.vehicle)
        self.car = Car(actual, controller=controller.AutowareController)

    def send(self, goal):
        from contingency_planner.simulation.autoware import messages

        pose = Ego(x=goal[0], y=goal[1], yaw=(*goal, 0)[2], speed=0)
        axle = messages.odometry(pose, self.time, self.vehicle.axles)
        segments = [Record(preferred_primitive=Record(id=own)) for own in self.lanes]
        self.route = Record(header=axle.header, goal_pose=axle.pose.pose, segments=segments)
        return self

    def _step(self, agents):
        from contingency_planner.onboard.autoware import topics
        from contingency_planner.simulation.autoware import messages

        seen = messages.odometry(self.car.sense(self.ego), self.time, self.vehicle.axles)
        objects = messages.objects(Record(time=self.time, agents=agents))
        self.link({topics.ROUTE: self.route, topics.OBJECTS: objects, topics.ODOMETRY: seen})
        self.car.controller.follow(self.link.rows)
        return self.link.outputs[-1].plan, self.car.follow(None, self.ego, 0, self.step_s)
