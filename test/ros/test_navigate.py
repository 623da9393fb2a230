"""The action `navigate` on a Lanelet2 map, with the vehicle driven through cmd_vel."""

import math
from itertools import groupby

import pytest
from lanelet2_files import campus, junction
from messages import path

# isort: split
from action_msgs.msg import GoalStatus
from geometry_msgs.msg import PoseStamped
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState
from nav_msgs.msg import Odometry
from rclpy.action import ActionClient
from std_srvs.srv import Trigger

from contingency_planner.action import Navigate
from contingency_planner.msg import TurnIndicator
from contingency_planner.support.resources import CONFIG
from support import NO_DEADLINE

LANE_Y, Result = -1.75, Navigate.Result


class Dispatcher:
    def __init__(self, client):
        self.client, self.feedback = client, []
        self.egos = client.record(Odometry, "ego/odom")
        self.action = ActionClient(client.node, Navigate, "navigate")
        client.until(self.action.server_is_ready)

    def answer(self, future):
        self.client.until(future.done, 120)
        return future.result()

    def send(self, *points, frame="map", wait=0.0):
        goal, self.feedback = Navigate.Goal(poses=path(*points).poses, wait=wait), []
        for pose in goal.poses:
            pose.header.frame_id = frame
        heard = self.feedback
        return self.answer(self.action.send_goal_async(goal, lambda m: heard.append(m.feedback)))

    def result(self, handle):
        answer = self.answer(handle.get_result_async())
        return answer.status, answer.result.outcome, answer.result.message

    def call(self, name, kind=Trigger, **request):
        service = self.client.node.create_client(kind, f"planner/{name}")
        self.client.until(service.service_is_ready)
        assert self.answer(service.call_async(kind.Request(**request))).success

    def until_speed(self, condition):
        self.client.until(lambda: self.egos and condition(self.egos[-1].twist.twist.linear.x), 120)

    def until_told(self, explanation):
        self.client.until(lambda: any(own.explanation == explanation for own in self.feedback), 120)

    def distance_to(self, point):
        place = self.egos[-1].pose.pose.position
        return math.dist((place.x, place.y), point)


def start_shuttle(client, folder, osm, lane):
    """It is brisker than the default, which keeps the test short."""
    (file := folder / "map.osm").write_text(osm.text())
    common = ["--params-file", CONFIG / "shuttle.yaml", "-p", f"map:={file}"]
    for own in ("use_sim_time:=true", "comfort.acceleration:=2.0", "comfort.braking:=2.0"):
        common += ["-p", own]
    client.start("planner", *common, *NO_DEADLINE)
    client.start("controller", *common)
    own = ["-p", f"simulator.lane:='{lane}'", "-p", "simulator.publish_clock:=true"]
    client.start("simulator", *common, *own)
    return Dispatcher(client)


def test_it_leaves_a_shoulder_calls_at_three_stops_pauses_cancels_and_pulls_over(client, tmp_path):
    own = start_shuttle(client, tmp_path, campus(lay_by_m=12), lane=13)
    shown = client.record(TurnIndicator, "turn_indicator")
    client.until(lambda: own.egos)
    assert own.distance_to((72.5, -3)) < 0.1

    stops = [(90, 0), (96, 0), (108, -0.6)]
    trip = own.send(*stops, wait=0.5)
    for index, stop in enumerate(stops[:-1]):
        own.until_told(f"waiting at pose {index}")
        assert own.distance_to(stop) < 0.3
    status, outcome, message = own.result(trip)
    assert (status, outcome) == (GoalStatus.STATUS_SUCCEEDED, Result.ARRIVED), message
    assert own.distance_to(stops[-1]) < 0.3
    assert max(heard.distance_remaining for heard in own.feedback) == pytest.approx(35.5, abs=0.3)

    trip = own.send((190, 0))
    own.until_speed(lambda speed: speed > 1)
    own.call("pause")
    own.until_speed(lambda speed: speed == 0)
    assert (own.feedback[-1].paused, own.feedback[-1].explanation) == (True, "paused")
    own.call("resume")
    own.until_speed(lambda speed: speed > 1)
    trip.cancel_goal_async()
    assert own.result(trip)[:2] == (GoalStatus.STATUS_CANCELED, Result.CANCELED)
    own.until_speed(lambda speed: speed == 0)

    assert own.result(own.send((145, -3)))[:2] == (GoalStatus.STATUS_SUCCEEDED, Result.ARRIVED)
    own.until_speed(lambda speed: speed == 0)
    assert own.distance_to((145, -3)) < 0.3
    sides = [side for side, _ in groupby(message.side for message in shown)]
    assert sides == ["left", "off", "right", "off", "right", "off"]
    assert "Traceback" not in client.log("planner") + client.log("controller")


def test_a_goal_with_no_way_leaves_the_last_in_force_and_any_other_replaces_it(client, tmp_path):
    own, far = start_shuttle(client, tmp_path, junction(), lane=1), (60, LANE_Y)
    first = own.send(far)
    own.until_speed(lambda speed: speed > 1)
    for points, frame, cause in [
        ([far, (1.75, -60)], "map", "pose 1: no way leads from lane 3 to lane 4"),
        ([far], "moon", "pose 0: no transform is known from its frame 'moon' to 'map'"),
        ([], "map", "a goal needs 1 to 100 poses, and has 0"),
    ]:
        refused = own.result(own.send(*points, frame=frame))
        assert refused == (GoalStatus.STATUS_ABORTED, Result.REJECTED, cause)
    second, goals = own.send(far), client.node.create_publisher(PoseStamped, "goal_pose", 1)
    assert own.result(first)[1:] == (Result.REPLACED, "replaced by a new goal")
    client.until(lambda: own.feedback and goals.get_subscription_count())
    client.node.create_timer(0.2, lambda: goals.publish(path((40, LANE_Y)).poses[0]))
    assert own.result(second)[1:] == (Result.REPLACED, "replaced by a message on goal_pose")
    own.until_speed(lambda speed: speed > 0.5)
    assert "Traceback" not in client.log("planner") + client.log("controller")


def test_a_goal_waits_for_odometry_and_ends_when_the_planner_is_deactivated(client, tmp_path):
    (file := tmp_path / "map.osm").write_text(junction().text())
    planner = client.start("planner", "-p", "scenario:=traffic", "-p", f"map:={file}")
    own = Dispatcher(client)
    withdrawn = own.send((60, LANE_Y))
    client.until(lambda: own.feedback)
    assert own.feedback[-1].explanation == "waiting for ego/odom"
    withdrawn.cancel_goal_async()
    assert own.result(withdrawn)[:2] == (GoalStatus.STATUS_CANCELED, Result.CANCELED)
    waiting = own.send((60, LANE_Y))
    client.until(lambda: own.feedback)
    own.call(
        "change_state", ChangeState, transition=Transition(id=Transition.TRANSITION_DEACTIVATE)
    )
    assert own.result(waiting)[1:] == (Result.FAILED, "the planner has been deactivated")
    assert own.result(own.send((60, LANE_Y)))[1:] == (Result.REJECTED, "the planner is not active")
    planner.terminate()
    assert planner.wait(10) == 0
