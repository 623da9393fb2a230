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

from contingency_planner.drawing.page.reels import Reel
from contingency_planner.storage import write_file

FOLDER = Path(__file__).parent
SCRIPTS = ("reel.js", "scene.js", "charts.js", "column.js", "player.js")


def write_drives(reels: Sequence[Reel], path: Path) -> None:
    """Side by side, on one time line."""
    data = json.dumps(reels, separators=(",", ":"), allow_nan=False).encode()
    packed = base64.b64encode(gzip.compress(data, mtime=0)).decode()
    body = Template(_source("drives.html")).substitute(reels=packed)
    script = "\n".join(['"use strict";', *map(_source, SCRIPTS)])
    _write(path, " and ".join(own["title"] for own in reels), body, script)


class Table(NamedTuple):
    """A row's first cell leads to its page, if it has one. That lies beside this one."""

    title: str
    rows: Sequence[tuple[Path | None, Mapping[str, object]]]
    note: str = ""


def write_table(title: str, rows: Sequence[tuple[Path, Mapping[str, object]]], path: Path) -> None:
    write_tables(title, [Table("", rows)], path)


def write_tables(title: str, tables: Sequence[Table], path: Path) -> None:
    _write(path, title, f'<main class="wide">{"".join(map(_table, tables))}</main>')


def _table(table: Table) -> str:
    names = list(table.rows[0][1]) if table.rows else []
    lines = [f"<h2>{escape(table.title)}</h2>"] * bool(table.title)
    lines += [f'<p class="summary">{escape(table.note)}</p>'] * bool(table.note)
    lines += ["<table>", "<tr>" + "".join(f"<th>{escape(name)}</th>" for name in names) + "</tr>"]
    for page, row in table.rows:
        first, *others = (escape(_shown(value)) for value in row.values())
        if page is not None:
            first = f'<a href="./{quote(page.name, errors="surrogateescape")}">{first}</a>'
        lines.append("<tr>" + "".join(f"<td>{own}</td>" for own in (first, *others)) + "</tr>")
    return "\n".join([*lines, "</table>"])


def write_picture(title: str, svg: bytes, path: Path) -> None:
    source = f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"
    _write(path, title, f'<main class="wide"><img alt="{escape(title)}" src="{source}"></main>')


def _write(path: Path, title: str, body: str, script: str = "") -> None:
    """Its policy lets only our own script run, and nothing be loaded."""
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    parts = {"title": escape(title), "style": _source("page.css"), "digest": digest}
    text = Template(_source("page.html")).substitute(parts, body=body, script=script)
    write_file(path, text.encode("utf-8", "replace"))


def _source(name: str) -> str:
    return (FOLDER / name).read_text("utf-8")


def _shown(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else f"{value:.2f}" if isinstance(value, float) else str(value)
