"""What the launch files describe."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from contingency_planner.maps.loading import AUTOWARES_FILE
from contingency_planner.onboard import topics
from contingency_planner.onboard.autoware import topics as theirs
from contingency_planner.onboard.autoware.limits import autoware_overrides
from contingency_planner.onboard.setups import node_settings
from contingency_planner.settings.loading import TRAFFIC
from contingency_planner.settings.parameter_file import read_parameters
from contingency_planner.support.errors import InputError
from contingency_planner.support.resources import CONFIG, TOWN

PACKAGE = "contingency_planner"
SHUTTLE = "shuttle"
AUTOWARE_REMAPPINGS = [(topics.EGO, theirs.ODOMETRY)]


def describe(scenario: str, *, simulator: bool, autoware: bool = False) -> LaunchDescription:
    flag = ["true", "false", "True", "False"]
    arguments = [
        ("params_file", str(CONFIG / f"{scenario}.yaml"), "The nodes' parameter file", None),
        ("namespace", "", "The namespace of all nodes and topics", None),
        ("use_sim_time", "false", "Run on /clock, which the simulator then publishes", flag),
        (_rviz_argument(autoware), "false", "Open RViz", flag),
    ]
    if autoware:
        arguments += [
            ("map_path", "", "Autoware's map folder. With none, its path is followed", None),
            ("lanelet2_map_file", AUTOWARES_FILE, "The map in that folder", None),
            ("vehicle_param_file", "", "Autoware's vehicle_info.param.yaml", None),
            ("trajectory_topic", "", "In Autoware Core, /planning/trajectory", None),
        ]
    elif simulator and scenario == TRAFFIC:
        arguments.append(("recording", "", "The file to play, in place of the street scene", None))
        arguments.append(("case", "", "Its case, in place of the first", None))
    elif scenario == TOWN:
        arguments.append(("network", "", "A SUMO .net.xml, in place of the built-in town", None))
        goal = "Drive a trip and end. By default it does, unless RViz is there to set goals"
        arguments.append(("send_goal", "", goal, ["", *flag]))
    elif scenario == SHUTTLE:
        arguments.append(("map", "", "A map, in place of the built-in town. It needs `lane`", None))
        arguments.append(("lane", "", "Start in this lane, with no other traffic", None))
        vehicle = "Start the simulator as the vehicle. With false, yours takes cmd_vel"
        arguments.append(("simulator", "true", vehicle, flag))
    elif simulator:
        arguments.append(("intent", "", "The true hypothesis, in place of the file's", None))
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=text, choices=choices)
        for name, default, text, choices in arguments
    ]
    nodes = OpaqueFunction(function=_nodes, args=[simulator, autoware, scenario == SHUTTLE])
    return LaunchDescription([*declarations, nodes])


def _rviz_argument(autoware: bool) -> str:
    """An included file inherits Autoware's `rviz`, which is true and means its own window."""
    return "planner_rviz" if autoware else "rviz"


def _autoware_parameters(given: Mapping[str, Any]) -> dict[str, object]:
    """What Autoware's controller asks of the settings."""
    file, vehicle_file = given["params_file"], given["vehicle_param_file"]
    if read_parameters(Path(file)).get("scenario") != TRAFFIC:
        raise InputError(f"{file}: Autoware needs `scenario: {TRAFFIC}`")
    # Autoware's launch files set the vehicle's parameters on every node.
    shared = given.get("global_params", [])
    values: dict[str, Any] = dict(own for own in shared if isinstance(own, tuple))
    values |= read_parameters(Path(file))
    values |= read_parameters(Path(vehicle_file)) if vehicle_file else {}
    if "wheel_base" not in values and Path(file) == CONFIG / f"{TRAFFIC}.yaml":
        raise InputError("the vehicle's size is not known: give vehicle_param_file")
    return autoware_overrides(node_settings(file, values))


def _nodes(context: LaunchContext, simulator: bool, autoware: bool, shuttle: bool) -> list[Node]:
    given = context.launch_configurations
    simulator = given["simulator"].lower() == "true" if shuttle else simulator
    if shuttle and simulator and given["map"] and not given["lane"]:
        raise InputError("on your own map, give `lane`: the id of the lane to start in")
    sim_time, rviz = (
        given[name].lower() == "true" for name in ("use_sim_time", _rviz_argument(autoware))
    )
    common = {"namespace": given["namespace"], "output": "screen"}
    clock = {"use_sim_time": sim_time}
    files = [given["params_file"], *filter(None, [given.get("vehicle_param_file")])]
    # launch_ros would pass over a file that is not there, and the nodes would run on defaults.
    values = [read_parameters(Path(file)) for file in files]
    road = given["map"] if shuttle else given.get("network")
    if autoware and given["map_path"]:
        road = str(Path(given["map_path"], given["lanelet2_map_file"]))
    mapped = {"map": ParameterValue(road, value_type=str)} if road else {}
    # The simulator's clock waits for each plan, so a busy machine need not cut the solves short.
    is_awaited = simulator and sim_time and "deadline_share" not in values[0]
    unhurried = {"deadline_share": 0.0} if is_awaited else {}
    limits = _autoware_parameters(given) if autoware else {}
    parameters = [*files, clock | mapped | unhurried | limits]
    # Autoware or the controller must live on, to stop the vehicle.
    ending = None if autoware or shuttle else Shutdown()
    nodes = [
        Node(
            package=PACKAGE,
            executable="planner",
            parameters=parameters,
            remappings=AUTOWARE_REMAPPINGS if autoware else [],
            on_exit=ending,
            **common,
        )
    ]
    if autoware:
        target, outlets = given["trajectory_topic"], (theirs.TRAJECTORY, theirs.SMOOTHER_TRAJECTORY)
        nodes.append(
            Node(
                package=PACKAGE,
                executable="autoware",
                parameters=parameters,
                remappings=[(own, target) for own in outlets if target],
                on_exit=ending,
                **common,
            )
        )
    if shuttle:
        nodes.append(
            Node(
                package=PACKAGE,
                executable="controller",
                parameters=parameters,
                on_exit=Shutdown(),
                **common,
            )
        )
    if simulator:
        own: dict[str, object] = {"simulator.publish_clock": True} if sim_time else {}
        if "send_goal" in given:
            own["simulator.send_goal"] = (given["send_goal"] or str(not rviz)).lower() == "true"
        if shuttle:
            own |= {"simulator.cmd_vel": True, "simulator.send_goal": False, **mapped}
        for name in ("intent", "recording", "case", "network", *["lane"] * shuttle):
            if given.get(name):
                own[f"simulator.{name}"] = ParameterValue(given[name], value_type=str)
        nodes.append(
            Node(
                package=PACKAGE,
                executable="simulator",
                parameters=[given["params_file"], clock | own],
                on_exit=None if rviz else Shutdown(),  # With RViz, the last plan stays on view.
                **common,
            )
        )
    if rviz:
        is_traffic = values[0].get("scenario") == TRAFFIC
        layout = SHUTTLE if shuttle else TRAFFIC if is_traffic else "planner"
        view = ["-d", str(CONFIG / f"{layout}.rviz")]
        nodes.append(
            Node(
                package="rviz2",
                executable="rviz2",
                arguments=view,
                parameters=[clock],
                on_exit=Shutdown() if simulator else None,  # A window must not end a real drive.
                **common,
            )
        )
    return nodes
