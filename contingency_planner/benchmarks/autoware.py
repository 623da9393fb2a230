"""Trips on Lanelet2 maps through the planner node and the adapter, on Autoware's own messages."""

import logging
import time
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from autoware_perception_msgs.msg import TrackedObjects, TrafficLightGroupArray
from autoware_planning_msgs.msg import LaneletRoute, Trajectory
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock

from contingency_planner.benchmarks.maps import longest_walk
from contingency_planner.benchmarks.probe import START_UP_S, Probe, private_probe
from contingency_planner.benchmarks.records import Progress, Record
from contingency_planner.maps import load_map
from contingency_planner.onboard import topics
from contingency_planner.onboard.autoware import topics as theirs
from contingency_planner.onboard.autoware.limits import autoware_overrides
from contingency_planner.onboard.frames import NANOSECONDS, nanoseconds
from contingency_planner.onboard.setups import node_settings
from contingency_planner.ros import geometry
from contingency_planner.ros.filling import filled
from contingency_planner.ros.qos import latched
from contingency_planner.simulation.autoware.driving import PERIOD_S, drive
from contingency_planner.simulation.autoware.street import Street
from contingency_planner.traffic.vehicle import Vehicle

SAMPLE_VEHICLE = {
    "wheel_base": 2.79,
    "wheel_tread": 1.64,
    "front_overhang": 1.0,
    "rear_overhang": 1.1,
    "left_overhang": 0.128,
    "right_overhang": 0.128,
    "max_steer_angle": 0.7,
}
SETTINGS = {
    "scenario": "traffic",
    "deadline_share": 0.0,
    **SAMPLE_VEHICLE,
    **autoware_overrides(node_settings("traffic", SAMPLE_VEHICLE)),
}
"""What the launch file gives the nodes, but that no solve is cut short."""
KINDS = {
    theirs.ROUTE: LaneletRoute,
    theirs.SIGNALS: TrafficLightGroupArray,
    theirs.OBJECTS: TrackedObjects,
    theirs.ODOMETRY: Odometry,
}
SHORTEST_M, WALKS = 60.0, 10
DELIVERY_S, PATIENCE_S = 0.01, 5.0

log = logging.getLogger(__name__)


def measure_autoware(files: Sequence[Path], seed: int, progress: Progress) -> Iterator[Record]:
    vehicle = Vehicle.of(node_settings("traffic", SETTINGS))
    for number, file in enumerate(files, 1):
        progress(f"map {number} of {len(files)}")
        road, random = load_map(file), np.random.default_rng(seed)
        # Autoware's routes cannot name the way back along a two-way lanelet.
        walks = (longest_walk(road, random) for _ in range(WALKS))
        streets = [
            Street(road, own, vehicle, seed) for own in walks if own and "".join(own).isdecimal()
        ]
        if streets := [own for own in streets if own.path.length > SHORTEST_M]:
            street = max(streets, key=lambda own: len(own.lights))
            blind = drive(Street(road, street.chain, vehicle, seed), vehicle, None, seed)
            with private_probe() as probe:
                record = drive(street, vehicle, NodeLink(probe, file), seed)
            others = {f"blind_{name}": blind[name] for name in ("at_fault", "red_lights")}
            yield {"map": file.name} | record | others
        else:
            log.warning("%s: no route of over %g m was found, so it is left out", file, SHORTEST_M)


class NodeLink:
    """Simulated time moves on by one cycle for each instant, so a busy machine changes little."""

    def __init__(self, probe: Probe, file: Path) -> None:
        self._probe, node = probe, probe.node
        given = SETTINGS | {"use_sim_time": True, "map": f"'{file}'"}
        line = [part for key, value in given.items() for part in ("-p", f"{key}:={value}")]
        probe.start("planner", *line, "-r", f"{topics.EGO}:={theirs.ODOMETRY}")
        probe.start("autoware", *line)
        self._outlets = {
            topic: node.create_publisher(kind, topic, latched()) for topic, kind in KINDS.items()
        }
        self._clock, self._now_ns = node.create_publisher(Clock, "clock", 1), 0
        self._answers, self._has_begun = probe.record(Trajectory, theirs.TRAJECTORY), False

    def __call__(self, records: Mapping[str, Any]) -> Any:
        """Until the nodes are up, and if they miss an instant, the clock moves on without it."""
        began = time.monotonic()
        self._answers.clear()
        while not self._answers:
            for topic, record in records.items():
                if topic != theirs.ROUTE or not self._has_begun:
                    self._outlets[topic].publish(filled(KINDS[topic], record))
            self._probe.spin(DELIVERY_S)
            now_ns = nanoseconds(records[theirs.ODOMETRY].header.stamp)
            self._now_ns = max(now_ns, self._now_ns + round(PERIOD_S * NANOSECONDS))
            self._clock.publish(Clock(clock=geometry.stamp(self._now_ns)))
            try:
                self._probe.until(lambda: self._answers, PATIENCE_S if self._has_begun else 1.0)
            except TimeoutError:
                if time.monotonic() - began > START_UP_S:
                    raise
        self._has_begun = True
        return self._answers[-1]
