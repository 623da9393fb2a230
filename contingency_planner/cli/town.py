"""`town`: trips in SUMO, beside SUMO's own driver."""

import argparse
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from contingency_planner.cache import cache_folder
from contingency_planner.cli import common, pages, plots, pool, town_results
from contingency_planner.errors import InputError, require_known
from contingency_planner.extras import require_extra
from contingency_planner.planning.methods import METHODS
from contingency_planner.provenance import code_id
from contingency_planner.simulation.town.journal import Journal, open_journal, read_journal, run_id
from contingency_planner.simulation.town.networks import find_network
from contingency_planner.simulation.town.results import SUMO, Result
from contingency_planner.traffic.model import model_of

if TYPE_CHECKING:
    from contingency_planner.simulation.town.jobs import Job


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
        help=f"{', '.join(METHODS)}; can be repeated; the configured one by default",
    )
    add("--config", default="traffic", metavar="FILE", help="in place of config/traffic.yaml")
    add(
        "--out", type=Path, metavar="FILE", help="keep the trips' results here, and go on from them"
    )
    add("--show", type=Path, metavar="FILE", help="only report the results that --out kept there")
    add(
        "--plot",
        metavar="FILE",
        help="draw the first method's worst trip, or with .html all, beside the second's",
    )
    add("--scheduler", metavar="ADDRESS", help="of a Dask cluster, in place of local processes")
    common.add_workers_option(parser)
    common.add_json_option(parser)


def run(arguments: argparse.Namespace) -> None:
    """With no --out, results wait in the cache until the run is complete."""
    if arguments.show:
        _show(arguments)
        return
    for method in arguments.method or ():
        require_known("method", method, (*METHODS, SUMO))
    picture, network = plots.picture_path(arguments.plot), find_network(arguments.network)
    require_extra("sumo", "libsumo", "town")
    if arguments.scheduler:
        require_extra("dask", "distributed", "--scheduler")
    from contingency_planner.simulation.town.jobs import Job

    settings = model_of(arguments.config).settings
    drivers = list(dict.fromkeys([*(arguments.method or [settings["method"]]), SUMO]))
    if picture and drivers[0] == SUMO:
        print(f"--plot draws plans, and the first method, {SUMO}, makes none.", file=sys.stderr)
        picture = None
    jobs = [
        Job(network, arguments.seed, trip, driver, arguments.config)
        for trip in range(arguments.trips)
        for driver in drivers
    ]
    name = run_id(network, arguments.seed, settings)
    path = arguments.out or cache_folder() / f"town-{name}.jsonl"
    with open_journal(path, name) as journal:
        _complete(journal, jobs, arguments)
        if arguments.out is None:
            path.unlink()
    trips = dict.fromkeys(drivers, range(arguments.trips))
    records = _report(network.name, journal.results, trips, arguments)
    if picture:
        shown = [own for own in drivers if own != SUMO][:2]
        listed = [
            pages.Page(
                f"trip {own['trip']}",
                {key.replace("_", " "): own[key] for key in town_results.SHOWN_KEYS},
                {name: jobs[0]._replace(trip=own["trip"], driver=name).shown for name in shown},
            )
            for own in town_results.worst_first(records[0])
        ]
        if plots.is_page(picture):
            pages.write_all(f"{network.name}: {shown[0]}, worst first", listed, picture, arguments)
        else:
            pages.draw(listed[0], picture)


def _show(arguments: argparse.Namespace) -> None:
    if arguments.out or arguments.plot or arguments.network or arguments.method:
        raise InputError("--show drives nothing, so it takes no network, --method, --out or --plot")
    journal = read_journal(path := arguments.show)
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
    else:
        print(town_results.report(records))
    return records


def _complete(journal: Journal, jobs: Sequence["Job"], arguments: argparse.Namespace) -> None:
    from contingency_planner.simulation.town.jobs import run_jobs

    left = [job for job in jobs if (job.trip, job.driver) not in journal.results]
    if done := len(jobs) - len(left):
        print(f"Going on: {done} of {len(jobs)} drives are done.", file=sys.stderr)
    if not left:
        return
    where = {"workers": arguments.workers, "scheduler": arguments.scheduler}
    advice = ": the same command goes on from there"
    for result in pool.completed(run_jobs, left, "drives", advice=advice, **where):
        journal.add(result)
