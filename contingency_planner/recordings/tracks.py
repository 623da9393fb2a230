"""Cases from a track table in the style of the INTERACTION data set."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import numpy as np

from contingency_planner.agents import KINDS, STANDING_MPS, kind_labelled
from contingency_planner.arrays import Array
from contingency_planner.errors import InputError
from contingency_planner.maps.paths import Path, arc_lengths
from contingency_planner.recordings.case import Case, cause_of
from contingency_planner.recordings.table import Row, read_rows
from contingency_planner.traffic import Agent, Ego, Route

VELOCITY_WINDOW_S = 0.4
LONGEST_GAP_S = 1.0
"""An agent that has not been seen for longer is not there."""
LONGEST_STEP_S = 60.0
STRIDE_M = 1.0
"""Closer points of the replaced track say more about the tracker than about the route."""


def track_cases(
    file: str, text: str, ego: str, cruise_speed: float, columns: Mapping[str, str]
) -> Iterator[Case | InputError]:
    cases: dict[str, dict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for row in read_rows(file, text, columns):
        cases[row.case_id][ego if row.track_id.lower() == ego.lower() else row.track_id].append(row)
    for name, rows in cases.items():
        try:
            tracks = {track: _Track(file, rows[track]) for track in sorted(rows)}
        except InputError as error:
            yield error
            continue
        try:
            yield _case(name, tracks, ego, cruise_speed)
        except Exception as error:  # Whatever one case stumbles on, the others are read.
            first = min(own[0].line for own in rows.values())
            yield InputError(f"{file}, row {first}: case {name!r}: {cause_of(error)}")


class _Track:
    """One agent's rows in order of time. What they lack is estimated from the past alone."""

    def __init__(self, file: str, rows: Sequence[Row]) -> None:
        ordered = sorted(rows, key=lambda row: row.numbers[0])
        table = np.array([row.numbers for row in ordered])
        repeats = np.flatnonzero(np.diff(table[:, 0]) == 0)
        for index in repeats:
            if not np.array_equal(table[index], table[index + 1], equal_nan=True):
                raise InputError(
                    f"{file}, row {ordered[index + 1].line}: track {rows[0].track_id!r} "
                    f"is somewhere else at the same time in row {ordered[index].line}"
                )
        table = np.delete(table, repeats, axis=0)
        self.id, kind = rows[0].track_id, ordered[0].agent_type.lower()
        self.kind = kind_labelled(kind)
        self.times, self.positions = table[:, 0] / 1e3, table[:, 1:3]
        self.given_velocities, self.given_yaws = table[:, 3:5], table[:, 5]
        self.sizes = np.nan_to_num(table[:, 6:8])

        earlier = np.searchsorted(table[:, 0], table[:, 0] - 1e3 * VELOCITY_WINDOW_S)
        earlier = np.maximum(np.minimum(earlier, np.arange(len(table)) - 1), 0)
        elapsed = np.maximum(table[:, :1] - table[earlier, :1], 1) / 1e3
        estimates = (self.positions - self.positions[earlier]) / elapsed
        self.velocities = np.where(
            np.isnan(self.given_velocities), estimates, self.given_velocities
        )
        is_moving = np.hypot(*self.velocities.T) > STANDING_MPS
        last_moving = np.maximum.accumulate(np.arange(len(table)) * is_moving)
        courses = np.arctan2(*self.velocities[last_moving].T[::-1])
        self.yaws = np.where(np.isnan(self.given_yaws), courses, self.given_yaws)

    def at(self, time: float) -> Agent | None:
        index = int(np.searchsorted(self.times, time + 1e-6)) - 1
        if index < 0 or time > min(self.times[-1] + 1e-6, self.times[index] + LONGEST_GAP_S):
            return None
        x, y, vx, vy, length, width = map(
            float, (*self.positions[index], *self.velocities[index], *self.sizes[index])
        )
        yaw, age = float(self.yaws[index]), round(time - float(self.times[index]), 6)
        return Agent(
            id=self.id,
            kind=self.kind,
            x=x,
            y=y,
            yaw=yaw,
            vx=vx,
            vy=vy,
            length=length,
            width=width,
            age=age,
        )


def _case(name: str, tracks: dict[str, _Track], ego: str, cruise_speed: float) -> Case:
    if ego not in tracks:
        shown = ", ".join(list(tracks)[:8]) + ", …" * (len(tracks) > 8)
        raise InputError(f"no track {ego!r} to replace: choose from {shown} with --ego")
    driver = tracks.pop(ego)
    if len(driver.times) < 2:
        raise InputError(f"track {driver.id!r} has a single row, which gives no route")
    if np.diff(driver.times).max() > LONGEST_STEP_S:
        raise InputError(f"track {driver.id!r} has rows over {LONGEST_STEP_S:g} s apart")
    points = _route_points(driver)
    smooth = Path.through(points)
    start = _start(driver, smooth)
    # The track's last step is too noisy to say where the road goes on.
    points = np.vstack([points, smooth.position(smooth.length + STRIDE_M)])
    route = Route(points, cruise_speed=max(cruise_speed, start.speed), open_ended=True)
    end = float(route.path.locate(driver.positions[-1])[0])
    times = driver.times.tolist()
    agents: list[list[Agent]] = [[] for _ in times]
    for track in tracks.values():
        first, last = np.searchsorted(driver.times, [track.times[0] - 1e-6, track.times[-1] + 1e-6])
        for index in range(first, last):
            agents[index] += filter(None, [track.at(times[index])])
    length, width = np.where(driver.sizes[0] > 0, driver.sizes[0], KINDS["car"].size).tolist()
    return Case(
        name=name,
        times=times,
        agents=agents,
        start=start,
        route=route,
        size=(length, width),
        at_goal=lambda _, at: bool(route.path.locate([at.x, at.y])[0] >= end),
        goal_errors=[partial(_short_of, route.path, end)],
        human_distance=float(arc_lengths(driver.positions)[-1]),
    )


def _short_of(path: Path, end: float, _: float, ego: Ego) -> dict[str, float]:
    short_m = end - float(path.locate([ego.x, ego.y])[0])
    return {"place": short_m} if short_m > 0 else {}


def _route_points(driver: _Track) -> Array:
    points = [driver.positions[0]]
    for position in driver.positions:
        if math.dist(position, points[-1]) >= STRIDE_M:
            points.append(position)
    if len(points) == 1:
        yaw = driver.given_yaws[0]
        if math.isnan(yaw):
            raise InputError(f"track {driver.id!r} neither moves nor has a heading")
        points.append(points[0] + [math.cos(yaw), math.sin(yaw)])
    return np.array(points)


def _start(driver: _Track, path: Path) -> Ego:
    """A missing speed is that of its first step, and a missing heading that of the route."""
    speed, yaw = math.hypot(*driver.given_velocities[0]), float(driver.given_yaws[0])
    x, y = driver.positions[0].tolist()
    speed = math.hypot(*driver.velocities[1]) if math.isnan(speed) else speed
    return Ego(x=x, y=y, yaw=float(path.headings[0]) if math.isnan(yaw) else yaw, speed=speed)
