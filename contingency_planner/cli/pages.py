"""The pages of many episodes: a table, worst first, and a page beside it for each episode."""

import argparse
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from contingency_planner.cli import common, plots, pool
from contingency_planner.drawing.page.playback import drive_playback
from contingency_planner.drawing.page.writing import Fault, Table, write_drives, write_tables
from contingency_planner.drawing.stories import drive_story
from contingency_planner.simulation.record import Drive
from contingency_planner.support.text_files import file_stem

ORDER = "Episodes are ranked by the driver who did worst in them."


class Result(NamedTuple):
    """How one driver did in one episode.

    Attributes:
        badness: Greater is worse.
        fault: What went wrong, if anything did.
        figures: Further columns of the table.
        drive: Drives the episode again, in a worker. None if it cannot be drawn.
    """

    driver: str
    badness: tuple[float, ...]
    fault: str
    figures: Mapping[str, object]
    drive: Callable[[], Drive] | None = None


class Listing(NamedTuple):
    """An episode's results, in the order in which the drivers were named."""

    name: str
    results: Sequence[Result]


class Page(NamedTuple):
    name: str
    drives: Mapping[str, Callable[[], Drive]]


def failed(driver: str, error: Exception | str) -> Result:
    """It ranks worst, since nothing is known of the episode."""
    return Result(driver, (math.inf,), f"failed: {error}", {})


def badness(listing: Listing) -> list[tuple[float, ...]]:
    return sorted((own.badness for own in listing.results), reverse=True)


def shown(results: Sequence[Result]) -> list[Result]:
    """A page has room for two: the first driver, and the worst of the others."""
    return [*results[:1], *sorted(results[1:], key=lambda own: own.badness, reverse=True)[:1]]


def beside(table: Path, index: int, name: str) -> Path:
    return table.with_name(f"{table.stem}-{index}-{file_stem(name)}{table.suffix}")


def show(
    title: str, listings: Sequence[Listing], path: Path, arguments: argparse.Namespace
) -> None:
    """All as pages, or the worst as a picture. A single page takes the table's place."""
    ranked = sorted(listings, key=badness, reverse=True)
    drawn = [(number, page) for number, page in enumerate(map(_page, ranked), 1) if page.drives]
    command = arguments.command_line
    if not drawn:
        return
    if not plots.is_page(path):
        stories = {driver: drive_story(drive()) for driver, drive in drawn[0][1].drives.items()}
        plots.draw_beside(stories, path, command)
    elif len(ranked) == 1 and len(drawn[0][1].drives) == len(ranked[0].results):
        _write(command, [(drawn[0][1], path)])
    else:
        files = {number: beside(path, number, page.name) for number, page in drawn}
        write_each([(page, files[number]) for number, page in drawn], arguments)
        write_table(title, [(own, files.get(n)) for n, own in enumerate(ranked, 1)], path, command)
        common.show_progress("")


def write_table(
    title: str, listings: Iterable[tuple[Listing, Path | None]], path: Path, command: str
) -> None:
    """A row for each driver in each episode, which leads to the episode's page if it has one."""
    rows = [
        (
            page,
            {
                "episode": listing.name,
                "driver": Path(own.driver).name,
                "outcome": Fault(own.fault) or "ok",
                **own.figures,
            },
        )
        for listing, page in sorted(listings, key=lambda own: badness(own[0]), reverse=True)
        for own in sorted(listing.results, key=lambda own: own.badness, reverse=True)
    ]
    write_tables(f"{title}, worst first", [Table("", rows, ORDER)], path, command)


def write_each(jobs: Sequence[tuple[Page, Path]], arguments: argparse.Namespace) -> None:
    """Workers are local, since they write files."""
    write = partial(_write, arguments.command_line)
    for _ in pool.completed(write, jobs, "pages", workers=arguments.workers):
        pass


def _page(listing: Listing) -> Page:
    chosen = shown([own for own in listing.results if own.drive])
    return Page(listing.name, {own.driver: own.drive for own in chosen if own.drive})


def _write(command: str, jobs: Sequence[tuple[Page, Path]]) -> Sequence[Path]:
    for page, path in jobs:
        playbacks = [
            drive_playback(drive()) | {"title": page.name, "driver": driver}
            for driver, drive in page.drives.items()
        ]
        write_drives(playbacks, path, command)
    return [path for _, path in jobs]
