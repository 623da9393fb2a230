"""Faults of transport and time, and the lifecycle, against the running node."""

import math
import os
from pathlib import Path as File

import pytest
from futures import person, together
from messages import futures_of, ns, odometry, path, transform

# isort: split
from diagnostic_msgs.msg import DiagnosticArray
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState
from nav_msgs.msg import Odometry, Path
from rcl_interfaces.srv import DescribeParameters, GetParameters, SetParametersAtomically
from rclpy.parameter import Parameter
from rclpy.qos import qos_profile_sensor_data
from rosgraph_msgs.msg import Clock
from std_srvs.srv import Trigger
from tf2_msgs.msg import TFMessage

from contingency_planner.benchmarks.soak import soak
from contingency_planner.msg import ContingencyPlan, Futures
from contingency_planner.onboard.frames import nanoseconds
from contingency_planner.ros.geometry import stamp
from contingency_planner.ros.qos import latched
from support import NO_DEADLINE

TRAFFIC = ["-p", "scenario:=traffic", *NO_DEADLINE]
DISCOVERY_S = 1.0


class Car:
    """Sends best-effort odometry at 50 Hz, and a pedestrian at 10 Hz that is 150 ms late."""

    def __init__(self, client, prefix="", route_qos=None, time=None):
        self.client, node, self.sending, self.frame = client, client.node, {"ego", "agent"}, "map"
        self.time = time or (lambda: node.get_clock().now().nanoseconds / 1e9)
        self.ego, self.agents = (
            node.create_publisher(Odometry, f"{prefix}{name}/odom", qos_profile_sensor_data)
            for name in ("ego", "agents")
        )
        self.routes = node.create_publisher(Path, f"{prefix}reference_path", route_qos or latched())
        self.routes.publish(path((-10, 0), (300, 0)))
        node.create_timer(
            0.02,
            lambda: self.send(
                "ego", self.ego, odometry(0, 0, 0, 8, time=self.time(), frame=self.frame)
            ),
        )
        node.create_timer(
            0.1,
            lambda: self.send(
                "agent",
                self.agents,
                odometry(30, -3, math.pi / 2, time=self.time() - 0.15, name="ped $1/ü"),
            ),
        )
        self.plans = client.record(ContingencyPlan, f"{prefix}contingency_plan")
        self.reports = client.record(DiagnosticArray, "diagnostics")

    def send(self, what, publisher, message):
        if what in self.sending:
            publisher.publish(message)

    def until(self, condition):
        """The first plan from now on that meets it."""
        self.plans.clear()
        self.client.until(lambda: any(map(condition, self.plans)))
        return next(filter(condition, self.plans))

    def until_report(self, text):
        self.reports.clear()
        self.client.until(lambda: any(text in report.status[0].message for report in self.reports))
        return {pair.key: pair.value for pair in self.reports[-1].status[0].values}


def forks(plan):
    return plan.status == ContingencyPlan.OK and len(plan.branches) > 1


def call(client, kind, name, **fields):
    """Each request is sent once, as a transition cannot be repeated. DDS loses a reply that is sent
    before the node has discovered the caller, so a new caller first waits for that."""
    known = (own for own in client.node.clients if own.srv_name == f"planner/{name}")
    if (service := next(known, None)) is None:
        service = client.node.create_client(kind, f"planner/{name}")
        client.until(service.service_is_ready)
        client.spin(DISCOVERY_S)
    future = service.call_async(kind.Request(**fields))
    client.until(future.done)
    return future.result()


def processor_seconds(process):
    fields = File(f"/proc/{process.pid}/stat").read_text().rpartition(") ")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def test_inputs_of_any_quality_and_their_silence(client):
    car = Car(client)
    client.start("planner", *TRAFFIC, "-p", "require_agents:=false")
    plan = car.until(forks)
    assert {branch.hypothesis for branch in plan.branches} == {"as expected", "ped $1/ü: cross"}
    assert plan.branches[0].agents[0].id == "ped $1/ü"
    assert {
        "age of ego/odom",
        "age of agents/odom",
        "cycle_seconds",
        "missed_deadlines",
        "status",
    } <= car.until_report("").keys()

    car.sending = {"ego"}
    car.until_report("agents/odom: silent")
    held = car.until(lambda plan: "silent for 3" in plan.reason)
    assert held.status == ContingencyPlan.DEGRADED

    car.sending = set()
    assert (
        car.until(lambda plan: plan.status == ContingencyPlan.BRAKING).trunk.points[-1].speed == 0
    )
    car.until_report("ego/odom: silent")

    car.sending, car.frame = {"ego", "agent"}, "odom"
    car.until_report("no transform is known from its frame 'odom' to 'map'")
    frames = client.node.create_publisher(TFMessage, "tf_static", latched())
    frames.publish(transform("map", "odom", 2, 0))
    assert car.until(forks).trunk.points[0].pose.position.x == 2
    assert client.log("planner").count("no transform is known") <= 2
    assert "braking: no odometry on ego/odom" in client.log("planner")


def test_a_predictor_in_another_node_names_the_branches_until_it_falls_silent(client):
    car, outlet = Car(client), client.node.create_publisher(Futures, "agents/futures", 1)
    futures = together([person("ped $1/ü", 30, -3)])
    client.node.create_timer(
        0.1, lambda: car.send("futures", outlet, futures_of(futures, time=car.time()))
    )
    car.sending.add("futures")
    client.start("planner", *TRAFFIC)
    plan = car.until(lambda plan: forks(plan) and "both cross" in plan.branches[1].hypothesis)
    assert plan.branches[1].probability == pytest.approx(0.3)
    car.sending.remove("futures")
    assert car.until(lambda plan: "agents/futures" in plan.reason).status == plan.DEGRADED


def test_simulated_time_that_is_fast_pauses_and_jumps_back(client):
    clock = {"now": 100.0, "rate": 1}
    publisher = client.node.create_publisher(Clock, "clock", 1)

    def tick():
        clock["now"] += 0.001 * clock["rate"]
        publisher.publish(Clock(clock=stamp(ns(clock["now"]))))

    timer, car = client.node.create_timer(0.001, tick), Car(client, time=lambda: clock["now"])
    planner = client.start("planner", *TRAFFIC, "-p", "use_sim_time:=true")
    first = nanoseconds(car.until(forks).cycle_start)
    car.until(lambda plan: nanoseconds(plan.cycle_start) > first + ns(1))
    assert len(car.plans) >= 5

    timer.cancel()
    car.sending = set()
    client.spin(0.5)
    car.plans.clear()
    used = processor_seconds(planner)
    client.spin(1.5)
    assert (car.plans, processor_seconds(planner) - used < 0.3) == ([], True)
    timer.reset()
    car.sending = {"ego", "agent"}
    assert car.until(lambda plan: True).status == ContingencyPlan.OK

    clock["now"] = 5.0
    car.until(lambda plan: nanoseconds(plan.header.stamp) < ns(50) and forks(plan))
    after = [plan for plan in car.plans if nanoseconds(plan.cycle_start) < ns(50)]
    assert sum(nanoseconds(plan.header.stamp) > ns(50) for plan in after) <= 2


def test_a_lifecycle_manager_parameters_and_the_reset_service(client):
    car = Car(client)
    client.start(
        "planner", *TRAFFIC, "-p", "autostart:=false", "-p", "horizon:=25.0", "-p", "rate:=10"
    )

    def change(transition):
        assert call(
            client, ChangeState, "change_state", transition=Transition(id=transition)
        ).success

    def quiet():
        client.spin(0.4)
        car.plans.clear()
        client.spin(0.5)
        return not car.plans

    def set_all(**values):
        parameters = [
            Parameter(name, value=value).to_parameter_msg() for name, value in values.items()
        ]
        return call(
            client, SetParametersAtomically, "set_parameters_atomically", parameters=parameters
        ).result

    assert not call(client, Trigger, "reset").success
    for _ in range(2):
        change(Transition.TRANSITION_CONFIGURE)
        assert quiet()
        change(Transition.TRANSITION_ACTIVATE)
        car.until(forks)
        change(Transition.TRANSITION_DEACTIVATE)
        assert quiet()
        change(Transition.TRANSITION_CLEANUP)
    change(Transition.TRANSITION_CONFIGURE)
    change(Transition.TRANSITION_ACTIVATE)

    def crossing(plan):
        return sum(branch.probability for branch in plan.branches if "cross" in branch.hypothesis)

    car.until(lambda plan: 0 < crossing(plan) < 0.15)
    car.plans.clear()
    assert call(client, Trigger, "reset").success
    client.until(lambda: any(crossing(plan) > 0.25 for plan in car.plans))

    assert set_all(cruise_speed=3).successful
    car.until(lambda plan: all(branch.ego.points[-1].speed < 5 for branch in plan.branches))
    for values, reason in [
        ({"cruise_speed": 9.0, "method": "best"}, "unknown method 'best'"),
        ({"cruise_speed": -1}, "cruise_speed"),
        ({"horizon": 30}, "read-only"),
    ]:
        result = set_all(**values)
        assert (result.successful, reason in result.reason) == (False, True), result.reason
    assert (
        call(client, GetParameters, "get_parameters", names=["cruise_speed"])
        .values[0]
        .integer_value
        == 3
    )
    (descriptor,) = call(
        client, DescribeParameters, "describe_parameters", names=["variance"]
    ).descriptors
    assert descriptor.description
    assert descriptor.floating_point_range[0].from_value > 0


@pytest.mark.parametrize(
    ("in_file", "option", "expected"),
    [
        ("", "", [""]),
        (", without: ['']", "", [""]),
        (", without: []", "", [""]),
        (", without: [hidden, probing]", "", ["hidden", "probing"]),
        ("", "without:=[hidden]", ["hidden"]),
    ],
)
def test_without_is_read_from_a_file_or_an_option(client, tmp_path, in_file, option, expected):
    (file := tmp_path / "own.yaml").write_text(
        f"/**: {{ros__parameters: {{scenario: traffic, autostart: false{in_file}}}}}"
    )
    planner = client.start("planner", "--params-file", file, *["-p", option] * bool(option))
    client.until(lambda: planner.poll() is not None or "planner" in client.node.get_node_names())
    assert planner.poll() is None, client.log("planner")
    (value,) = call(client, GetParameters, "get_parameters", names=["without"]).values
    assert list(value.string_array_value) == expected


def test_without_and_the_wheelbase_change_while_it_drives(client):
    car = Car(client)
    client.start("planner", *TRAFFIC)

    def set_to(name, value):
        own = [Parameter(name, value=value).to_parameter_msg()]
        return call(
            client, SetParametersAtomically, "set_parameters_atomically", parameters=own
        ).result

    for nothing in ([], [""]):
        car.until(lambda plan: plan.iterations > 0)
        assert set_to("without", ["game"]).successful
        car.until(lambda plan: plan.iterations == 0 and plan.status == ContingencyPlan.OK)
        assert set_to("without", nothing).successful
    assert set_to("vehicle.wheelbase", 3.0).successful
    for name, value, reason in [
        ("without", ["gaem"], "unknown entry of without"),
        ("without", "game", "a list of names"),
        ("without", None, "cannot be unset"),
        ("vehicle.wheelbase", 9.0, "longer than"),
    ]:
        assert reason in set_to(name, value).reason
    car.until(lambda plan: plan.iterations > 0 and plan.status == ContingencyPlan.OK)


def test_two_planners_side_by_side_with_a_volatile_route_a_remapping_and_a_qos_override(client):
    first, second = Car(client, "a/", route_qos=1), Car(client, "b/")
    client.node.create_timer(0.2, lambda: first.routes.publish(path((-10, 0), (20, 0))))
    renamed = client.record(Path, "b/for_controller")
    override = (
        f"qos_overrides.{client.namespace}/b/contingency_plan.publisher.durability:=transient_local"
    )
    client.start("planner", *TRAFFIC, name="a")
    client.start("planner", *TRAFFIC, "-r", "trajectory:=for_controller", "-p", override, name="b")
    assert first.until(lambda plan: plan.reason == "stopping at the end of the route")
    assert second.until(forks)
    client.until(lambda: renamed)
    (publisher,) = client.node.get_publishers_info_by_topic(
        f"{client.namespace}/b/contingency_plan"
    )
    assert publisher.qos_profile.durability == latched().durability


def test_a_short_soak_in_the_town():
    pytest.importorskip("libsumo", reason="needs the sumo extra")
    record = soak(1, 1, print, in_town=True)
    assert (record["planner_survived"], record["exceptions"]) == (True, 0)
    faults = ("invalid_plans", "cycles_without_plan", "ok_on_stale_input")
    assert [record[name] for name in faults] == [0, 0, 0]
    happened = ("ok", "stale_cycles", "late", "corrupt", "clock_jump", "map_fault", "restart")
    assert min(record[name] for name in happened) > 0, record


@pytest.mark.parametrize(
    ("node", "arguments", "words"),
    [
        ("simulator", ["-p", "simulator.intent:=Right"], "'Right': choose from left, right"),
        ("planner", ["-p", "simulator.intent:=Right"], "'Right': choose from left, right"),
        ("planner", ["--params-file", "no/such.yaml"], "no/such.yaml: No such file"),
        ("planner", [*TRAFFIC, "-p", "map:=no/such.osm"], "no/such.osm: No such file"),
    ],
)
def test_a_bad_start_ends_with_the_cause(client, node, arguments, words):
    assert client.start(node, *arguments).wait(120) == 2
    *before, last = client.log(node).splitlines()
    assert words in last
    assert all(line.startswith(("[WARN]", "[ERROR]")) for line in before)
