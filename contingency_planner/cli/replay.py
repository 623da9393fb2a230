"""`replay`: drives the ego through recorded traffic."""

import argparse
import re
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path

from contingency_planner.cli import common, drive_results
from contingency_planner.errors import InputError, require_known
from contingency_planner.planning.planner import METHODS
from contingency_planner.recordings import Case, read_cases
from contingency_planner.simulation.replay import replay
from contingency_planner.traffic import TrafficModel


def add_to(commands: common.Commands) -> None:
    parser = common.add_command(
        commands,
        "replay",
        run,
        does="drive the ego through recorded traffic",
        example="street --plot street.png",
    )
    add = parser.add_argument
    add(
        "files", nargs="+", metavar="FILE", help="CommonRoad XML, a track table, or the word street"
    )
    add(
        "--ego", default="ego", metavar="TRACK", help="the table's track to replace; ego by default"
    )
    add("--case", metavar="ID", help="only this one")
    add("--method", metavar="NAME", help=", ".join(METHODS))
    add("--config", metavar="FILE", help="in place of config/traffic.yaml")
    add("--plot", metavar="FILE", help="draw it; of several cases, each gets its name added")
    common.add_json_option(parser)


def run(arguments: argparse.Namespace) -> None:
    """A bad file or case gets its line on standard error, and the others still run."""
    picture = common.picture_path(arguments.plot)
    if arguments.method is not None:
        require_known("method", arguments.method, METHODS)
    model = TrafficModel(arguments.config or "traffic")
    cases = _cases(arguments, model.settings["cruise_speed"])
    head = list(islice(cases, 2))
    if not head:
        raise InputError(f"there is no case {arguments.case!r}")
    records, failures = [], 0
    for index, (file, case) in enumerate(chain(head, cases), 1):
        if isinstance(case, InputError):
            common.complain(case)
            failures += 1
            continue
        common.show_progress(f"driving case {index}")
        drive = replay(model, case, method=arguments.method)
        record = drive_results.drive_record(file, drive)
        common.emit(arguments, record, drive_results.drive_report(record))
        records.append(record | {"steps": [step["status"] for step in record["steps"]]})
        if picture:
            from contingency_planner.drawing.drives import draw_drive  # Slow to load.

            draw_drive(drive, picture if len(head) == 1 else _named(picture, index, case.name))
    if len(records) > 1 and not arguments.json:
        print(drive_results.summary(records))
    if failures:
        raise SystemExit(2)


def _cases(
    arguments: argparse.Namespace, cruise_speed: float
) -> Iterator[tuple[str, Case | InputError]]:
    for file in arguments.files:
        for case in read_cases(file, ego=arguments.ego, cruise_speed=cruise_speed):
            if isinstance(case, InputError) or arguments.case in (None, case.name):
                yield file, case


def _named(picture: Path, index: int, case: str) -> Path:
    """A case's name is the user's text, and must not choose a folder."""
    name = re.sub(r"[^\w-]+", "_", case)[:80]
    return picture.with_name(f"{picture.stem}-{index}-{name}{picture.suffix}")
