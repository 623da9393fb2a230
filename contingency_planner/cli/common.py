"""Options and output that several commands share."""

import argparse
import json
import math
import os
import sys
from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any, TypeAlias

from contingency_planner.cli import PROGRAM
from contingency_planner.cli.results import FORMAT_VERSION
from contingency_planner.solver.backends import BACKEND_NAMES
from contingency_planner.support.errors import InputError

Commands: TypeAlias = "argparse._SubParsersAction[Any]"
SCENARIO_HELP = "jaywalking, overtaking, a configuration file, or FILE.py:NAME"
PICTURE_ENDINGS = (".png", ".svg", ".pdf", ".gif", ".html")


class RunError(Exception):
    """The input was fine, but the run could not complete."""


def add_command(
    commands: Commands,
    name: str,
    run: Callable[[argparse.Namespace], None],
    *,
    does: str,
    example: str,
) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = commands.add_parser(
        name,
        help=does,
        description=f"{does[0].upper()}{does[1:]}.",
        epilog=f"example:\n  contingency-planner {name} {example}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.set_defaults(run=run)
    return parser


def add_run_options(parser: argparse.ArgumentParser) -> None:
    """Those of `solve` and `simulate`."""
    parser.add_argument("scenario", metavar="SCENARIO", help=SCENARIO_HELP)
    parser.add_argument(
        "--start",
        action="append",
        default=[],
        metavar="PLAYER=X,Y,…",
        help="replace the leading entries of a player's first state; can be repeated",
    )
    parser.add_argument("--backend", metavar="NAME", help=", ".join(BACKEND_NAMES))
    parser.add_argument(
        "--deadline", type=float, metavar="SECONDS", help="for a cycle's solves; none by default"
    )
    parser.add_argument("--plot", metavar="FILE", help=f"draw it: {', '.join(PICTURE_ENDINGS)}")
    parser.add_argument("--cases", metavar="FILE", help="JSON Lines, one run a line; - is stdin")
    add_json_option(parser)


def add_json_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object a line")


def add_workers_option(parser: argparse.ArgumentParser) -> None:
    cores = len(os.sched_getaffinity(0))
    parser.add_argument(
        "--workers",
        type=at_least(1),
        default=cores,
        metavar="N",
        help="processes; one a core by default",
    )


def at_least(least: int) -> Callable[[str], int]:
    def whole_number(text: str) -> int:
        if not text.strip().isdecimal() or int(text) < least:
            raise argparse.ArgumentTypeError(
                f"must be a whole number, {least} or more, not {text!r}"
            )
        return int(text)

    return whole_number


def parse_starts(texts: list[str]) -> dict[str, list[float]]:
    starts = {}
    for text in texts:
        name, _, numbers = text.partition("=")
        try:
            starts[name.strip()] = [float(number) for number in numbers.split(",")]
        except ValueError:
            raise InputError(f"--start {text!r}: write it as in pedestrian=0.3,0.1") from None
    return starts


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"--out {path}: {error.strerror}") from None


def require_autoware() -> None:
    require_ros()
    for part in ("perception", "planning", "internal_planning", "vehicle"):
        if find_spec(package := f"autoware_{part}_msgs") is None:
            raise RunError(f"the adapter needs {package}: source Autoware's workspace")


def require_ros() -> None:
    if find_spec("rclpy") is None:
        raise InputError(
            "this command needs ROS 2: source it, or pip install 'contingency_planner[ros]'"
        )
    try:
        import_module("contingency_planner.msg")
    except ImportError as error:
        raise RunError(f"the messages cannot be loaded: {error}") from None


def emit(arguments: argparse.Namespace, record: Mapping[str, Any], report: str) -> None:
    """Print one result at once, so that it stands if a later one fails."""
    show_progress("")
    print(json.dumps(record, allow_nan=False) if arguments.json else report, flush=True)


def print_json(*records: Mapping[str, Any]) -> None:
    """A line for each, with the format's version. A field that is not finite becomes null."""
    show_progress("")
    for record in records:
        fields = {key: finite(value) for key, value in record.items()}
        print(json.dumps({"format_version": FORMAT_VERSION} | fields), flush=True)


def finite(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value


def complain(error: Exception) -> None:
    """One line on standard error."""
    show_progress("")
    print(f"{PROGRAM}: {' '.join(str(error).splitlines())}", file=sys.stderr)


def table(title: str, records: Sequence[Mapping[str, Any]], most_abreast: int = 6) -> str:
    """A few records stand side by side, and many under each other. Lists need --json."""
    fields = {key: value for record in records for key, value in record.items()}
    keys = [key for key, value in fields.items() if not isinstance(value, list)]
    cells = [[record.get(key) for key in keys] for record in records]
    rows = [keys, *([f"{v:.4g}" if isinstance(v, float) else str(v) for v in r] for r in cells)]
    if len(records) <= most_abreast:
        rows = [list(row) for row in zip(*rows, strict=True)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    return "\n".join([title, "-" * len(title), *lines, ""])


def show_progress(text: str) -> None:
    """On a terminal, a line that overwrites itself."""
    if sys.stderr.isatty():
        print(f"\r\033[K{text}", end="", file=sys.stderr, flush=True)
