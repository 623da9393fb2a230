"""`highway`: the planner in highway-env, beside its IDM and MOBIL driver."""

import argparse
import os
import statistics
from collections.abc import Sequence
from typing import NamedTuple

from contingency_planner.cli import common, drivers, pages, plots
from contingency_planner.simulation.runs import Run
from contingency_planner.support.errors import require_known
from contingency_planner.support.extras import require_extra
from contingency_planner.traffic.model import model_of

SCENES = ("merge", "highway", "intersection")
PEER = "idm"


class _Score(NamedTuple):
    """`finished` is whether the ego reached the scene's end, or lasted its time if it has none."""

    at_fault: bool
    crashed: bool
    left_road: bool
    finished: bool
    mean_speed: float
    cycles: int
    braking_cycles: int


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
        help=f"{drivers.methods_help(PEER)}; can be repeated; heuristic and {PEER} by default",
    )
    drivers.add_options(parser)
    add("--plot", metavar="FILE", help="draw the worst run, or with .html all")
    add("--seed", type=common.at_least(0), default=0, metavar="N", help="the first; 0 by default")
    add("--config", default="traffic", metavar="FILE", help="in place of config/traffic.yaml")
    add(
        "--even", action="store_true", help="be as brisk as IDM, and know others' routes as it does"
    )
    common.add_workers_option(parser)
    common.add_json_option(parser)


def run(arguments: argparse.Namespace) -> None:
    scenes = list(dict.fromkeys(arguments.scenes or SCENES))
    for scene in scenes:
        require_known("scene", scene, SCENES)
    names = drivers.chosen(arguments, arguments.method, ("heuristic", PEER), [PEER])
    picture = plots.picture_path(arguments.plot)
    require_highway()
    from contingency_planner.simulation.worlds.highway import HighwayScene

    model_of(arguments.config)
    failures, records, listed = drivers.Failures(), [], []
    for scene in scenes:
        runs = {
            name: [
                Run(
                    HighwayScene(scene, seed, arguments.even, name != PEER),
                    name,
                    arguments.config,
                    (),
                    arguments.patience,
                )
                for seed in range(arguments.seed, arguments.seed + arguments.seeds)
            ]
            for name in names
        }
        every = [own for driven in runs.values() for own in driven]
        scores = dict(failures.survivors(_score, every, f"runs of {scene}", arguments))
        for name in names:
            totals = _totals([scores[own] for own in runs[name] if own in scores])
            records.append({"scene": scene, "driver": name} | totals)
            if arguments.json:
                common.print_json(records[-1])
        for seed, alike in enumerate(zip(*runs.values(), strict=True), arguments.seed):
            results = [
                _result(own, scores[own])
                if own in scores
                else pages.failed(own.driver, failures.errors[own])
                for own in alike
            ]
            listed.append(pages.Listing(f"{scene}, seed {seed}", results))
    if not arguments.json:
        print(common.table("highway-env", records))
    if picture:
        pages.show("highway-env", listed, picture, arguments)
    failures.exit_if_any()


def require_highway() -> None:
    require_extra("highway", "highway_env", "highway")
    os.environ["PYGAME_HIDE_SUPPORT_PROMPT"] = "1"


def _score(run: Run) -> _Score:
    drive = run.drive()
    statuses = [own.status for own in drive.cycles if own.plan is not None]
    return _Score(
        at_fault=drive.outcome == "collision",
        crashed=bool(drive.contacts),
        left_road=drive.left_road,
        finished=drive.goal_reached,
        mean_speed=drive.distance / (drive.cycles[-1].time or 1.0),
        cycles=len(statuses),
        braking_cycles=statuses.count("braking"),
    )


def _result(run: Run, own: _Score) -> pages.Result:
    faults = {
        "a contact, at fault": own.at_fault,
        "a contact": own.crashed,
        "left the road": own.left_road,
        "did not finish": not own.finished,
    }
    fault = next((text for text, holds in faults.items() if holds), "")
    figures = {"mean speed (m/s)": own.mean_speed, "braking cycles": own.braking_cycles}
    badness = *faults.values(), own.braking_cycles, -own.mean_speed
    return pages.Result(run.driver, badness, fault, figures, run.drive)


def _totals(runs: Sequence[_Score]) -> dict[str, object]:
    return {
        "seeds": len(runs),
        "crashes": sum(own.crashed for own in runs),
        "at_fault": sum(own.at_fault for own in runs),
        "finished": sum(own.finished for own in runs),
        "left_road": sum(own.left_road for own in runs),
        "mean_speed": statistics.mean(own.mean_speed for own in runs) if runs else None,
        "cycles": sum(own.cycles for own in runs),
        "braking_cycles": sum(own.braking_cycles for own in runs),
    }
