"""`town`: trips in SUMO, beside SUMO's own driver."""

import argparse
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from contingency_planner.cli import common, drivers, pages, plots, town_results
from contingency_planner.simulation.journal import open_journal, read_journal
from contingency_planner.simulation.runs import Run
from contingency_planner.simulation.town.networks import find_network
from contingency_planner.simulation.town.results import SUMO, Result
from contingency_planner.support.cache import cache_folder
from contingency_planner.support.errors import InputError
from contingency_planner.support.extras import require_extra
from contingency_planner.support.plugins import files_of
from contingency_planner.support.provenance import code_id, digest_of
from contingency_planner.traffic.model import model_of


def add_to(commands: common.Commands) -> None:
    parser = common.add_command(
        commands,
        "town",
        run,
        does="make trips through a town in SUMO, beside SUMO's own driver",
        example="city.sumocfg --trips 20 --method heuristic --method certainty-equivalent",
    )
    add = parser.add_argument
    add("network", nargs="?", metavar="NETWORK", help="a .net.xml or .sumocfg; else a built-in one")
    add("--trips", type=common.at_least(1), default=4, metavar="N", help="4 by default")
    add("--seed", type=common.at_least(0), default=0, metavar="N", help="0 by default")
    add(
        "--method",
        action="append",
        metavar="NAME",
        help=f"{drivers.methods_help()}; can be repeated; the configured one by default",
    )
    drivers.add_options(parser)
    add("--config", default="traffic", metavar="FILE", help="in place of config/traffic.yaml")
    add(
        "--out", type=Path, metavar="FILE", help="keep the trips' results here, and go on from them"
    )
    add("--show", type=Path, metavar="FILE", help="only report the results that --out kept there")
    add(
        "--plot",
        metavar="FILE",
        help="draw the worst trip, or with .html all",
    )
    add("--scheduler", metavar="ADDRESS", help="of a Dask cluster, in place of local processes")
    common.add_workers_option(parser)
    common.add_json_option(parser)


def run(arguments: argparse.Namespace) -> None:
    """With no --out, results wait in the cache until the run is complete."""
    if arguments.show:
        _show(arguments)
        return
    settings = model_of(arguments.config).settings
    names = drivers.chosen(arguments, arguments.method, [settings["method"]], [SUMO])
    picture, network = plots.picture_path(arguments.plot), find_network(arguments.network)
    require_extra("sumo", "libsumo", "town")
    if arguments.scheduler:
        require_extra("dask", "distributed", "--scheduler")
    from contingency_planner.simulation.town.jobs import result_of, run_id
    from contingency_planner.simulation.town.world import TownTrip

    driving = list(dict.fromkeys([*names, SUMO]))  # Scores are against SUMO's driver.
    runs = {
        (trip, name): Run(
            TownTrip(network, arguments.seed, trip, name != SUMO),
            name,
            arguments.config,
            (),
            arguments.patience,
        )
        for trip in range(arguments.trips)
        for name in driving
    }
    own_code = [digest_of(files_of(own)) for own in arguments.driver]
    name, failures = run_id(network, arguments.seed, settings, *own_code), drivers.Failures()
    path = arguments.out or cache_folder() / f"town-{name}.jsonl"
    with open_journal(path, name, Result) as journal:
        left = [own for key, own in runs.items() if key not in journal.results]
        if done := len(runs) - len(left):
            print(f"Going on: {done} of {len(runs)} drives are done.", file=sys.stderr)
        advice = ": the same command goes on from there"
        for _, result in failures.survivors(result_of, left, "drives", arguments, advice=advice):
            journal.add(result)
        if arguments.out is None:
            path.unlink()
    reported = names if arguments.driver and not arguments.method else driving
    trips = {n: [t for t in range(arguments.trips) if (t, n) in journal.results] for n in reported}
    records = _report(
        network.name, journal.results, {n: t for n, t in trips.items() if t}, arguments
    )
    if picture:
        scored = {(trip["trip"], r["driver"]): trip for r in records for trip in r["each_trip"]}

        def result_in(trip: int, name: str) -> pages.Result:
            own = runs[trip, name]
            if own in failures.errors:
                return pages.failed(name, failures.errors[own])
            return _result(own, journal.results[trip, name], scored[trip, name])

        compared = [own for own in names if own != SUMO] or [SUMO]
        listed = [
            pages.Listing(f"trip {trip}", [result_in(trip, name) for name in compared])
            for trip in range(arguments.trips)
        ]
        pages.show(network.name, listed, picture, arguments)
    failures.exit_if_any()


def _result(run: Run, result: Result, trip: Mapping[str, Any]) -> pages.Result:
    fault = town_results.fault_of(result)
    figures = {key.replace("_", " "): trip[key] for key in town_results.SHOWN_KEYS if key != "trip"}
    return pages.Result(run.driver, town_results.badness(trip), fault, figures, run.drive)


def _show(arguments: argparse.Namespace) -> None:
    if arguments.out or arguments.plot or arguments.network or arguments.method or arguments.driver:
        raise InputError("--show drives nothing, so it takes no network, driver, --out or --plot")
    journal = read_journal(path := arguments.show, Result)
    trips: dict[str, list[int]] = {}
    for trip, driver in sorted(journal.results, key=lambda key: (key[1] == SUMO, key)):
        if (trip, SUMO) in journal.results:
            trips.setdefault(driver, []).append(trip)
    if not trips:
        raise InputError(f"{path} holds no trip of SUMO's driver yet, which scores need")
    if journal.code != code_id():
        print(f"{path} holds the results of other code.", file=sys.stderr)
    if lacking := len(journal.results) - sum(map(len, trips.values())):
        print(f"Drives left out, as SUMO's driver lacks their trip: {lacking}.", file=sys.stderr)
    _report(path.name, journal.results, trips, arguments)


def _report(
    title: str,
    results: Mapping[tuple[int, str], Result],
    trips: Mapping[str, Sequence[int]],
    arguments: argparse.Namespace,
) -> list[dict[str, Any]]:
    """Prints a record for each driver, of that driver's `trips`."""
    records = []
    for driver, numbers in trips.items():
        ours, sumos = ([results[number, name] for number in numbers] for name in (driver, SUMO))
        records.append(town_results.summary(title, ours, sumos))
    if arguments.json:
        common.print_json(*records)
    elif records:
        print(town_results.report(records))
    return records
