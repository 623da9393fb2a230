"""Cases from a track table in the style of the INTERACTION data set."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from contingency_planner.environment.agents import KINDS, kind_named_by
from contingency_planner.maps.paths import Path, arc_lengths, thinned
from contingency_planner.recordings.case import MAX_STEPS, Case, cause_of, short_of
from contingency_planner.recordings.contradictions import check_columns
from contingency_planner.recordings.labels import kind_labelled, vocabulary
from contingency_planner.recordings.table import MAX_ROWS, Row, column_names, read_rows
from contingency_planner.recordings.trajectory import LONGEST_CYCLE_S, ROUNDING_S, Trajectory
from contingency_planner.support.arrays import Array
from contingency_planner.support.errors import InputError
from contingency_planner.traffic import Agent, Ego, Route

LONGEST_STEP_S = 60.0
CYCLE_S = 0.1
"""Between rows of the replaced track that are too far apart to plan on."""
STRIDE_M = 1.0
"""Closer points of the replaced track say more about the tracker than about the route."""
MOST_NAMES_SHOWN = 8


def track_cases(
    file: str,
    text: str,
    ego: str,
    cruise_speed: float,
    columns: Mapping[str, str],
    kinds: Mapping[str, str],
) -> Iterator[Case | InputError]:
    known, called = vocabulary(kinds), column_names(columns)
    cases: dict[str, dict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for row in read_rows(file, text, columns):
        cases[row.case_id][ego if row.track_id.lower() == ego.lower() else row.track_id].append(row)
    for name, rows in cases.items():
        try:
            tracks, notes = _trajectories(file, rows, ego, known, called["agent_type"])
        except InputError as error:
            yield error
            continue
        try:
            yield _case(name, tracks, ego, cruise_speed, called, notes)
        except Exception as error:  # Whatever one case stumbles on, the others are read.
            first = min(own[0].line for own in rows.values())
            yield InputError(f"{file}, row {first}: case {name!r}: {cause_of(error)}")


def _trajectories(
    file: str, rows: Mapping[str, Sequence[Row]], ego: str, known: Mapping[str, str], column: str
) -> tuple[dict[str, Trajectory], list[str]]:
    """By track, and a note if some have no kind. A row with no label has the last one given."""
    tracks, unclassified = {}, []
    for name in sorted(rows):
        ordered = sorted(rows[name], key=lambda row: row.numbers[0])
        labelled = ["car" if name == ego else _kind_of(file, row, known, column) for row in ordered]
        kind = next(filter(None, labelled), None) or kind_named_by(name)
        if not kind:
            unclassified.append(name)
        kinds: list[str] = []
        for own in labelled:
            kind = own or kind or "car"
            kinds.append(kind)
        tracks[name] = Trajectory(file, ordered, kinds)
    return tracks, _note(f"taken as cars, for want of {column}", unclassified)


def _kind_of(file: str, row: Row, known: Mapping[str, str], column: str) -> str | None:
    try:
        return kind_labelled(row.agent_type, known)
    except InputError as error:
        raise InputError(
            f"{file}, row {row.line}: {column}: {error}. Give --kinds {row.agent_type[:40]}=KIND, "
            f"with one of {', '.join(KINDS)}"
        ) from None


def _note(text: str, tracks: Sequence[str]) -> list[str]:
    return [f"{text}: {_listed(tracks)}"] if tracks else []


def _listed(names: Sequence[str]) -> str:
    shown = ", ".join(name[:40] for name in names[:MOST_NAMES_SHOWN])
    return shown + ", …" * (len(names) > MOST_NAMES_SHOWN)


def _case(
    name: str,
    tracks: Mapping[str, Trajectory],
    ego: str,
    cruise_speed: float,
    called: Mapping[str, str],
    notes: Sequence[str],
) -> Case:
    if ego not in tracks:
        raise InputError(
            f"no track {ego!r} to replace: choose from {_listed([*tracks])} with --ego"
        )
    driver, others = tracks[ego], [own for own in tracks.values() if own is not tracks[ego]]
    if len(driver.times) < 2:
        raise InputError(f"track {driver.id!r} has a single row, which gives no route")
    if np.diff(driver.times).max() > LONGEST_STEP_S:
        raise InputError(
            f"track {driver.id!r} has rows over {LONGEST_STEP_S:g} s apart: "
            f"check the unit of {called['timestamp_ms']}"
        )
    contradictions = check_columns(driver, others, called)
    dropouts = _note("gone in a long gap between rows", [o.id for o in others if any(o.dropouts)])
    points = _route_points(driver)
    smooth = Path.through(points)
    start = _start(driver, smooth)
    # The track's last step is too noisy to say where the road goes on.
    points = np.vstack([points, smooth.position(smooth.length + STRIDE_M)])
    route = Route(points, cruise_speed=max(cruise_speed, start.speed), open_ended=True)
    end = float(route.path.locate(driver.positions[-1])[0])
    times = _cycle_times(driver.times)
    length, width = np.where(driver.sizes[0] > 0, driver.sizes[0], KINDS["car"].size).tolist()
    return Case(
        name=name,
        times=times,
        agents=_agents_at(times, others, route.path),
        start=start,
        route=route,
        size=(length, width),
        at_goal=lambda _, at: bool(route.path.locate([at.x, at.y])[0] >= end),
        goal_errors=[partial(short_of, route.path, end)],
        human_distance=float(arc_lengths(driver.positions)[-1]),
        notes=[*notes, *contradictions, *dropouts],
    )


def _cycle_times(row_times: Array) -> list[float]:
    """Those of the rows, and more between rows that are too far apart."""
    gaps = np.diff(row_times)
    counts = np.where(gaps > LONGEST_CYCLE_S + ROUNDING_S, np.round(gaps / CYCLE_S), 1).astype(int)
    if counts.sum() > MAX_STEPS:
        raise InputError(f"more than {MAX_STEPS} time steps")
    times = [float(row_times[0])]
    for (start, end), count in zip(pairwise(row_times.tolist()), counts.tolist(), strict=True):
        times += [round(start + (end - start) * step / count, 6) for step in range(1, count)]
        times.append(end)
    return times


def _agents_at(times: list[float], tracks: Sequence[Trajectory], path: Path) -> list[list[Agent]]:
    """A vehicle with no heading lies along the route until it moves, as a parked one does."""
    spans = [(own.times[0] - ROUNDING_S, own.times[-1] + ROUNDING_S) for own in tracks]
    steps = [range(*ends) for ends in np.searchsorted(times, spans)]
    if sum(map(len, steps)) > MAX_ROWS:
        raise InputError(f"more than {MAX_ROWS} agents, summed over its time steps")
    agents: list[list[Agent]] = [[] for _ in times]
    for track, indices in zip(tracks, steps, strict=True):
        along_route = float(path.heading(path.locate(track.positions[0])[0]))
        usual_yaw = 0.0 if track.kinds[0] == "pedestrian" else along_route
        for index in indices:
            agents[index] += filter(None, [track.at(times[index], usual_yaw)])
    return agents


def _route_points(driver: Trajectory) -> Array:
    points = list(thinned(driver.positions, STRIDE_M))
    if len(points) == 1:
        yaw = driver.given_yaws[0]
        if math.isnan(yaw):
            raise InputError(f"track {driver.id!r} neither moves nor has a heading")
        points.append(points[0] + [math.cos(yaw), math.sin(yaw)])
    return np.array(points)


def _start(driver: Trajectory, path: Path) -> Ego:
    """A missing speed is that of its first step, and a missing heading that of the route."""
    speed, yaw = math.hypot(*driver.given_velocities[0]), float(driver.given_yaws[0])
    x, y = driver.positions[0].tolist()
    speed = math.hypot(*driver.velocities[1]) if math.isnan(speed) else speed
    return Ego(x=x, y=y, yaw=float(path.headings[0]) if math.isnan(yaw) else yaw, speed=speed)
