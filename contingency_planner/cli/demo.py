"""`demo`: both nodes, one episode, a report and a picture."""

import argparse
import os
import pickle
import sys
import tempfile
import time
from pathlib import Path

import yaml

from contingency_planner.cli import common, results
from contingency_planner.driving import Scenario, load_scenario
from contingency_planner.ros.processes import node_process, private_environment
from contingency_planner.simulation import Episode

START_UP_S = 120.0
SLOWEST_STEP_S = 3.0


def add_to(commands: common.Commands) -> None:
    parser = common.add_command(
        commands,
        "demo",
        run,
        does="run the planner node and the simulator node for one episode",
        example="overtaking --intent merge --out demo",
    )
    parser.add_argument(
        "scenario", nargs="?", default="jaywalking", metavar="SCENARIO", help=common.SCENARIO_HELP
    )
    parser.add_argument(
        "--intent", metavar="NAME", help="the true hypothesis; the first by default"
    )
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("demo"),
        metavar="DIR",
        help="for the picture; ./demo by default",
    )
    common.add_json_option(parser)


def run(arguments: argparse.Namespace) -> None:
    intent = {} if arguments.intent is None else {"simulator.intent": arguments.intent}
    scenario = load_scenario(arguments.scenario, intent)
    common.require_ros()
    common.make_folder(arguments.out)

    with tempfile.TemporaryDirectory(prefix="contingency-demo-") as folder:
        episode = _drive(scenario, Path(folder))

    from contingency_planner.drawing.pictures import draw_episode  # Slow to load.

    picture = arguments.out / f"{scenario.settings['scenario']}-{episode.intent}.png"
    draw_episode(scenario, episode, picture)
    record = results.episode_record(episode) | {"picture": str(picture)}
    common.emit(arguments, record, f"{results.episode_report(episode)}\npicture      {picture}")


def _drive(scenario: Scenario, folder: Path) -> Episode:
    """On simulated time, so that a busy machine changes the pace and not the result."""
    parameters, hand_over = folder / "parameters.yaml", folder / "episode"
    values = {
        **scenario.settings,
        "use_sim_time": True,
        "simulator.publish_clock": True,
        "deadline_share": 0.0,
    }
    values = {key: value for key, value in values.items() if value != ""}
    parameters.write_text(yaml.safe_dump({"/**": {"ros__parameters": values}}), encoding="utf-8")
    # Two demos can draw the same domain, so each also has its own namespace and clock.
    remaps = ["-r", f"__ns:=/demo_{os.getpid()}", "-r", "/clock:=clock"]
    ros = ["--ros-args", "--params-file", str(parameters), *remaps]
    environment = private_environment() | {"ROS_LOG_DIR": str(folder)}
    logs = folder / "planner.log", folder / "simulator.log"

    print(f"Starting the planner and the simulator for {values['scenario']}.", file=sys.stderr)
    began, limit_s = time.monotonic(), START_UP_S + SLOWEST_STEP_S * values["simulator.steps"]
    with (
        node_process(["planner", *ros], environment, logs[0]) as planner,
        node_process(
            ["simulator", f"--hand-over={hand_over}", *ros], environment, logs[1]
        ) as world,
    ):
        while world.poll() is None and planner.poll() is None:
            if (elapsed_s := time.monotonic() - began) > limit_s:
                raise common.RunError(f"no end after {limit_s:.0f} s: does DDS work on localhost?")
            common.show_progress(f"running: {elapsed_s:.0f} s")
            time.sleep(0.1)
        stopped = logs[0] if world.poll() is None else logs[1]
    if not hand_over.exists():
        last = stopped.read_text(errors="replace").strip().rpartition("\n")[2]
        raise common.RunError(f"the {stopped.stem} stopped early. Its last words: {last}")
    episode: Episode = pickle.loads(hand_over.read_bytes())
    return episode
