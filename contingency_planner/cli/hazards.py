"""`hazards`: families of scenes, the cases of Euro NCAP and UN R157, and scenes of your own."""

import argparse
from collections.abc import Mapping, Sequence
from itertools import groupby
from pathlib import Path

from contingency_planner.cli import common, drivers, pages, plots
from contingency_planner.simulation.drivers.naming import BLIND, IN_SCENES, PLAIN, SCRIPT, is_users
from contingency_planner.simulation.hazards.episodes import SceneEpisode, Score, score, staged
from contingency_planner.simulation.hazards.families import DRAWN, GROUPS, LISTED
from contingency_planner.simulation.runs import Run, fitted
from contingency_planner.support.errors import require_known
from contingency_planner.support.extras import require_extra
from contingency_planner.support.plugins import is_plugin
from contingency_planner.support.text_files import file_stem
from contingency_planner.traffic.model import model_of

USUAL_FAMILIES = (*GROUPS["hazards"], *LISTED)
USUAL_DRIVERS = ("heuristic", PLAIN, BLIND)
BATCH = 4


def add_to(commands: common.Commands) -> None:
    parser = common.add_command(
        commands,
        "hazards",
        run,
        does="drive through families of scenes, the cases of Euro NCAP and UN R157, or your own",
        example="kerb hidden --seeds 5 --plot worst.png",
    )
    add = parser.add_argument
    add(
        "families",
        nargs="*",
        metavar="FAMILY",
        help=f"{', '.join(USUAL_FAMILIES)}, which are the default; FILE.py:NAME; "
        f"or all or one of a group: {', '.join(name for name in GROUPS if name != 'hazards')}",
    )
    add(
        "--method",
        action="append",
        metavar="NAME",
        help=f"{drivers.methods_help(*IN_SCENES)}; can be repeated; "
        f"{', '.join(USUAL_DRIVERS)} by default, and in the other groups heuristic and script",
    )
    drivers.add_options(parser)
    add(
        "--plot",
        metavar="FILE",
        help="draw the worst run in each family, or with .html all",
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
    families = _families(arguments)
    is_usual = all(own in USUAL_FAMILIES or is_plugin(own) for own in families)
    usual = USUAL_DRIVERS if is_usual else ("heuristic", SCRIPT)
    names = drivers.chosen(arguments, arguments.method, usual, IN_SCENES)
    picture, seeds = plots.picture_path(arguments.plot), prepared_seeds(arguments)
    changes = () if arguments.delay is None else (("vehicle.delay", arguments.delay),)
    settings = fitted(model_of(arguments.config), dict(changes)).settings
    # The rivals that drive by default are yardsticks, whose contacts would bury the planner's.
    is_named = arguments.method or arguments.driver
    compared = [own for own in names if is_named or own not in (PLAIN, BLIND)]
    failures, listings = drivers.Failures(), list[pages.Listing]()
    for family in families:
        scenes = [
            own._replace(is_controlled=arguments.controller)
            for own in staged(family, seeds, settings)
        ]
        runs = {
            (own, name): Run(own, name, arguments.config, changes, arguments.patience)
            for name in names
            for own in scenes
        }
        scores = scored(list(runs.values()), f"runs of {family}", arguments, failures)
        _report(
            family, scenes, names, {key: scores.get(own) for key, own in runs.items()}, arguments
        )
        listed = [_listing([runs[own, n] for n in compared], scores, failures) for own in scenes]
        listings += listed
        if picture and not plots.is_page(picture):
            stem = f"{picture.stem}-{file_stem(family)}" if len(families) > 1 else picture.stem
            pages.show(family, listed, picture.with_stem(stem), arguments)
    if picture and plots.is_page(picture):
        pages.show("hazards", listings, picture, arguments)
    failures.exit_if_any()


def _families(arguments: argparse.Namespace) -> list[str]:
    families: list[str] = []
    for name in arguments.families or USUAL_FAMILIES:
        if is_users(name):
            drivers.require_function(name, arguments.patience)
        else:
            require_known("family", name, [*DRAWN, *LISTED, *GROUPS])
        families += GROUPS.get(name, [name])
    return list(dict.fromkeys(families))


def scored(
    runs: Sequence[Run], what: str, arguments: argparse.Namespace, failures: drivers.Failures
) -> dict[Run, Score]:
    return dict(failures.survivors(score, runs, what, arguments, batch=BATCH))


def _report(
    family: str,
    scenes: Sequence[SceneEpisode],
    names: Sequence[str],
    scores: Mapping[tuple[SceneEpisode, str], Score | None],
    arguments: argparse.Namespace,
) -> None:
    """A record for each driver, and for each style of the simulated drivers."""
    from contingency_planner.cli.hazard_results import family_record  # Slow to load.

    records = []
    for _, group in groupby(sorted(scenes, key=lambda own: own.style), lambda own: own.style):
        alike = list(group)
        records += [
            family_record(name, {own: scores[own, name] for own in alike}) for name in names
        ]
    if arguments.json:
        common.print_json(*records)
    else:
        rows = [{key: own[key] for key in own if key != "family"} for own in records]
        print(common.table(family, rows, most_abreast=8), flush=True)


def _listing(
    runs: Sequence[Run], scores: Mapping[Run, Score], failures: drivers.Failures
) -> pages.Listing:
    """Of one scene's runs."""
    scene = runs[0].episode
    assert isinstance(scene, SceneEpisode)
    names = (f"{Path(scene.family).name}, {scores[own].name}" for own in runs if own in scores)
    results = [
        _result(own, scores[own])
        if own in scores
        else pages.failed(own.driver, failures.errors[own])
        for own in runs
    ]
    return pages.Listing(next(names, scene.label), results)


def _result(run: Run, own: Score) -> pages.Result:
    found = own.findings
    faults = {
        f"hit {', '.join(found.at_fault)}": own.at_fault,
        f"was hit by {', '.join(found.contacts)}": own.contact,
        "left the road": own.left_road,
        own.failure: bool(own.failure),
    }
    figures = {
        "hardest braking (m/s²)": found.hardest_braking,
        "through (s)": own.through_s,
        "time lost (s)": own.time_lost,
    }
    gravity = own.must_avoid and own.contact, *faults.values()
    badness = *gravity, found.hardest_braking, own.time_lost or 0.0
    fault = next((text for text, holds in faults.items() if holds), "")
    return pages.Result(run.driver, badness, fault, figures, run.drive)
