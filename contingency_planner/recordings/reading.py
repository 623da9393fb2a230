"""Picks the reader by what a file holds, whatever it is called."""

from collections.abc import Iterator
from pathlib import Path

from contingency_planner.errors import InputError
from contingency_planner.extras import require_extra
from contingency_planner.recordings.case import Case
from contingency_planner.recordings.street import street
from contingency_planner.recordings.tracks import track_cases
from contingency_planner.text_files import read_text

MAX_BYTES = 256 * 2**20


def read_cases(
    path: str | Path, *, ego: str = "ego", cruise_speed: float = 10.0
) -> Iterator[Case | InputError]:
    """Each case of a CommonRoad file or a track table, or in its place what is wrong with it.

    Args:
        path: Or `street`, for the built-in scene.
        ego: The track that the ego replaces in a table.
        cruise_speed: Where no limit is known, the ego wants this or its first speed if higher.
    """
    if str(path) == "street" and not Path(path).is_file():
        yield street()
        return
    try:
        text = read_text(Path(path), max_bytes=MAX_BYTES)
        if text.lstrip().startswith("<"):
            require_extra("commonroad", "commonroad", f"{path}: reading CommonRoad")
            from contingency_planner.recordings.commonroad import commonroad_cases

            yield from commonroad_cases(str(path), text, cruise_speed)
        else:
            yield from track_cases(str(path), text, ego, cruise_speed)
    except InputError as error:
        yield error
