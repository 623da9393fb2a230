"""`highway`: the planner in highway-env, beside its IDM and MOBIL driver."""

import argparse
import json
import multiprocessing
import os
import statistics
from functools import cache
from typing import TYPE_CHECKING

from contingency_planner.children import follow_parent
from contingency_planner.cli import common
from contingency_planner.cli.results import FORMAT_VERSION
from contingency_planner.errors import require_known
from contingency_planner.extras import require_extra
from contingency_planner.planning.methods import METHODS
from contingency_planner.traffic import TrafficModel

if TYPE_CHECKING:
    from contingency_planner.simulation.highway import Run

SCENES = ("merge", "highway", "intersection")
PEER = "idm"


def add_to(commands: common.Commands) -> None:
    parser = common.add_command(
        commands,
        "highway",
        run,
        does="drive in highway-env, beside its IDM and MOBIL driver",
        example="merge intersection --seeds 10",
    )
    add = parser.add_argument
    add("scenes", nargs="*", metavar="SCENE", help=f"{', '.join(SCENES)}; all by default")
    add("--seeds", type=common.at_least(1), default=50, metavar="N", help="50 by default")
    add(
        "--method",
        action="append",
        metavar="NAME",
        help=f"{', '.join((*METHODS, PEER))}; can be repeated; heuristic and {PEER} by default",
    )
    add("--config", default="traffic", metavar="FILE", help="in place of config/traffic.yaml")
    common.add_workers_option(parser)
    common.add_json_option(parser)


def run(arguments: argparse.Namespace) -> None:
    scenes, methods = arguments.scenes or SCENES, arguments.method or ("heuristic", PEER)
    for scene in scenes:
        require_known("scene", scene, SCENES)
    for method in methods:
        require_known("method", method, (*METHODS, PEER))
    require_extra("highway", "highway_env", "highway")
    os.environ["PYGAME_HIDE_SUPPORT_PROMPT"] = "1"
    _model(arguments.config)
    records = []
    with multiprocessing.get_context("spawn").Pool(arguments.workers, follow_parent) as pool:
        for scene, method in ((scene, method) for scene in scenes for method in methods):
            runs: list[Run] = []
            jobs = [(scene, seed, method, arguments.config) for seed in range(arguments.seeds)]
            for result in pool.imap(_drive, jobs):
                runs.append(result)
                common.show_progress(f"{scene}, {method}: {len(runs)} of {len(jobs)}")
            record = {
                "scene": scene,
                "driver": method,
                "seeds": len(runs),
                "crashes": sum(own.crashed for own in runs),
                "finished": sum(own.finished for own in runs),
                "left_road": sum(own.left_road for own in runs),
                "mean_speed": statistics.mean(own.mean_speed for own in runs),
                "cycles": sum(own.cycles for own in runs),
                "braking_cycles": sum(own.braking_cycles for own in runs),
            }
            records.append(record)
            if arguments.json:
                print(json.dumps({"format_version": FORMAT_VERSION} | record), flush=True)
    common.show_progress("")
    if not arguments.json:
        print(common.table("highway-env", records))


@cache
def _model(config: str) -> TrafficModel:
    from contingency_planner.simulation.highway import VEHICLE

    return TrafficModel(config, VEHICLE)


def _drive(job: tuple[str, int, str, str]) -> "Run":
    from contingency_planner.simulation.highway import drive

    scene, seed, method, config = job
    return drive(scene, seed, None if method == PEER else _model(config), method)
