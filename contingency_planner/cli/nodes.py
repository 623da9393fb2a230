"""`planner`, `controller`, `simulator` and `autoware`: one node each."""

import argparse
import pickle
from pathlib import Path

from contingency_planner.cli import common

NAMES = ("planner", "controller", "simulator", "autoware")
EXAMPLE = "--ros-args --params-file config/jaywalking.yaml"


def add_to(commands: common.Commands) -> None:
    planner = common.add_command(
        commands, "planner", run_planner, does="run the planner node", example=EXAMPLE
    )
    controller = common.add_command(
        commands,
        "controller",
        run_controller,
        does="run the controller node, which follows plans and publishes cmd_vel",
        example="--ros-args --params-file config/traffic.yaml",
    )
    simulator = common.add_command(
        commands,
        "simulator",
        run_simulator,
        does="run the simulator node for one episode",
        example=f"{EXAMPLE} -p simulator.intent:=right",
    )
    adapter = common.add_command(
        commands,
        "autoware",
        run_adapter,
        does="run the Autoware adapter",
        example="--ros-args --params-file config/traffic.yaml",
    )
    for node in (planner, controller, simulator, adapter):
        node.usage = "%(prog)s [-h] [--ros-args …]"
    # How `demo` gets the episode from its own child. It is no format to keep.
    simulator.add_argument("--hand-over", type=Path, help=argparse.SUPPRESS)
    simulator.add_argument("--record", type=Path, help=argparse.SUPPRESS)


def run_planner(arguments: argparse.Namespace) -> None:
    common.require_ros()
    from contingency_planner.ros.planner_node import PlannerNode
    from contingency_planner.ros.running import run

    run(PlannerNode, arguments.ros_arguments)


def run_controller(arguments: argparse.Namespace) -> None:
    common.require_ros()
    from contingency_planner.ros.controller_node import ControllerNode
    from contingency_planner.ros.running import run

    run(ControllerNode, arguments.ros_arguments)


def run_simulator(arguments: argparse.Namespace) -> None:
    common.require_ros()
    from contingency_planner.ros.running import run
    from contingency_planner.simulation.node import SimulatorNode

    node = run(lambda: SimulatorNode(arguments.record), arguments.ros_arguments)
    if arguments.hand_over and node.finished:
        arguments.hand_over.write_bytes(pickle.dumps(node.world.result))


def run_adapter(arguments: argparse.Namespace) -> None:
    common.require_autoware()
    from contingency_planner.ros.autoware_node import AutowareNode
    from contingency_planner.ros.running import run

    run(AutowareNode, arguments.ros_arguments)
