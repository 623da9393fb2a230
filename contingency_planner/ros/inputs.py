"""The planner node's subscriptions."""

from functools import partial

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import OccupancyGrid, Odometry, Path
from rclpy.node import Node
from std_msgs.msg import Float64

from contingency_planner.msg import (
    Futures,
    ReferenceLine,
    Route,
    Signals,
    TrackCovariances,
    TrackedAgents,
)
from contingency_planner.onboard import topics
from contingency_planner.onboard.pilot import Pilot
from contingency_planner.ros.subscriptions import Subscriptions
from contingency_planner.ros.track_reading import read_tracks
from contingency_planner.traffic.observation import MAX_AGENTS


class Inputs(Subscriptions):
    """Hands each message to the pilot."""

    def __init__(self, node: Node, pilot: Pilot) -> None:
        super().__init__(node)
        self.add_transforms(pilot.on_transforms)
        for name in pilot.setup.agent_names:
            self.add(Odometry, topics.of_agent(name), partial(pilot.on_agent, name=name))
        if pilot.setup.needs_route:
            self.add(Odometry, topics.AGENTS, pilot.on_agent, MAX_AGENTS)
            self.add(TrackedAgents, topics.TRACKS, pilot.on_tracks, 5, read=read_tracks)
            self.add(TrackCovariances, topics.COVARIANCES, pilot.on_covariances)
            self.add(OccupancyGrid, topics.GRID, pilot.on_grid)
            self.add(Futures, topics.FUTURES, pilot.on_futures)
            self.add(Signals, topics.SIGNALS, pilot.on_signals, 20)
            for kind, topic, take in [
                (ReferenceLine, topics.LINE, pilot.on_line),
                (Path, topics.PATH, pilot.on_route),
                (PoseStamped, topics.GOAL, pilot.on_goal),
                (Route, topics.LANES, pilot.on_lanes),
                (Float64, topics.SPEED_LIMIT, pilot.on_speed_limit),
            ]:
                self.add(kind, topic, take, may_be_latched=True)
        # The ego's comes last, so that agents' odometry of the same instant is taken before it.
        self.add(Odometry, topics.EGO, pilot.on_ego)
