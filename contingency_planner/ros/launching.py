"""What the launch files describe."""

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch_ros.actions import Node

from contingency_planner.driving.parameter_file import CONFIG

PACKAGE = "contingency_planner"


def describe(scenario: str, *, simulator: bool) -> LaunchDescription:
    flag = ["true", "false", "True", "False"]
    arguments = [
        ("params_file", str(CONFIG / f"{scenario}.yaml"), "The nodes' parameter file", None),
        ("namespace", "", "The namespace of all nodes and topics", None),
        ("use_sim_time", "false", "Run on /clock, which the simulator then publishes", flag),
        ("rviz", "false", "Open RViz", flag),
    ]
    if simulator:
        arguments.append(("intent", "", "The true hypothesis, in place of the file's", None))
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=text, choices=choices)
        for name, default, text, choices in arguments
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=_nodes, args=[simulator])])


def _nodes(context: LaunchContext, simulator: bool) -> list[Node]:
    given = context.launch_configurations
    sim_time, rviz = (given[name].lower() == "true" for name in ("use_sim_time", "rviz"))
    common = {"namespace": given["namespace"], "output": "screen"}
    clock = {"use_sim_time": sim_time}
    parameters = [given["params_file"], clock]
    nodes = [
        Node(
            package=PACKAGE,
            executable="planner",
            parameters=parameters,
            on_exit=Shutdown(),
            **common,
        )
    ]
    if simulator:
        own: dict[str, object] = {"simulator.publish_clock": True} if sim_time else {}
        if given["intent"]:
            own["simulator.intent"] = given["intent"]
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
        view = ["-d", str(CONFIG / "planner.rviz")]
        nodes.append(
            Node(
                package="rviz2",
                executable="rviz2",
                arguments=view,
                parameters=[clock],
                on_exit=Shutdown(),
                **common,
            )
        )
    return nodes
