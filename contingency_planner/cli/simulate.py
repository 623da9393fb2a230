"""`simulate`: one closed-loop episode, without ROS."""

import argparse
from typing import Any

from contingency_planner.cli import common, plots, results
from contingency_planner.cli.cases import run_cases
from contingency_planner.drawing.stories import episode_story
from contingency_planner.driving import load_scenario
from contingency_planner.planning.methods import METHODS, ORACLE
from contingency_planner.simulation import Step, simulate
from contingency_planner.support.errors import require_known


def add_to(commands: common.Commands) -> None:
    parser = common.add_command(
        commands,
        "simulate",
        run,
        does="drive one closed-loop episode, without ROS",
        example="overtaking --intent stay --variance 0.01 --seed 7 --plot episode.png",
    )
    parser.add_argument("--method", metavar="NAME", help=", ".join((*METHODS, ORACLE)))
    parser.add_argument(
        "--intent", metavar="NAME", help="the true hypothesis; the first by default"
    )
    parser.add_argument("--variance", type=float, metavar="S", help="σ² of what the belief sees")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="of that noise")
    common.add_run_options(parser)
    plots.add_against_option(parser)


def run(arguments: argparse.Namespace) -> None:
    plots.check_against(arguments, lambda name: require_known("method", name, (*METHODS, ORACLE)))
    scenario = load_scenario(arguments.scenario)

    def drive(*, plot: str | None, deadline: float | None, **options: Any) -> None:
        picture = plots.picture_path(plot)
        episode = simulate(
            scenario, deadline_s=deadline, on_step=None if arguments.cases else _show, **options
        )
        common.emit(arguments, results.episode_record(episode), results.episode_report(episode))
        if picture:
            episodes = {options["method"] or scenario.settings["method"]: episode}
            if against := arguments.against:
                given = options | {"method": against}
                episodes[against] = simulate(scenario, deadline_s=deadline, **given)
            stories = {name: episode_story(scenario, own) for name, own in episodes.items()}
            plots.draw_beside(stories, picture, arguments.command_line)

    names = ("method", "intent", "variance", "seed", "backend", "deadline", "plot")
    options = {name: getattr(arguments, name) for name in names}
    run_cases(arguments.cases, options | {"start": common.parse_starts(arguments.start)}, drive)


def _show(step: Step) -> None:
    common.show_progress(f"driving: {step.time:.1f} s")
