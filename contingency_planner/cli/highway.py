"""`highway`: the planner in highway-env, beside its IDM and MOBIL driver."""

import argparse
import os
import statistics
from contextlib import closing
from functools import cache
from itertools import islice, product
from typing import TYPE_CHECKING

from contingency_planner.benchmarks.workers import in_order
from contingency_planner.cli import common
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
    add("--seed", type=common.at_least(0), default=0, metavar="N", help="the first; 0 by default")
    add("--config", default="traffic", metavar="FILE", help="in place of config/traffic.yaml")
    add(
        "--even", action="store_true", help="be as brisk as IDM, and know others' routes as it does"
    )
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
    setup = arguments.config, arguments.even
    _model(*setup)
    seeds = range(arguments.seed, arguments.seed + arguments.seeds)
    pairs, records = list(product(scenes, methods)), []
    jobs = [(scene, seed, method, setup) for scene, method in pairs for seed in seeds]
    with closing(in_order(_drive, jobs, arguments.workers)) as done:
        for scene, method in pairs:
            runs: list[Run] = []
            for result in islice(done, len(seeds)):
                runs.append(result)
                common.show_progress(f"{scene}, {method}: {len(runs)} of {len(seeds)}")
            records.append({"scene": scene, "driver": method} | _totals(runs))
            if arguments.json:
                common.print_json(records[-1])
    common.show_progress("")
    if not arguments.json:
        print(common.table("highway-env", records))


def _totals(runs: list["Run"]) -> dict[str, object]:
    return {
        "seeds": len(runs),
        "crashes": sum(own.crashed for own in runs),
        "at_fault": sum(own.at_fault for own in runs),
        "finished": sum(own.finished for own in runs),
        "left_road": sum(own.left_road for own in runs),
        "mean_speed": statistics.mean(own.mean_speed for own in runs),
        "cycles": sum(own.cycles for own in runs),
        "braking_cycles": sum(own.braking_cycles for own in runs),
    }


@cache
def _model(config: str, even: bool) -> TrafficModel:
    from contingency_planner.simulation.highway import model_for

    return model_for(config, even=even)


def _drive(job: tuple[str, int, str, tuple[str, bool]]) -> "Run":
    from contingency_planner.simulation.highway import drive

    scene, seed, method, setup = job
    return drive(scene, seed, None if method == PEER else _model(*setup), method)
