"""`hazards`: encounters in doubt, and the cases of Euro NCAP and UN R157."""

import argparse
from collections.abc import Sequence

from contingency_planner.cli import common, pages, plots, pool
from contingency_planner.errors import InputError, require_known
from contingency_planner.extras import require_extra
from contingency_planner.planning.methods import METHODS
from contingency_planner.simulation.hazards import trials
from contingency_planner.simulation.hazards.drivers import BLIND, PLAIN
from contingency_planner.simulation.hazards.trials import FAMILIES, Score, Trial
from contingency_planner.traffic.model import model_of

DRIVERS = (*METHODS, PLAIN, BLIND)
USUAL_DRIVERS = ("heuristic", PLAIN, BLIND)
BATCH = 4


def add_to(commands: common.Commands) -> None:
    parser = common.add_command(
        commands,
        "hazards",
        run,
        does="drive through encounters in doubt, and the cases of Euro NCAP and UN R157",
        example="kerb hidden --seeds 5 --plot worst.png",
    )
    add = parser.add_argument
    add("families", nargs="*", metavar="FAMILY", help=f"{', '.join(FAMILIES)}; all by default")
    add(
        "--method",
        action="append",
        metavar="NAME",
        help=f"{', '.join(DRIVERS)}; can be repeated; {', '.join(USUAL_DRIVERS)} by default",
    )
    add(
        "--plot",
        metavar="FILE",
        help="draw the first method's worst run in each family, or with .html all",
    )
    add("--controller", action="store_true", help="follow plans by pure pursuit, on noisy odometry")
    add(
        "--delay", type=float, metavar="SECONDS", help="of the actuators, and vehicle.delay with it"
    )
    add_trial_options(parser)


def add_trial_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--seeds", type=common.at_least(1), default=20, metavar="N", help="20 by default")
    add("--seed", type=common.at_least(0), default=0, metavar="N", help="the first; 0 by default")
    add("--config", default="traffic", metavar="FILE", help="in place of config/traffic.yaml")
    add("--scheduler", metavar="ADDRESS", help="of a Dask cluster, in place of local processes")
    common.add_workers_option(parser)
    common.add_json_option(parser)


def prepared_seeds(arguments: argparse.Namespace) -> range:
    """Checks those options, and compiles once what every worker would."""
    if arguments.scheduler:
        require_extra("dask", "distributed", "--scheduler")
    model_of(arguments.config)
    return range(arguments.seed, arguments.seed + arguments.seeds)


def run(arguments: argparse.Namespace) -> None:
    from contingency_planner.cli.hazard_results import family_record  # Slow to load.

    families = list(dict.fromkeys(arguments.families or FAMILIES))
    drivers = list(dict.fromkeys(arguments.method or USUAL_DRIVERS))
    for family in families:
        require_known("family", family, FAMILIES)
    for driver in drivers:
        require_known("method", driver, DRIVERS)
    picture = plots.picture_path(arguments.plot)
    if picture and drivers[0] not in METHODS:
        raise InputError(f"--plot draws plans, and the first method, {drivers[0]}, makes none")
    seeds = prepared_seeds(arguments)
    shown, firsts = [own for own in drivers if own in METHODS][:2], list[Score]()
    car = {"delay": arguments.delay, "is_controlled": arguments.controller}
    for family in families:
        wanted = [
            [own._replace(**car) for own in trials.trials_of(family, seeds, name, arguments.config)]
            for name in drivers
        ]
        scores = scored([trial for own in wanted for trial in own], arguments)
        records = [family_record([scores[trial] for trial in own]) for own in wanted]
        if arguments.json:
            common.print_json(*records)
        else:
            rows = [{key: own[key] for key in own if key != "family"} for own in records]
            print(common.table(family, rows), flush=True)
        own = [scores[trial] for trial in wanted[0]]
        firsts += own
        if picture and not plots.is_page(picture):
            path = picture.with_stem(f"{picture.stem}-{family}") if len(families) > 1 else picture
            pages.draw(_page(max(own, key=_badness), shown), path)
    if picture and plots.is_page(picture):
        listed = [_page(own, shown) for own in sorted(firsts, key=_badness, reverse=True)]
        pages.write_all(f"hazards: {drivers[0]}, worst first", listed, picture, arguments)


def scored(wanted: Sequence[Trial], arguments: argparse.Namespace) -> dict[Trial, Score]:
    where = {"workers": arguments.workers, "scheduler": arguments.scheduler}
    what = f"runs of {wanted[0].family}"
    done = pool.completed(trials.score_all, wanted, what, batch=BATCH, may_run_here=True, **where)
    return {own.trial: own for own in done}


def _badness(score: Score) -> tuple[float, ...]:
    is_stuck = score.has_finish and score.through_s is None
    faults = score.must_avoid and score.contact, score.at_fault, score.contact, is_stuck
    return *faults, score.time_lost or 0.0, score.hardest_braking


def _page(score: Score, methods: Sequence[str]) -> pages.Page:
    row = {
        "run": (name := f"{score.trial.family}, {score.name}"),
        "contact": "at fault" if score.at_fault else score.contact,
        "left the road": score.left_road,
        "through (s)": score.through_s,
        "time lost (s)": score.time_lost,
        "hardest braking (m/s²)": score.hardest_braking,
    }
    return pages.Page(name, row, {own: score.trial._replace(driver=own).shown for own in methods})
