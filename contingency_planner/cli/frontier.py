"""`frontier`: contacts against time lost, as each driver's caution is swept."""

import argparse

from contingency_planner.cli import common, drivers, hazards, plots
from contingency_planner.simulation.hazards.frontier import points
from contingency_planner.support.errors import InputError


def add_to(commands: common.Commands) -> None:
    parser = common.add_command(
        commands,
        "frontier",
        run,
        does="chart contacts against time lost, for each method and a plain driver",
        example="--seeds 5 --plot frontier.png",
    )
    parser.add_argument("--plot", metavar="FILE", help="draw the chart")
    hazards.add_trial_options(parser)


def run(arguments: argparse.Namespace) -> None:
    from contingency_planner.cli.hazard_results import frontier_record  # Slow to load.

    picture = plots.picture_path(arguments.plot)
    if picture and picture.suffix.lower() == ".gif":
        raise InputError(
            f"--plot {picture}: a chart does not move, so choose .png, .svg, .pdf or .html"
        )
    records = []
    for runs in points(hazards.prepared_seeds(arguments), arguments.config):
        scores = hazards.scored(runs, f"runs of {runs[0].driver}", arguments, drivers.Failures())
        records.append(frontier_record(runs[0], [scores[own] for own in runs]))
        if arguments.json:
            common.print_json(records[-1])
    if not arguments.json:
        print(common.table("frontier", records))
    if picture:
        from contingency_planner.drawing.charts import draw_frontier

        draw_frontier(records, picture)
