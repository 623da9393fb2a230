"""The options that say how to read a track table."""

import argparse
from collections.abc import Callable, Iterator
from functools import partial

from contingency_planner.recordings import Case, read_cases
from contingency_planner.recordings.case import USUAL_EGO
from contingency_planner.recordings.labels import parse_kinds
from contingency_planner.recordings.table import parse_columns
from contingency_planner.support.errors import InputError


def add_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--ego",
        default=USUAL_EGO,
        metavar="TRACK",
        help="a table's track to replace, ego by default; or a recorded car's id, or all",
    )
    add(
        "--columns",
        action="append",
        default=[],
        metavar="OURS=THEIRS,…",
        help="what a table calls its columns, as in track_id=Vehicle_ID,time=Timestamp",
    )
    add(
        "--kinds",
        action="append",
        default=[],
        metavar="LABEL=KIND,…",
        help="what a table's agent types mean, as in 1=motorcycle,2=car,3=truck",
    )


def reader(arguments: argparse.Namespace) -> Callable[..., Iterator[Case | InputError]]:
    """`read_cases`, with these options."""
    columns, kinds = ",".join(arguments.columns), ",".join(arguments.kinds)
    return partial(
        read_cases, ego=arguments.ego, columns=parse_columns(columns), kinds=parse_kinds(kinds)
    )
