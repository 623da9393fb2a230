"""`--cases`: many runs from JSON Lines, each answered before the next is read."""

import io
import json
import sys
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, cast

from contingency_planner.cli.common import show_progress
from contingency_planner.support.errors import InputError, require_known

MAX_LINE = 2**20


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _is_whole(value: Any) -> bool:
    return _is_number(value) and value % 1 == 0


def _is_text(value: object) -> bool:
    return isinstance(value, str)


def _is_belief(value: object) -> bool:
    return isinstance(value, dict) and all(map(_is_number, value.values()))


def _is_start(value: object) -> bool:
    return isinstance(value, dict) and all(
        isinstance(state, list) and all(map(_is_number, state)) for state in value.values()
    )


FORMS: dict[str, tuple[Callable[[Any], bool], str]] = {
    "belief": (_is_belief, 'like {"left": 0.7, "right": 0.3}'),
    "start": (_is_start, 'like {"pedestrian": [0.3, 0.1]}'),
    **dict.fromkeys(["variance", "deadline"], (_is_number, "a number")),
    **dict.fromkeys(["branching_time", "seed"], (_is_whole, "a whole number")),
    **dict.fromkeys(["method", "intent", "backend", "plot"], (_is_text, "text")),
}


def run_cases(source: str | None, options: Mapping[str, Any], run: Callable[..., None]) -> None:
    """Call `run` with `options`, or once for each line of `source`, whose keys replace them."""
    if source is None:
        run(**options)
        return
    name = "standard input" if source == "-" else source
    for number, line in enumerate(_lines(source), start=1):
        if line.strip():
            show_progress(f"case {number}")
            try:
                run(**{**options, **_case(line, options)})
            except InputError as error:
                show_progress("")
                raise InputError(f"{name}, line {number}: {error}") from None


def _lines(source: str) -> Iterator[str]:
    try:
        with sys.stdin.buffer if source == "-" else Path(source).open("rb") as stream:
            head = cast(io.BufferedReader, stream).peek(4)
            text = io.TextIOWrapper(stream, json.detect_encoding(head), errors="replace")
            while line := text.readline(MAX_LINE):
                yield line.lstrip("\ufeff")  # Files that were joined keep their byte-order marks.
    except OSError as error:
        raise InputError(f"{source}: {error.strerror}") from None


def _case(line: str, options: Mapping[str, Any]) -> dict[str, Any]:
    wanted = f"each line must be one JSON object, with keys from {', '.join(options)}"
    if "\N{REPLACEMENT CHARACTER}" in line:
        raise InputError("it is not Unicode text: save it as UTF-8")
    try:
        case = json.loads(line)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"not valid JSON ({getattr(error, 'msg', 'too large')}): {wanted}"
        ) from None
    if not isinstance(case, dict):
        raise InputError(wanted)
    values = {}
    for spelling, value in case.items():
        key = spelling.replace("-", "_")
        require_known("key", key, options)
        if value is not None:
            fits, form = FORMS[key]
            if not fits(value):
                raise InputError(f"{key} must be {form}, not {json.dumps(value)[:60]}")
            values[key] = int(value) if fits is _is_whole else value
    return values
