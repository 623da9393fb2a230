"""Puts a page's files and its data into one."""

import base64
import gzip
import hashlib
import json
from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path
from string import Template
from typing import NamedTuple
from urllib.parse import quote

from contingency_planner.drawing.page.encoding import Data
from contingency_planner.shapes.primitives import HYPOTHESIS_COLOURS
from contingency_planner.support.storage import write_file

FOLDER = Path(__file__).parent
SCRIPTS = ("playback", "moments", "canvas", "camera", "scene", "charts", "panel", "player")


def write_drives(playbacks: Sequence[Data], path: Path, command: str = "") -> None:
    """One driver's, or two on one time line. `command` is the one that made them."""
    data = {"colours": HYPOTHESIS_COLOURS, "playbacks": playbacks}
    text = json.dumps(data, separators=(",", ":"), allow_nan=False)
    packed = base64.b64encode(gzip.compress(text.encode(), 6, mtime=0)).decode()
    body = Template(_source("drives.html")).substitute(data=packed)
    script = "\n".join(['"use strict";', *(_source(f"{name}.js") for name in SCRIPTS)])
    drivers = " and ".join(own["driver"] for own in playbacks if own.get("driver"))
    title = ": ".join(filter(None, [playbacks[0]["title"], drivers]))
    _write(path, title, command, body, script)


class Fault(str):
    """The text of a cell that is to stand out."""

    __slots__ = ()


class Table(NamedTuple):
    """A row's first cell leads to its page, if it has one. That lies beside this one."""

    title: str
    rows: Sequence[tuple[Path | None, Mapping[str, object]]]
    note: str = ""


def write_tables(title: str, tables: Sequence[Table], path: Path, command: str = "") -> None:
    _write(path, title, command, f'<main class="wide">{"".join(map(_table, tables))}</main>')


def _table(table: Table) -> str:
    names = list(dict.fromkeys(name for _, row in table.rows for name in row))
    lines = [f"<h2>{escape(table.title)}</h2>"] * bool(table.title)
    lines += [f'<p class="summary">{escape(table.note)}</p>'] * bool(table.note)
    lines += ["<table>", "<tr>" + "".join(f"<th>{escape(name)}</th>" for name in names) + "</tr>"]
    for page, row in table.rows:
        first, *others = (_cell(row.get(name)) for name in names)
        if page is not None:
            first = f'<a href="./{quote(page.name, errors="surrogateescape")}">{first}</a>'
        lines.append("<tr>" + "".join(f"<td>{own}</td>" for own in (first, *others)) + "</tr>")
    return "\n".join([*lines, "</table>"])


def write_picture(title: str, svg: bytes, path: Path) -> None:
    source = f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"
    _write(path, title, "", f'<main class="wide"><img alt="{escape(title)}" src="{source}"></main>')


def _write(path: Path, title: str, command: str, body: str, script: str = "") -> None:
    """Its policy lets only our own script run, and nothing be loaded."""
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    parts = {"title": escape(title), "command": escape(command), "style": _source("page.css")}
    text = Template(_source("page.html")).substitute(parts, digest=digest, body=body, script=script)
    write_file(path, text.encode("utf-8", "replace"))


def _source(name: str) -> str:
    return (FOLDER / name).read_text("utf-8")


def _cell(value: object) -> str:
    if isinstance(value, Fault):
        return f'<b class="fault">{escape(value)}</b>'
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{round(value, 2) + 0.0:.2f}"  # No minus before a zero.
    return "" if value is None else escape(str(value))
