"""The simulator node's side of a trip."""

import atexit
import math
from contextlib import ExitStack

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from std_msgs.msg import Header
from tf2_msgs.msg import TFMessage

from contingency_planner import msg
from contingency_planner.onboard import topics
from contingency_planner.ros import geometry
from contingency_planner.settings.keys import Settings
from contingency_planner.simulation.node_messages import (
    Messages,
    node_loop,
    signal_message,
    traffic_messages,
)
from contingency_planner.simulation.node_worlds import LoopWorld
from contingency_planner.simulation.record import Drive
from contingency_planner.simulation.town.networks import find_network
from contingency_planner.simulation.town.traffic import STEP_S
from contingency_planner.simulation.town.trips import edges_of
from contingency_planner.simulation.town.world import ARRIVED_M, TownTrip


class TownWorld(LoopWorld):
    """It ends at its own goal. With none, or once the planner has another, it runs on."""

    step_s = STEP_S

    def __init__(self, settings: Settings) -> None:
        self._settings, network = settings, find_network(settings["simulator.network"])
        number, self._road, self._open = settings["simulator.trip"], network.road, ExitStack()
        opened = TownTrip(network, settings["simulator.seed"], number).opened(settings)
        self._world = world = self._open.enter_context(opened)
        atexit.register(self._open.close)
        world.name = self.title = f"{network.name} network, trip {number}"
        self._loop, self._goal = node_loop(world, settings), world.trip.route.journey.goal
        self._sends_goal = settings["simulator.send_goal"]
        self._loop.is_endless = not self._sends_goal
        self.kinds = {
            topics.GOAL: PoseStamped,
            topics.SIGNALS: msg.Signals,
            topics.TRACKS: msg.TrackedAgents,
            topics.EGO: Odometry,
            "/tf": TFMessage,
        }

    @property
    def result(self) -> Drive:
        return self._loop.record()

    def messages(self, header: Header) -> Messages:
        """The goal is sent until the planner answers with a route."""
        seen = self._loop.observation
        sent: Messages = [signal_message(seen.signals, header)]
        if self._sends_goal:
            goal = PoseStamped(header=header)
            geometry.set_pose(goal.pose, *self._goal, self._world.route.path.headings[-1])
            sent.append((topics.GOAL, goal))
        return sent + traffic_messages(seen.ego, seen.agents, header, self._settings)

    def take_route(self, message: msg.Route) -> None:
        """A planner that has driven another trip first offers that one's route, latched."""
        is_own = math.dist((message.goal.x, message.goal.y), self._goal) <= ARRIVED_M
        if self._sends_goal and not is_own:
            return
        self._sends_goal = False
        if self._road.lanes.keys() >= set(message.lanes):
            self._world.edges = edges_of(self._road, message.lanes)
        self._loop.is_endless |= not is_own
