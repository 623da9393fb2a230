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
from contingency_planner.onboard.runtime import PlannerRuntime
from contingency_planner.ros.subscriptions import Subscriptions
from contingency_planner.ros.track_reading import read_tracks
from contingency_planner.traffic.observation import MAX_AGENTS


class Inputs(Subscriptions):
    """Hands each message to the runtime."""

    def __init__(self, node: Node, runtime: PlannerRuntime) -> None:
        super().__init__(node)
        self.add_transforms(runtime.on_transforms)
        for name in runtime.setup.agent_names:
            self.add(Odometry, topics.of_agent(name), partial(runtime.on_agent, name=name))
        if runtime.setup.needs_route:
            self.add(Odometry, topics.AGENTS, runtime.on_agent, MAX_AGENTS)
            self.add(TrackedAgents, topics.TRACKS, runtime.on_tracks, 5, read=read_tracks)
            self.add(TrackCovariances, topics.COVARIANCES, runtime.on_covariances)
            self.add(OccupancyGrid, topics.GRID, runtime.on_grid)
            self.add(Futures, topics.FUTURES, runtime.on_futures)
            self.add(Signals, topics.SIGNALS, runtime.on_signals, 20)
            for kind, topic, take in [
                (ReferenceLine, topics.LINE, runtime.on_line),
                (Path, topics.PATH, runtime.on_route),
                (PoseStamped, topics.GOAL, runtime.on_goal),
                (Route, topics.LANES, runtime.on_lanes),
                (Float64, topics.SPEED_LIMIT, runtime.on_speed_limit),
            ]:
                self.add(kind, topic, take, may_be_latched=True)
        # The ego's comes last, so that agents' odometry of the same instant is taken before it.
        self.add(Odometry, topics.EGO, runtime.on_ego)
