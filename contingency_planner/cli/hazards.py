"""`hazards`: families of scenes, the cases of Euro NCAP and UN R157, and scenes of your own."""

import argparse
from collections.abc import Mapping, Sequence
from itertools import groupby
from pathlib import Path

from contingency_planner.cli import common, drivers, pages, plots
from contingency_planner.errors import require_known
from contingency_planner.extras import require_extra
from contingency_planner.plugins import is_plugin
from contingency_planner.simulation.drivers.naming import BLIND, IN_SCENES, PLAIN, SCRIPT, is_users
from contingency_planner.simulation.hazards.families import DRAWN, GROUPS, LISTED
from contingency_planner.simulation.hazards.trials import Score, Staged, score, staged
from contingency_planner.simulation.runs import Run, fitted
from contingency_planner.text_files import file_stem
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
    families = _families(arguments)
    is_usual = all(own in USUAL_FAMILIES or is_plugin(own) for own in families)
    usual = USUAL_DRIVERS if is_usual else ("heuristic", SCRIPT)
    names = drivers.chosen(arguments, arguments.method, usual, IN_SCENES)
    picture, seeds = plots.picture_path(arguments.plot), prepared_seeds(arguments)
    changes = () if arguments.delay is None else (("vehicle.delay", arguments.delay),)
    settings = fitted(model_of(arguments.config), dict(changes)).settings
    shown = [names[0], *(own for own in names[1:] if own not in (PLAIN, BLIND))][:2]
    failures, listed = drivers.Failures(), list[tuple[Score, pages.Page]]()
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
        drawn = ([runs[own, name] for name in shown] for own in scenes)
        own_pages = [_page(family, own, scores) for own in drawn if scores.keys() & own]
        listed += own_pages
        if picture and own_pages and not plots.is_page(picture):
            stem = f"{picture.stem}-{file_stem(family)}" if len(families) > 1 else picture.stem
            pages.draw(max(own_pages, key=_badness)[1], picture.with_stem(stem))
    if picture and listed and plots.is_page(picture):
        ranked = [page for _, page in sorted(listed, key=_badness, reverse=True)]
        pages.write_all("hazards, worst first", ranked, picture, arguments)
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
    scenes: Sequence[Staged],
    names: Sequence[str],
    scores: Mapping[tuple[Staged, str], Score | None],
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


def _badness(listed: tuple[Score, pages.Page]) -> tuple[float, ...]:
    own = listed[0]
    faults = own.must_avoid and own.contact, own.at_fault, own.contact, bool(own.failure)
    return *faults, own.time_lost or 0.0, own.findings.hardest_braking


def _page(
    family: str, runs: Sequence[Run], scores: Mapping[Run, Score]
) -> tuple[Score, pages.Page]:
    """Its row is of the first of the `runs` that did not fail, with the second beside it."""
    done = [own for own in runs if own in scores]
    first = scores[done[0]]
    row: dict[str, object] = {
        "run": (name := f"{Path(family).name}, {first.name}"),
        "driver": Path(done[0].driver).name,
        "contact": "at fault" if first.at_fault else first.contact,
        "left the road": first.left_road,
        "through (s)": first.through_s,
        "time lost (s)": first.time_lost,
        "hardest braking (m/s²)": first.findings.hardest_braking,
        "failure": first.failure,
    }
    for other in runs[1:]:
        driver, own = Path(other.driver).name, scores.get(other)
        row[f"{driver}: contact"] = own and ("at fault" if own.at_fault else own.contact)
        row[f"{driver}: through (s)"] = own and own.through_s
    return first, pages.Page(name, row, {own.driver: own.drive for own in done})
