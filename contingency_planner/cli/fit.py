"""`fit`: priors, the switching rate and the rates of surprises, from recordings."""

import argparse
import logging
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from contingency_planner.cli import common, tables
from contingency_planner.recordings.reading import is_bag, is_flight, recordings_in
from contingency_planner.settings.keys import Settings
from contingency_planner.settings.loading import TRAFFIC, load_settings, read_values
from contingency_planner.settings.parameter_file import write_parameters
from contingency_planner.support.errors import InputError
from contingency_planner.traffic.settings import SETTINGS

if TYPE_CHECKING:
    from contingency_planner.fitting.likelihood import Samples
    from contingency_planner.fitting.onsets import Count

log = logging.getLogger(__name__)


def add_to(commands: common.Commands) -> None:
    parser = common.add_command(
        commands,
        "fit",
        run,
        does="fit the priors of intents and the rates of surprises to recordings",
        example="monday.csv --test tuesday.csv --out fitted.yaml",
    )
    add = parser.add_argument
    add("files", nargs="+", metavar="FILE", help="CommonRoad, Argoverse 2, a table, or a folder")
    add("--test", nargs="+", default=[], metavar="FILE", help="to score on, and not to fit to")
    tables.add_options(parser)
    add("--config", default=TRAFFIC, metavar="FILE", help="the numbers to start from and to beat")
    add("--out", metavar="FILE", help="a new file: that configuration, with the fitted numbers")
    common.add_json_option(parser)


def run(arguments: argparse.Namespace) -> None:
    """A bad file or case gets its line on standard error, and the others are still used."""
    from contingency_planner.fitting.likelihood import fit  # Slow to load.

    settings = load_settings(arguments.config, None, {TRAFFIC: SETTINGS})
    out = None if arguments.out is None else _new_path(Path(arguments.out))
    failures: list[InputError] = []
    sets, counts = {}, {}
    for name, files in [("fit", arguments.files), ("test", arguments.test)]:
        if files:
            sets[name], counts[name] = _read(files, arguments, settings, failures)
    common.show_progress("fitting")
    fitted = fit(sets["fit"], settings)
    fitted |= {key: count.rate(settings[key]) for key, count in counts["fit"].items()}
    onsets = [
        {"set": name, "key": key, "onsets": count.onsets, "exposure_s": round(count.exposure_s, 1)}
        for name, own in counts.items()
        for key, count in own.items()
    ]
    numbers = [{"key": key, "configured": settings[key], "fitted": fitted[key]} for key in fitted]
    scored = list(_scores(sets, settings, fitted))
    common.show_progress("")
    if arguments.json:
        common.print_json(
            {"labels": "model-labelled", "fitted": fitted, "scores": scored, "onsets": onsets}
        )
    else:
        parts = {"numbers": numbers, "model-labelled": scored, "model-labelled onsets": onsets}
        print(*(common.table(title, rows) for title, rows in parts.items()), sep="\n")
    if out is not None:
        write_parameters(out, read_values(arguments.config) | fitted)
    if failures:
        raise SystemExit(2)


def _read(
    given: list[str], arguments: argparse.Namespace, settings: Settings, failures: list[InputError]
) -> tuple["Samples", dict[str, "Count"]]:
    from contingency_planner.fitting.likelihood import Samples
    from contingency_planner.fitting.onsets import RATES, Count, count_onsets
    from contingency_planner.fitting.samples import LABEL_S, tracks_of

    paths = [Path(name) for name in given]
    files = [own for path in paths for own in (recordings_in(path) if path.is_dir() else [path])]
    read_cases, tracks = tables.reader(arguments), []
    counts = {key: Count() for key in RATES}
    for number, file in enumerate(files, start=1):
        common.show_progress(f"reading file {number} of {len(files)}")
        cases = read_cases(file, cruise_speed=settings["cruise_speed"])
        refusal = InputError(f"{file}: fit does not read bags or flights")
        for case in [refusal] if is_bag(file) or is_flight(file) else cases:
            if isinstance(case, InputError):
                common.complain(case)
                failures.append(case)
            else:
                for note in case.notes:
                    log.warning("%s, case %r: %s", file, case.name, note)
                tracks += list(tracks_of(case))
                count_onsets(case, counts)
    if not tracks:
        raise InputError(f"nobody is near a route for {LABEL_S:g} s in {', '.join(given)}")
    return Samples(tracks), counts


def _scores(
    sets: Mapping[str, "Samples"], settings: Settings, fitted: Mapping[str, float]
) -> Iterator[dict[str, Any]]:
    from contingency_planner.fitting.scores import scores

    for name, samples in sets.items():
        beliefs = {
            "fitted": samples.log_beliefs({**settings, **fitted}),
            "configured": samples.log_beliefs(settings),
            "constant velocity": samples.log_coasting(sets["fit"].coasting_share),
        }
        for who, chosen in [("on wheels", ~samples.on_foot), ("on foot", samples.on_foot)]:
            for belief, logs in beliefs.items() if chosen.any() else ():
                found = scores(samples, logs, chosen, settings["pruning_threshold"])
                yield {"set": name, "agents": who, "belief": belief} | found


def _new_path(path: Path) -> Path:
    if path.exists():
        raise InputError(f"--out {path}: it exists already")
    if not path.parent.is_dir():
        raise InputError(f"--out {path}: the folder {path.parent} does not exist")
    return path
