"""The pages of a run of many drives: a table, worst first, and a page beside it for each."""

import argparse
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from contingency_planner.cli import common, plots, pool
from contingency_planner.drawing.page.reels import drive_reel
from contingency_planner.drawing.page.writing import write_drives, write_table
from contingency_planner.drawing.stories import drive_story
from contingency_planner.simulation.record import Drive
from contingency_planner.text_files import file_stem


class Page(NamedTuple):
    """`drives` has, by driver, what drives the scene again in a worker."""

    name: str
    row: Mapping[str, object]
    drives: Mapping[str, Callable[[], Drive]]


def beside(table: Path, index: int, name: str) -> Path:
    return table.with_name(f"{table.stem}-{index}-{file_stem(name)}{table.suffix}")


def draw(page: Page, path: Path) -> None:
    plots.draw_beside({method: drive_story(drive()) for method, drive in page.drives.items()}, path)


def show(title: str, ranked: Sequence[Page], path: Path, arguments: argparse.Namespace) -> None:
    """All as pages, or the first as a picture."""
    if plots.is_page(path):
        write_all(f"{title}, worst first", ranked, path, arguments)
    else:
        draw(ranked[0], path)


def write_all(title: str, pages: Sequence[Page], path: Path, arguments: argparse.Namespace) -> None:
    """A single drive takes the table's place. Workers are local, since they write files."""
    if len(pages) == 1:
        _write([(pages[0], path)])
        return
    jobs = [(own, beside(path, index, own.name)) for index, own in enumerate(pages, 1)]
    write_each(jobs, arguments)
    write_table(title, [(file, own.row) for own, file in jobs], path)
    common.show_progress("")


def write_each(jobs: Sequence[tuple[Page, Path]], arguments: argparse.Namespace) -> None:
    for _ in pool.completed(_write, jobs, "pages", workers=arguments.workers):
        pass


def _write(jobs: Sequence[tuple[Page, Path]]) -> Sequence[Path]:
    for page, path in jobs:
        reels = [
            drive_reel(drive()) | {"title": f"{page.name}: {method}"}
            for method, drive in page.drives.items()
        ]
        write_drives(reels, path)
    return [path for _, path in jobs]
