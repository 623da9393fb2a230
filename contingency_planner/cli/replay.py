"""`replay`: drives the ego through recorded traffic."""

import argparse
import json
import sys
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from contingency_planner.cli import common, drive_results, drivers, pages, plots, tables
from contingency_planner.cli.bag_results import bag_drive, bag_record
from contingency_planner.drawing.stories import drive_story
from contingency_planner.onboard.runtime import Output
from contingency_planner.recordings import Case
from contingency_planner.recordings.case import EVERY_CAR, UnfitEgoError, cause_of
from contingency_planner.recordings.reading import ENDINGS, is_bag, is_flight, recordings_in
from contingency_planner.settings.parameter_file import read_parameters
from contingency_planner.simulation.drivers.naming import require_method
from contingency_planner.simulation.flight_replay import replay_flight
from contingency_planner.simulation.replay import Replayed
from contingency_planner.simulation.runs import Run
from contingency_planner.simulation.worlds.recording import HUMAN
from contingency_planner.support.errors import InputError
from contingency_planner.support.extras import require_extra
from contingency_planner.support.plugins import UsersError
from contingency_planner.traffic.model import model_of

LOGGED, REACTING = "logged", "reacting"


class Drawn(NamedTuple):
    """A case that has been drawn, and its file."""

    listing: pages.Listing
    path: Path


Result: TypeAlias = dict[str, Any] | InputError | common.RunError | Drawn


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
        help="CommonRoad, Argoverse 2, a track table, a bag, a flight, a folder, or street",
    )
    tables.add_options(parser)
    add("--case", metavar="ID", help="only this one")
    add("--method", metavar="NAME", help=drivers.methods_help(HUMAN))
    add(
        "--traffic",
        choices=(LOGGED, REACTING),
        default=LOGGED,
        help="whether recorded vehicles brake for the ego; logged by default",
    )
    drivers.add_options(parser)
    add("--config", metavar="FILE", help="in place of config/traffic.yaml")
    add("--map", metavar="PATH", help="for a bag or a flight: its map, or Autoware's map folder")
    add("--vehicle", type=Path, metavar="FILE", help="for a bag: Autoware's vehicle_info file")
    add("--plot", metavar="FILE", help="draw it; of several cases, each gets its name added")
    plots.add_against_option(parser)
    common.add_json_option(parser)


def run(arguments: argparse.Namespace) -> None:
    """A bad file or case gets its line on standard error, and the others still run."""
    picture = plots.picture_path(arguments.plot)
    methods = arguments.method and [arguments.method]
    arguments.drivers = drivers.chosen(arguments, methods, [], others=[HUMAN])
    plots.check_against(arguments, partial(require_method, others=[HUMAN]))
    records, failures = list[dict[str, Any]](), list[Exception]()
    mistakes, drawn = drivers.Failures(), list[Drawn]()
    for result in _results(arguments, picture):
        if isinstance(result, Drawn):
            drawn.append(result)
        elif isinstance(result, UnfitEgoError) and arguments.ego == EVERY_CAR:
            common.complain(result)  # It is skipped, and is no failure.
        elif isinstance(result, Exception):
            (mistakes.note if isinstance(result, UsersError) else common.complain)(result)
            failures.append(result)
        else:
            common.emit(
                arguments,
                result,
                f"{result['driver']}: " * (len(arguments.drivers) > 1)
                + drive_results.drive_report(result),
            )
            records.append(result | {"steps": [step["status"] for step in result["steps"]]})
    if not records and not failures:
        if arguments.case is None:
            raise InputError("no recorded car can be the ego")
        raise InputError(f"there is no case {arguments.case!r}")
    for name in dict.fromkeys(own["driver"] for own in records) if not arguments.json else ():
        if len(driven := [own for own in records if own["driver"] == name]) > 1:
            print(f"\n{name}" * (len(arguments.drivers) > 1) + drive_results.summary(driven))
    if picture and plots.is_page(picture) and any(own.path != picture for own in drawn):
        lost = [(_listing_of(own), None) for own in failures]
        pages.write_table("replay", [*drawn, *lost], picture, arguments.command_line)
    if failures:
        raise SystemExit(2 if any(isinstance(own, InputError) for own in failures) else 1)


def _files(given: list[str]) -> Iterator[str | InputError]:
    for name in given:
        if not Path(name).is_dir() or is_bag(name):
            yield name
        elif found := list(recordings_in(Path(name))):
            yield from map(str, found)
        else:
            endings = ", ".join(ENDINGS)
            yield InputError(f"{name}: no message of a bag is there, nor a file of {endings}")


def _results(arguments: argparse.Namespace, picture: Path | None) -> Iterator[Result]:
    read_cases = tables.reader(arguments)
    count, files = 0, list(_files(arguments.files))
    for number, file in enumerate(files, start=1):
        if isinstance(file, InputError):
            yield file
            continue
        if is_bag(file) or is_flight(file):
            if arguments.case is not None:
                print(f"{file}: it is one case, so --case does not apply to it", file=sys.stderr)
            count += 1
            path = (
                pages.beside(picture, count, Path(file).stem) if picture and files[1:] else picture
            )
            yield from _replay_bag(file, arguments, path)
            continue
        if arguments.map or arguments.vehicle:
            yield InputError(f"{file}: --map and --vehicle are for bags and flights")
            continue
        model = model_of(arguments.config or "traffic")
        place = f"file {number} of {len(files)}"
        common.show_progress(f"reading {place}")
        found = read_cases(file, cruise_speed=model.settings["cruise_speed"])
        cases = (c for c in found if isinstance(c, InputError) or arguments.case in (None, c.name))
        head = list(islice(cases, 2))
        for case in chain(head, cases):
            if isinstance(case, InputError):
                yield case
                continue
            count, is_alone = count + 1, len(head) == len(files) == 1
            path = picture if is_alone or not picture else pages.beside(picture, count, case.name)
            title = f"driving case {count}, {place}"
            yield from _replay_case(file, case, arguments, path, title)


def _replay_case(
    file: str,
    case: Case,
    arguments: argparse.Namespace,
    picture: Path | None,
    title: str,
) -> Iterator[Result]:
    """Its record, which stands even if the picture then fails."""
    first, last = case.times[0], case.times[-1]

    def progress(time: float) -> None:
        common.show_progress(f"{title}: {time - first:.1f} of {last - first:.1f} s")

    config, drives, results = arguments.config or "traffic", {}, []
    episode = Replayed(case, is_reacting=arguments.traffic == REACTING)
    names = arguments.drivers or [model_of(config).settings["method"]]
    for name in dict.fromkeys([*names, *filter(None, [arguments.against])]):
        try:
            if name == HUMAN and not case.human:
                raise InputError(
                    f"{HUMAN} drives only a scenario's recorded car, which --ego names"
                )
            drive = Run(episode, name, config, (), arguments.patience).drive(progress)
            record = drive_results.drive_record(file, drive)
            if name in names:
                record |= {"driver": name, "traffic": arguments.traffic}
                if case.human:
                    human = Run(Replayed(case), HUMAN, config).drive()
                    record |= drive_results.score_record(drive.findings, human.findings)
                yield _printable(record | ({"plot": str(picture)} if picture else {}))
            drives[name] = drive
            results.append(_result(name, record))
        except Exception as error:  # Nothing in one case ends the others.
            yield _failure(f"{file}, case {case.name!r}", error)
    try:
        if picture and drives:
            stories = {own.driver: drive_story(drives[own.driver]) for own in pages.shown(results)}
            plots.draw_beside(stories, picture, arguments.command_line)
            yield Drawn(pages.Listing(case.name, results), picture)
    except Exception as error:
        yield _failure(f"{file}, case {case.name!r}", error)


def _replay_bag(file: str, arguments: argparse.Namespace, picture: Path | None) -> list[Result]:
    try:
        if not Path(file).exists():
            raise InputError(f"{file}: No such file or directory")
        if arguments.driver:
            raise InputError(f"{file}: its ego is as recorded, so --driver cannot drive it")
        if arguments.traffic == REACTING:
            raise InputError(f"{file}: its traffic is as recorded, so it cannot react")
        replay = _replayer(file)
        given = {key: value for key in ("method", "map") if (value := getattr(arguments, key))}
        given |= read_parameters(arguments.vehicle) if arguments.vehicle else {}
        notes: list[str] = []
        outputs = replay(Path(file), arguments.config, given, notes.append)
        if picture is None:
            return [_printable(bag_record(file, outputs, notes))]
        runs = {arguments.method or "as configured": (kept := list(outputs))}
        if against := arguments.against:
            given["method"] = against
            runs[against] = list(replay(Path(file), arguments.config, given, lambda _: None))
        stories = {name: drive_story(bag_drive(file, own)) for name, own in runs.items()}
        plots.draw_beside(stories, picture, arguments.command_line)
        results = [_result(name, bag_record(file, own, ())) for name, own in runs.items()]
        record = _printable(bag_record(file, kept, notes) | {"plot": str(picture)})
        return [record, Drawn(pages.Listing(record["case"], results), picture)]
    except Exception as error:  # As above.
        return [error if isinstance(error, InputError) else _failure(file, error)]


def _replayer(file: str) -> Callable[..., Iterator[Output]]:
    if is_flight(file):
        return replay_flight
    require_extra("bags", "rosbags", f"{file}: reading a bag")
    from contingency_planner.simulation.bag_replay import replay_bag

    return replay_bag


def _printable(record: dict[str, Any]) -> dict[str, Any]:
    """Raises while it is still this case's turn if a number is not finite."""
    json.dumps(record, allow_nan=False)
    return record


def _failure(what: str, error: Exception) -> InputError | common.RunError:
    if isinstance(error, UsersError):
        return error
    kind = InputError if isinstance(error, InputError) else common.RunError
    return kind(f"{what}: {cause_of(error)}")


def _listing_of(failure: Exception) -> pages.Listing:
    place, _, cause = str(failure).partition(": ")
    return pages.Listing(place, [pages.failed("", cause)])


def _result(driver: str, record: Mapping[str, Any]) -> pages.Result:
    contacts, statuses = record["collisions"], [step["status"] for step in record["steps"]]
    hit = ", ".join(own["agent"] for own in contacts if own["at_fault"])
    faults = {
        f"hit {hit}": record["outcome"] == "collision",
        "left the road": record["left_road"],
        f"was hit by {', '.join(own['agent'] for own in contacts)}": bool(contacts),
        f"ran signal {', '.join(record['red_lights'])}": bool(record["red_lights"]),
        "had no safe plan": "braking" in statuses,
    }
    not_ok = sum(status not in ("ok", None) for status in statuses)
    badness = *faults.values(), not record["goal_reached"], not record["comfortable"], not_ok
    shown = ("goal_reached", "comfortable", "distance", "file")
    figures = {"cycles not ok": not_ok} | {key.replace("_", " "): record[key] for key in shown}
    fault = next((text for text, holds in faults.items() if holds), "")
    return pages.Result(driver, badness, fault, figures)
