"""Reads the rows of a track table, in the dialects that people and spreadsheets save."""

import csv
import io
import math
import re
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import NamedTuple

from contingency_planner.recordings.clock import Clock, is_clock_time
from contingency_planner.support.errors import InputError, require_known
from contingency_planner.support.table_headers import Header, column_name, find_header

REQUIRED = ("track_id", "timestamp_ms", "x", "y")
TEXTS = ("case_id", "track_id", "agent_type")
NUMBERS = ("timestamp_ms", "x", "y", "vx", "vy", "psi_rad", "length", "width")
SECONDS = "time"
"""A mapped column that stands in for `timestamp_ms`, with its numbers in seconds."""
DELIMITERS = ",;\t|"
MISSING = ("", "nan", "na", "n/a", "null", "none")
MAX_TITLE_LINES = 100
MAX_TITLE_CHARACTERS = 2**20
MOST_NAMES_SHOWN = 20
MAX_ROWS = 3_000_000
LARGEST = {"timestamp_ms": 1e15, SECONDS: 1e12, "x": 1e8, "y": 1e8}
"""Every other number is under a thousand."""


class Row(NamedTuple):
    """`numbers` are those of `NUMBERS`, with NaN for what is not given."""

    line: int
    case_id: str
    track_id: str
    agent_type: str
    numbers: tuple[float, ...]


def parse_columns(text: str) -> dict[str, str]:
    """From `x=East,y=North`."""
    columns: dict[str, str] = {}
    for pair in filter(str.strip, text.split(",")):
        ours, _, theirs = (part.strip() for part in pair.partition("="))
        if not theirs:
            raise InputError(f"--columns {pair!r}: write it as in x=Local_X,y=Local_Y")
        require_known("column", ours, dict.fromkeys((*TEXTS, SECONDS, *NUMBERS)))
        if ours in columns or {SECONDS, NUMBERS[0]} <= {ours, *columns}:
            raise InputError(f"--columns gives {ours} twice")
        columns[ours] = theirs
    return columns


def column_names(columns: Mapping[str, str]) -> dict[str, str]:
    """What the table calls each of our columns."""
    called = {name: name for name in (*TEXTS, *NUMBERS)}
    return called | {
        NUMBERS[0] if n == SECONDS else n: column_name(own) for n, own in columns.items()
    }


def read_rows(file: str, text: str, columns: Mapping[str, str]) -> list[Row]:
    """`columns` has what the table calls a column, where that differs from our name."""
    if text.count("\n") > MAX_ROWS or text.count("\r") > 2 * MAX_ROWS:
        raise InputError(f"{file}: more than {MAX_ROWS} rows")
    called = column_names(columns)
    header = _find_header(file, text, called)
    places = {name: header.names.index(own) for name, own in called.items() if own in header.names}
    clock, time_name = Clock(), SECONDS if SECONDS in columns else NUMBERS[0]

    rows: list[Row] = []

    def records() -> Iterator[tuple[int, list[str]]]:
        return _records(file, text, header, places)

    def milliseconds(cell: str) -> float:
        if is_clock_time(cell):
            if rows and not clock.is_used:
                raise ValueError(f"{time_name} is {cell[:40]!r}, but numbers come before it")
            return clock.milliseconds(cell)
        if clock.is_used:
            raise ValueError(f"{time_name} is {cell[:40]!r}, but clock times come before it")
        return _number(time_name, cell, uses_comma) * (1e3 if time_name == SECONDS else 1)

    uses_comma = any(
        cells[places[name]].rfind(",") > cells[places[name]].rfind(".")
        for _, cells in records()
        for name in "xy"
    )
    for line, cells in records():
        given = {name: cells[place] for name, place in places.items()}
        try:
            for name in REQUIRED:
                if not given[name]:
                    raise ValueError(f"{called[name]} is empty")
            others = (_number(name, given.get(name, ""), uses_comma) for name in NUMBERS[1:])
            numbers = (milliseconds(given[NUMBERS[0]]), *others)
        except ValueError as error:
            raise InputError(f"{file}, row {line}: {error}") from None
        case_id, track_id, agent_type = (given.get(name, "") for name in TEXTS)
        rows.append(Row(line, case_id, track_id, agent_type, numbers))
    if not rows:
        raise InputError(f"{file}: there are no rows under the header")
    if clock.is_used:
        first = min(row.numbers[0] for row in rows)
        return [r._replace(numbers=(round(r.numbers[0] - first, 3), *r.numbers[1:])) for r in rows]
    return rows


def _find_header(file: str, text: str, called: Mapping[str, str]) -> Header:
    wanted = [called[name] for name in REQUIRED]
    header = find_header(text[:MAX_TITLE_CHARACTERS], wanted, DELIMITERS, MAX_TITLE_LINES)
    lacking = [name for name in REQUIRED if header is None or called[name] not in header.names]
    pairs = ",".join(f"{SECONDS if name == NUMBERS[0] else name}=NAME" for name in lacking)
    if header is None:
        raise InputError(
            f"{file}: neither CommonRoad XML nor a table with {', '.join(wanted)}. "
            f"If its columns have other names, give --columns {pairs}"
        )
    lacking += [
        n for n, own in called.items() if own not in (n, *header.names) and n not in lacking
    ]
    if lacking:
        shown = ", ".join(name[:40] for name in header.names[:MOST_NAMES_SHOWN])
        raise InputError(
            f"{file}, row {header.line}: the header has no column "
            f"{', '.join(called[name] for name in lacking)}. "
            f"Choose from {shown} with --columns {pairs or f'{lacking[0]}=NAME'}"
        )
    for name in called.values():
        if header.names.count(name) > 1:
            raise InputError(f"{file}, row {header.line}: the header has the column {name} twice")
    return header


def _records(
    file: str, text: str, header: Header, places: Mapping[str, int]
) -> Iterator[tuple[int, list[str]]]:
    """Line numbers and cells, without empty rows, comments and repeats of the header."""
    header_line, delimiter, names = header
    lines = islice(io.StringIO(text.rstrip("\x1a"), None), header_line, None)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    width = max(index for index, name in enumerate(names) if name) + 1
    least = max(places[name] for name in REQUIRED) + 1
    try:
        for record in reader:
            line, cells = header_line + reader.line_num, [cell.strip() for cell in record]
            if not any(cells) or (cells[0].startswith("#") and not any(cells[1:])):
                continue
            if len(cells) < least or any(cells[len(names) :]):
                hint = ". Quote decimal commas, or save with semicolons" * (len(cells) > width)
                raise InputError(
                    f"{file}, row {line}: {len(cells)} cells, but the header has {width}{hint}"
                )
            if column_name(cells[places["x"]]) != names[places["x"]]:
                yield line, cells + [""] * (width - len(cells))
    except csv.Error as error:
        raise InputError(f"{file}, row {header_line + reader.line_num}: {error}") from None


def _number(name: str, cell: str, uses_comma: bool) -> float:
    if name not in (*REQUIRED, SECONDS) and cell.lower() in MISSING:
        return math.nan
    mark, other = (",", ".") if uses_comma else (".", ",")
    text = cell.replace("−", "-")
    if not text.replace(mark, "", 1).lstrip("-").isdecimal():
        grouped = rf"[-+]?[1-9]\d{{0,2}}([{other}\s'’]\d{{3}})+([{mark}]\d*)?"
        # Only a time stamp is known to be whole. Elsewhere 1.234 among commas could be either.
        if re.fullmatch(grouped, text) and (
            mark in text or other not in text or name == NUMBERS[0]
        ):
            text = re.sub(rf"[{other}\s'’]", "", text)
        elif other in text:
            raise ValueError(f"{name} is {cell!r}, but the decimal mark elsewhere is {mark!r}")
    try:
        number = float(text.replace(mark, ".").replace("_", "?"))
    except ValueError:
        raise ValueError(f"{name} must be a number, not {cell[:40]!r}") from None
    if not abs(number) <= (largest := LARGEST.get(name, 1e3)):
        raise ValueError(f"{name} must be within ±{largest:g}, not {cell[:40]!r}")
    return number
