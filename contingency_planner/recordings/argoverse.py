"""Argoverse 2's motion forecasting scenarios: a Parquet table of tracks, with its map beside it."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import pyarrow
from pyarrow import parquet

from contingency_planner.environment.agents import Agent
from contingency_planner.maps.formats import argoverse
from contingency_planner.maps.formats.document import inside
from contingency_planner.maps.loading import MAX_BYTES
from contingency_planner.maps.road_map import RoadMap
from contingency_planner.recordings.case import MAX_STEPS, USUAL_EGO, Case
from contingency_planner.recordings.labels import kind_labelled
from contingency_planner.recordings.mapped.areas import Areas
from contingency_planner.recordings.mapped.humans import human_cases
from contingency_planner.recordings.mapped.traffic import MappedTraffic, Obstacle
from contingency_planner.recordings.table import MAX_ROWS
from contingency_planner.support.errors import InputError
from contingency_planner.support.text_files import read_text

STEP_S = 0.1
RECORDER = "AV"
"""The track of the vehicle that made the recording."""
NUMBERS = {
    "x": "position_x",
    "y": "position_y",
    "yaw": "heading",
    "vx": "velocity_x",
    "vy": "velocity_y",
}
COLUMNS = {
    "track_id": "string",
    "object_type": "string",
    "timestep": "int64",
    **dict.fromkeys(NUMBERS.values(), "float64"),
}


def argoverse_cases(file: Path, ego: str, cruise_speed: float) -> Iterator[Case | InputError]:
    """By default the ego replaces the recording vehicle, even one that hardly moves."""
    is_usual = ego in (USUAL_EGO, RECORDER)
    traffic, name = _read(file), RECORDER if is_usual else ego
    return human_cases(str(file), traffic, name, cruise_speed, takes_short_tracks=is_usual)


def _read(file: Path) -> MappedTraffic:
    with inside(str(file)):
        obstacles = _obstacles(_rows(file))
    map_file = _map_of(file)
    text = read_text(map_file, max_bytes=MAX_BYTES)
    with inside(str(map_file)):
        if not (parts := argoverse.read_argoverse(text)).lanes:
            raise InputError("it has no lanes")
        road = RoadMap(parts)
    road.file = map_file.absolute()
    lenient = partial(argoverse.read_argoverse, text, crosses_solid_lines=True)
    return MappedTraffic(STEP_S, road, Areas(parts), obstacles, {}, lenient)


def _map_of(file: Path) -> Path:
    """The one with the scenario's id in its name, or else the only one in its folder."""
    named = file.with_name(argoverse.FILES.replace("*", file.stem.removeprefix("scenario_")))
    if named.exists():
        return named
    if len(found := argoverse.maps_in(file.parent)) != 1:
        raise InputError(f"{file}: its map, {named.name}, is not beside it")
    return found[0]


def _rows(file: Path) -> list[dict[str, Any]]:
    try:
        with parquet.ParquetFile(file) as source:
            facts = source.metadata
            size = sum(facts.row_group(n).total_byte_size for n in range(facts.num_row_groups))
            if facts.num_rows > MAX_ROWS or size > MAX_BYTES:
                raise InputError(f"more than {MAX_ROWS} rows, or {MAX_BYTES / 2**20:g} MiB")
            if lacking := [name for name in COLUMNS if name not in source.schema_arrow.names]:
                raise InputError(f"not an Argoverse 2 scenario: it has no {', '.join(lacking)}")
            table = source.read(list(COLUMNS), use_threads=False)
            return table.select(list(COLUMNS)).cast(pyarrow.schema(COLUMNS.items())).to_pylist()
    except (pyarrow.ArrowException, OSError) as error:
        raise InputError(f"cannot be read as Parquet: {' '.join(str(error).split())}") from None


def _obstacles(rows: list[dict[str, Any]]) -> dict[str, Obstacle]:
    """The data has no sizes, so each agent has that of its kind."""
    obstacles: dict[str, Obstacle] = {}
    for number, row in enumerate(rows, start=1):
        with inside(f"row {number}"):
            if empty := [name for name, value in row.items() if value is None]:
                raise InputError(f"{empty[0]} is empty")
            name, step = row["track_id"], row["timestep"]
            if not 0 <= step <= MAX_STEPS:
                raise InputError(f"timestep must be from 0 to {MAX_STEPS}, not {step}")
            kind = kind_labelled(row["object_type"]) or "car"
            agent = Agent(id=name, kind=kind, **{ours: row[own] for ours, own in NUMBERS.items()})
            steps = obstacles.setdefault(name, Obstacle(name)).moving
            if steps.setdefault(step, [agent]) != [agent]:
                raise InputError(f"track {name!r} is somewhere else at timestep {step} already")
    return obstacles
