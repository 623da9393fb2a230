"""`replay`: drives the ego through recorded traffic."""

import argparse
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path
from typing import Any

from contingency_planner.cli import common, drive_results
from contingency_planner.cli.bag_results import bag_record, is_bag
from contingency_planner.drawing.stories import drive_story
from contingency_planner.errors import InputError, require_known
from contingency_planner.extras import require_extra
from contingency_planner.planning.methods import METHODS
from contingency_planner.recordings import read_cases
from contingency_planner.simulation.replay import replay
from contingency_planner.text_files import file_stem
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
        "files",
        nargs="+",
        metavar="FILE",
        help="CommonRoad XML, a track table, a bag, or the word street",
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
    records, failures = [], 0
    for result in _results(arguments, picture):
        if isinstance(result, InputError):
            common.complain(result)
            failures += 1
        else:
            common.emit(arguments, result, drive_results.drive_report(result))
            records.append(result | {"steps": [step["status"] for step in result["steps"]]})
    if not records and not failures:
        raise InputError(f"there is no case {arguments.case!r}")
    if len(records) > 1 and not arguments.json:
        print(drive_results.summary(records))
    if failures:
        raise SystemExit(2)


def _results(
    arguments: argparse.Namespace, picture: Path | None
) -> Iterator[dict[str, Any] | InputError]:
    model, count = None, 0
    for file in arguments.files:
        if is_bag(file):
            yield _replay_bag(file, arguments)
            continue
        model = model or TrafficModel(arguments.config or "traffic")
        found = read_cases(file, ego=arguments.ego, cruise_speed=model.settings["cruise_speed"])
        cases = (c for c in found if isinstance(c, InputError) or arguments.case in (None, c.name))
        head = list(islice(cases, 2))
        for case in chain(head, cases):
            if isinstance(case, InputError):
                yield case
                continue
            common.show_progress(f"driving case {(count := count + 1)}")
            drive = replay(model, case, method=arguments.method)
            yield drive_results.drive_record(file, drive)
            if picture:
                is_alone = len(head) == len(arguments.files) == 1
                path = picture if is_alone else _named(picture, count, case.name)
                common.draw(drive_story(drive), path)


def _replay_bag(file: str, arguments: argparse.Namespace) -> dict[str, Any] | InputError:
    try:
        if not Path(file).exists():
            raise InputError(f"{file}: No such file or directory")
        if arguments.plot:
            raise InputError(
                f"{file}: --plot does not draw bags: play it to the node, and use RViz"
            )
        require_extra("bags", "rosbags", f"{file}: reading a bag")
        from contingency_planner.simulation.bag_replay import replay_bag

        return bag_record(file, replay_bag(Path(file), arguments.config, arguments.method))
    except InputError as error:
        return error


def _named(picture: Path, index: int, case: str) -> Path:
    return picture.with_name(f"{picture.stem}-{index}-{file_stem(case)}{picture.suffix}")
