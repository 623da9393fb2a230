"""Picks the reader by what a file holds, whatever it is called."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path

from contingency_planner.onboard.flight.file import ENDING as FLIGHT
from contingency_planner.recordings.case import USUAL_EGO, Case, cause_of
from contingency_planner.recordings.street import street
from contingency_planner.recordings.tracks import track_cases
from contingency_planner.support.errors import InputError
from contingency_planner.support.extras import require_extra
from contingency_planner.support.text_files import read_text

MAX_BYTES = 256 * 2**20
BAG_ENDINGS = (".mcap", ".db3")
PARQUET, PARQUET_MARK = ".parquet", b"PAR1"
ENDINGS = (".xml", ".xml.gz", ".csv", ".csv.gz", PARQUET, FLIGHT, *BAG_ENDINGS)
"""Of the files that are taken from a folder."""


def is_bag(file: str | Path) -> bool:
    """A folder is one if rosbag2 describes it, or if it holds a bag's files and no others."""
    path = Path(file)
    if not path.is_dir():
        return path.suffix in BAG_ENDINGS
    endings = {own.suffix for own in path.glob("*") if _is_recording(own)}
    return (path / "metadata.yaml").exists() or (bool(endings) and endings <= set(BAG_ENDINGS))


def is_flight(file: str | Path) -> bool:
    return Path(file).suffix == FLIGHT


def recordings_in(folder: Path) -> Iterator[Path]:
    """Its scenarios, tables and bags, and those of the folders in it, by name."""
    for path in sorted(folder.glob("[!.]*")):
        if is_bag(path) or _is_recording(path):
            yield path
        elif path.is_dir() and not path.is_symlink():  # A link may lead back up.
            yield from recordings_in(path)


def _is_recording(path: Path) -> bool:
    return path.name.lower().endswith(ENDINGS) and not path.is_dir()


def _is_parquet(path: Path) -> bool:
    """A damaged file still has its name. A pipe is not looked into, as that would use it up."""
    if not path.is_file() or not os.access(path, os.R_OK):
        return False
    with path.open("rb") as file:
        return path.suffix.lower() == PARQUET or file.read(len(PARQUET_MARK)) == PARQUET_MARK


def read_cases(
    path: str | Path,
    *,
    ego: str = USUAL_EGO,
    cruise_speed: float = 10.0,
    columns: Mapping[str, str] | None = None,
    kinds: Mapping[str, str] | None = None,
) -> Iterator[Case | InputError]:
    """Each case of a scenario or a track table, or in its place what is wrong with it.

    Args:
        path: Or `street`, for the built-in scene.
        ego: The track that the ego replaces in a table. In a scenario it is a recorded car's
            id, or `all` for each in turn. By default CommonRoad's planning problems are taken,
            and Argoverse's recording vehicle.
        cruise_speed: Where no limit is known, the ego wants this or its first speed if higher.
        columns: What a table calls its columns, by our names for them.
        kinds: The kind of agent that each of a table's own labels means.
    """
    if str(path) == "street" and not Path(path).is_file():
        yield street()
        return
    try:
        if _is_parquet(Path(path)):
            for module in ("pyarrow", "shapely"):
                require_extra("argoverse", module, f"{path}: reading Argoverse 2")
            from contingency_planner.recordings.argoverse import argoverse_cases

            yield from argoverse_cases(Path(path), ego, cruise_speed)
            return
        text = read_text(Path(path), max_bytes=MAX_BYTES)
        if text.lstrip().startswith("<"):
            require_extra("commonroad", "shapely", f"{path}: reading CommonRoad")
            from contingency_planner.recordings.commonroad import commonroad_cases

            yield from commonroad_cases(str(path), text, ego, cruise_speed)
        else:
            yield from track_cases(str(path), text, ego, cruise_speed, columns or {}, kinds or {})
    except Exception as error:  # Whatever a file makes a reader stumble on is that file's fault.
        yield error if isinstance(error, InputError) else InputError(f"{path}: {cause_of(error)}")
