"""Finds a table's header, under whatever title people have put above it."""

import io
import re
from collections.abc import Collection
from itertools import islice
from typing import NamedTuple


class Header(NamedTuple):
    """`line` counts from 1, and `names` are as `column_name` gives them."""

    line: int
    delimiter: str
    names: list[str]


def column_name(cell: str) -> str:
    """Without quotes and marks, in lower case, and with underscores between its words."""
    return re.sub(r"[\s-]+", "_", cell.strip().strip("#\ufeff\"' ").lower())


def find_header(
    text: str, wanted: Collection[str], delimiters: str, most_lines: int | None = None
) -> Header | None:
    """The first line and delimiter that give the most of the `wanted` names, if any gives one."""
    best, most, names = None, 0, set(wanted)
    for number, line in enumerate(islice(io.StringIO(text, None), most_lines), start=1):
        for delimiter in delimiters:
            header = Header(number, delimiter, list(map(column_name, line.split(delimiter))))
            if (count := len(names.intersection(header.names))) > most:
                best, most = header, count
        if most == len(names):
            break
    return best
