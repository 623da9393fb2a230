"""`demo`: both nodes, one episode, a report and a picture."""

import argparse
import os
import pickle
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import yaml

from contingency_planner.cli import common, drive_results, plots, results
from contingency_planner.drawing import stories
from contingency_planner.driving import load_scenario
from contingency_planner.onboard.setups import node_settings
from contingency_planner.ros.processes import node_process, private_environment
from contingency_planner.settings.keys import Settings
from contingency_planner.settings.loading import TRAFFIC
from contingency_planner.support.cache import COMPILING
from contingency_planner.support.errors import InputError
from contingency_planner.support.extras import require_extra
from contingency_planner.support.resources import TOWN
from contingency_planner.support.text_files import file_stem

START_UP_S = 600.0
"""With time to compile, on a slow machine."""
SLOWEST_STEP_S = 3.0
LONGEST_RECORDING = 1000


def add_to(commands: common.Commands) -> None:
    parser = common.add_command(
        commands,
        "demo",
        run,
        does="run the planner node and the simulator node for one episode",
        example="overtaking --intent merge --out demo",
    )
    parser.add_argument(
        "scenario",
        nargs="?",
        default="jaywalking",
        metavar="SCENARIO",
        help=f"town, traffic, {common.SCENARIO_HELP}",
    )
    parser.add_argument(
        "--intent", metavar="NAME", help="the true hypothesis; the first by default"
    )
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("demo"),
        metavar="DIR",
        help="for the picture and the page; ./demo by default",
    )
    parser.add_argument("--record", type=Path, metavar="DIR", help="a new folder for a bag of it")
    common.add_json_option(parser)


def run(arguments: argparse.Namespace) -> None:
    intent = {} if arguments.intent is None else {"simulator.intent": arguments.intent}
    settings = node_settings(arguments.scenario, intent)
    name = settings["scenario"]
    if name == TRAFFIC and intent:
        raise InputError(
            "--intent is for jaywalking and overtaking: a recording has none to choose"
        )
    scenario = None if name == TRAFFIC else load_scenario(arguments.scenario, intent)
    if network := settings.get("simulator.network"):
        require_extra("sumo", "libsumo", "a town")
    if arguments.record is not None:
        require_extra("bags", "rosbags", "--record")
        if arguments.record.exists():
            raise InputError(f"--record {arguments.record}: it exists already")
    common.require_ros()
    common.make_folder(arguments.out)

    with tempfile.TemporaryDirectory(prefix="contingency-demo-") as folder:
        result = _drive(settings, Path(folder), arguments.record)

    if scenario is None:
        story, stem = stories.drive_story(result), TOWN if network else name
        record = drive_results.drive_record(network or settings["simulator.recording"], result)
        report = drive_results.drive_report(record)
    else:
        story = stories.episode_story(scenario, result)
        stem = file_stem(f"{name.rpartition(':')[2]}-{result.intent}")
        record, report = results.episode_record(result), results.episode_report(result)
    plots.draw(story, picture := arguments.out / f"{stem}.png", arguments.command_line)
    plots.draw(story, page := picture.with_suffix(".html"), arguments.command_line)
    record |= {"picture": str(picture), "page": str(page)}
    common.emit(arguments, record, f"{report}\npage         {page}\npicture      {picture}")


def _drive(settings: Settings, folder: Path, bag: Path | None) -> Any:
    """The episode or the drive. On simulated time, a busy machine changes only the pace."""
    parameters, hand_over = folder / "parameters.yaml", folder / "episode"
    values = {
        **settings,
        "use_sim_time": True,
        "simulator.publish_clock": True,
        "deadline_share": 0.0,
    }
    values = {key: value for key, value in values.items() if value not in ("", [])}
    parameters.write_text(yaml.safe_dump({"/**": {"ros__parameters": values}}), encoding="utf-8")
    # Somebody may yet join the domain, so the demo also has its own namespace and clock.
    remaps = ["-r", f"__ns:=/demo_{os.getpid()}", "-r", "/clock:=clock"]
    ros = ["--ros-args", "--params-file", str(parameters), *remaps]
    recording = [] if bag is None else [f"--record={bag}"]
    logging = {"ROS_LOG_DIR": str(folder)}
    logs = folder / "planner.log", folder / "simulator.log"

    shown = values.get("simulator.network", values["scenario"])
    print(f"Starting the planner and the simulator for {shown}.", file=sys.stderr)
    steps = LONGEST_RECORDING if values["scenario"] == TRAFFIC else values["simulator.steps"]
    began, limit_s = time.monotonic(), START_UP_S + SLOWEST_STEP_S * steps
    has_said_why = is_planning = False
    with (
        private_environment() as private,
        node_process(["planner", *ros], private | logging, logs[0]) as planner,
        node_process(
            ["simulator", f"--hand-over={hand_over}", *recording, *ros], private | logging, logs[1]
        ) as world,
    ):
        while world.poll() is None and planner.poll() is None:
            if (elapsed_s := time.monotonic() - began) > limit_s:
                raise common.RunError(f"no end after {limit_s:.0f} s: does DDS work on localhost?")
            log = "" if is_planning else logs[0].read_text(errors="replace")
            is_planning = is_planning or "planning for" in log
            if not has_said_why and COMPILING in log:
                has_said_why = True
                common.show_progress("")
                print(f"The planner is {COMPILING}.", file=sys.stderr)
            doing = "driving" if is_planning else "compiling" if has_said_why else "starting"
            common.show_progress(f"{doing}: {elapsed_s:.0f} s")
            time.sleep(0.1)
        stopped = logs[0] if world.poll() is None else logs[1]
    if not hand_over.exists():
        last = stopped.read_text(errors="replace").strip().rpartition("\n")[2]
        raise common.RunError(f"the {stopped.stem} stopped early. Its last words: {last}")
    return pickle.loads(hand_over.read_bytes())
