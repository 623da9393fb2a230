"""What RViz is given."""

import pytest
from lanelet2_files import junction
from messages import ns, odometry, path

from contingency_planner.onboard.runtime import PlannerRuntime
from contingency_planner.onboard.setups import TrafficSetup
from support import traffic

pytest.importorskip("contingency_planner.msg")

from std_msgs.msg import Header

from contingency_planner.ros.markers import marker_message
from contingency_planner.shapes.cycle import cycle_shapes


@pytest.fixture
def runtime(tmp_path):
    own = PlannerRuntime(
        TrafficSetup(traffic(), junction("light").loaded(tmp_path)), deadline=False
    )
    own.on_ego(odometry(-60, -1.75, 0, 8, time=1), ns(1))
    return own


def shown(runtime):
    markers = marker_message(*cycle_shapes(runtime.cycle(ns(1))), Header(), 0.0).markers
    return {own.ns: own for own in markers[1:]}


def test_with_no_goal_the_ego_is_shown_with_what_is_missing(runtime):
    markers = shown(runtime)
    assert markers["ego"].pose.position.x == -60
    assert " ".join(markers["label"].text.split()) == "goal_pose: waiting for the first message"


def test_namespaces_name_no_agent_and_text_has_only_letters_that_rviz_has(runtime):
    runtime.on_goal(path((60, -1.75)).poses[0], ns(1))
    runtime.on_agent(odometry(-45, -1.75, 0, 2, time=1, name="Zoë車"), ns(1))
    markers = shown(runtime)
    assert set(markers) - {"branch ends", "signals"} == {
        *("route", "goal", "ego", "agents", "branches", "predictions"),
        *("trunk", "branching point", "ids", "label"),
    }
    assert markers["ids"].text == "Zoe?"
    assert markers["label"].text.isascii()
    assert '"keep lane' in " ".join(markers["label"].text.split())
    assert markers["goal"].pose.position.x == pytest.approx(60)
