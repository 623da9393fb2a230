"""Reads the rows of a track table, in the dialects that people and spreadsheets save."""

import csv
import io
import math
import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from contingency_planner.errors import InputError

REQUIRED = ("track_id", "timestamp_ms", "x", "y")
TEXTS = ("case_id", "track_id", "agent_type")
NUMBERS = ("timestamp_ms", "x", "y", "vx", "vy", "psi_rad", "length", "width")
DELIMITERS = ",;\t|"
MISSING = ("", "nan", "na", "n/a", "null", "none")
MAX_TITLE_LINES = 100
MAX_ROWS = 3_000_000
LARGEST = {"timestamp_ms": 1e15, "x": 1e8, "y": 1e8}
"""Every other number is under a thousand."""


class Row(NamedTuple):
    """`numbers` are those of `NUMBERS`, with NaN for what is not given."""

    line: int
    case_id: str
    track_id: str
    agent_type: str
    numbers: tuple[float, ...]


def read_rows(file: str, text: str) -> list[Row]:
    if text.count("\n") > MAX_ROWS or text.count("\r") > 2 * MAX_ROWS:
        raise InputError(f"{file}: more than {MAX_ROWS} rows")
    header_line, delimiter, names = _find_header(file, text)
    places = {name: names.index(name) for name in (*TEXTS, *NUMBERS) if name in names}

    def records() -> Iterator[tuple[int, list[str]]]:
        return _records(file, text, header_line, delimiter, names)

    uses_comma = any(
        cells[places[name]].rfind(",") > cells[places[name]].rfind(".")
        for _, cells in records()
        for name in "xy"
    )
    rows = []
    for line, cells in records():
        given = {name: cells[place] for name, place in places.items()}
        try:
            for name in REQUIRED:
                if not given[name]:
                    raise ValueError(f"{name} is empty")
            numbers = tuple(_number(name, given.get(name, ""), uses_comma) for name in NUMBERS)
        except ValueError as error:
            raise InputError(f"{file}, row {line}: {error}") from None
        case_id, track_id, agent_type = (given.get(name, "") for name in TEXTS)
        rows.append(Row(line, case_id, track_id, agent_type, numbers))
    if not rows:
        raise InputError(f"{file}: there are no rows under the header")
    return rows


def _name(cell: str) -> str:
    return re.sub(r"[\s-]+", "_", cell.strip().strip("#\ufeff\"' ").lower())


def _find_header(file: str, text: str) -> tuple[int, str, list[str]]:
    """Its line, its delimiter and its names."""
    candidates = [
        (number, delimiter, [_name(cell) for cell in line.split(delimiter)])
        for number, line in enumerate(islice(io.StringIO(text[: 2**20], None), MAX_TITLE_LINES), 1)
        for delimiter in DELIMITERS
    ]
    line, delimiter, names = max(
        candidates, key=lambda found: len(set(found[2]) & set(REQUIRED)), default=(0, "", [])
    )
    missing = [name for name in REQUIRED if name not in names]
    if len(missing) == len(REQUIRED):
        raise InputError(f"{file}: neither CommonRoad XML nor a table with {', '.join(REQUIRED)}")
    if missing:
        raise InputError(f"{file}, row {line}: the header has no column {', '.join(missing)}")
    for name in (*TEXTS, *NUMBERS):
        if names.count(name) > 1:
            raise InputError(f"{file}, row {line}: the header has the column {name} twice")
    return line, delimiter, names


def _records(
    file: str, text: str, header_line: int, delimiter: str, names: list[str]
) -> Iterator[tuple[int, list[str]]]:
    """Line numbers and cells, without empty rows, comments and repeats of the header."""
    lines = islice(io.StringIO(text.rstrip("\x1a"), None), header_line, None)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    width = max(index for index, name in enumerate(names) if name) + 1
    least = max(names.index(name) for name in REQUIRED) + 1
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
            if cells[names.index("x")].lower() != "x":
                yield line, cells + [""] * (width - len(cells))
    except csv.Error as error:
        raise InputError(f"{file}, row {header_line + reader.line_num}: {error}") from None


def _number(name: str, cell: str, uses_comma: bool) -> float:
    if name not in REQUIRED and cell.lower() in MISSING:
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
