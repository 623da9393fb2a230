"""`solve`: one open-loop game."""

import argparse
from typing import Any

from contingency_planner.cli import common, plots, results
from contingency_planner.cli.cases import run_cases
from contingency_planner.drawing.stories import plan_story
from contingency_planner.driving import load_scenario
from contingency_planner.planning import Observation
from contingency_planner.support.errors import InputError

DEFAULT_BRANCHING_TIME = 5


def add_to(commands: common.Commands) -> None:
    parser = common.add_command(
        commands,
        "solve",
        run,
        does="solve one open-loop game",
        example="jaywalking --belief left=0.7,right=0.3 --branching-time 5 --plot plan.png",
    )
    parser.add_argument("--belief", metavar="NAME=P,…", help="uniform by default")
    parser.add_argument(
        "--branching-time",
        type=int,
        metavar="N",
        help=f"from 1 to the horizon; {DEFAULT_BRANCHING_TIME} by default",
    )
    common.add_run_options(parser)


def run(arguments: argparse.Namespace) -> None:
    scenario = load_scenario(arguments.scenario)

    def solve(
        *,
        branching_time: int | None,
        start: Any,
        plot: str | None,
        deadline: float | None,
        **options: Any,
    ) -> None:
        picture, observation = plots.picture_path(plot), Observation(0.0, scenario.start(start))
        if branching_time is None:
            branching_time = min(DEFAULT_BRANCHING_TIME, scenario.game.horizon)
        planner = scenario.planner(method=branching_time, deadline_s=deadline, **options)
        plan = planner.step(observation)
        common.emit(arguments, results.plan_record(plan), results.plan_report(plan))
        if picture:
            plots.draw(plan_story(scenario, plan), picture, arguments.command_line)

    options = {
        name: getattr(arguments, name) for name in ("branching_time", "backend", "deadline", "plot")
    }
    options |= {
        "belief": _parse_belief(arguments.belief),
        "start": common.parse_starts(arguments.start),
    }
    run_cases(arguments.cases, options, solve)


def _parse_belief(text: str | None) -> dict[str, float] | None:
    if text is None:
        return None
    try:
        pairs = [part.split("=") for part in text.split(",")]
        belief = {name.strip(): float(probability) for name, probability in pairs}
    except ValueError:
        raise InputError(f"--belief {text!r}: write it as in left=0.7,right=0.3") from None
    if len(belief) < len(pairs):
        raise InputError(f"--belief {text!r} names a hypothesis twice")
    return belief
