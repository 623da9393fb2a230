"""Finds the ego's route through CommonRoad's lanelets."""

import heapq
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import shapely

from contingency_planner.arrays import Array
from contingency_planner.errors import InputError
from contingency_planner.maps.paths import Path, wrapped
from contingency_planner.traffic import Ego, Goal, Lane, LaneMap, Route

LANE_CHANGE_M = 20.0
"""The detour that is worth one lane change."""
MISFIT_M = 100.0
"""The detour that is worth starting on a lanelet 1 m nearer, or 0.2 rad better aligned."""
BEYOND_M = 400.0


def middle(value: Any) -> float:
    """Of an interval, or the number itself."""
    return float((value.start + value.end) / 2 if hasattr(value, "start") else value)


class Network:
    def __init__(self, network: Any) -> None:
        self._network = network
        self._lanelets = known = {lanelet.lanelet_id: lanelet for lanelet in network.lanelets}
        self._next = {
            i: [n for n in lanelet.successor if n in known] for i, lanelet in known.items()
        }
        self.outlines = [
            np.vstack([x.left_vertices, x.right_vertices[::-1]])[:, :2] for x in known.values()
        ]
        self._areas = {
            i: shapely.Polygon(o).buffer(0) for i, o in zip(known, self.outlines, strict=True)
        }
        self.surface = shapely.union_all(list(self._areas.values()))
        self.lanes = LaneMap(
            {
                str(i): Lane(
                    lanelet.center_vertices[:, :2],
                    [str(n) for n in self._next[i] if self._is_lane(n)],
                )
                for i, lanelet in known.items()
                if self._is_lane(i)
            }
        )

    def route(self, start: Ego, goals: Sequence[Any], dt: float, cruise_speed: float) -> Route:
        """To the first of CommonRoad's goal states that can be reached, and on along the road."""
        starts = self._starts(start)
        for goal in goals:
            if getattr(goal, "position", None) is None:
                chain, region = [min(starts, key=starts.__getitem__)], None
                break
            region = goal.position.shapely_object
            if chain := self._search(starts, self._targets(goal)):
                break
        else:
            raise InputError("no lanelets lead from its start to its goal")
        points, left, right, limits, widths = self._along(self._continued(chain))
        box = None if region is None else _box(Path.through(points), start, goal, dt)
        return Route(
            points,
            lane_width=float(np.median(widths)),
            left=left,
            right=right,
            speed_limits=limits,
            cruise_speed=cruise_speed,
            goal=box,
            open_ended=box is not None and box.speeds[0] > 0,  # A map may end right behind it.
        )

    def _is_lane(self, name: int) -> bool:
        return bool(self._lanelets[name].distance[-1] >= 0.1)

    def _path(self, name: int) -> Path:
        return self.lanes.paths[str(name)]

    def _starts(self, ego: Ego) -> dict[int, float]:
        """The lanelets under the ego, and how badly each fits."""
        found = {}
        for name, area in self._areas.items():
            if self._is_lane(name) and area.distance(shapely.Point(ego.x, ego.y)) < 0.3:
                station, offset = self._path(name).locate([ego.x, ego.y])
                angle = abs(float(wrapped(ego.yaw - self._path(name).heading(station))))
                found[name] = MISFIT_M * (abs(float(offset)) + 5 * angle + 100 * (angle > 1))
        if not found:
            raise InputError("it does not start on a lanelet")
        return found

    def _targets(self, goal: Any) -> set[int]:
        region = goal.position.shapely_object.buffer(0)
        shares = {
            name: area.intersection(region).area / min(area.area, region.area)
            for name, area in self._areas.items()
            if area.intersects(region) and area.area
        }
        return {name for name, share in shares.items() if share > 0.6 * max(shares.values())}

    def _beside(self, name: int, side: str) -> int | None:
        lanelet = self._lanelets[name]
        other = getattr(lanelet, f"adj_{side}")
        return (
            other
            if other in self._lanelets and getattr(lanelet, f"adj_{side}_same_direction")
            else None
        )

    def _search(self, starts: dict[int, float], targets: set[int]) -> list[int]:
        """Dijkstra's. Of two equal routes, it takes the one that changes lane sooner."""
        queue, done = [(cost, [name]) for name, cost in starts.items()], set()
        heapq.heapify(queue)
        while queue:
            cost, chain = heapq.heappop(queue)
            if chain[-1] in targets:
                return chain
            if (last := chain[-1]) in done:
                continue
            done.add(last)
            for name in self._next[last]:
                heapq.heappush(queue, (cost + self._lanelets[last].distance[-1], [*chain, name]))
            for side in ("left", "right"):
                if (other := self._beside(last, side)) is not None:
                    heapq.heappush(queue, (cost + LANE_CHANGE_M + len(chain), [*chain, other]))
        return []

    def _continued(self, chain: list[int]) -> list[int]:
        """On by the straightest way."""
        chain, length = list(chain), 0.0
        while length < BEYOND_M and (ways := [n for n in self._next[chain[-1]] if n not in chain]):
            chain.append(
                min(ways, key=lambda n: np.ptp(self._path(n).headings) if self._is_lane(n) else 0)
            )
            length += self._lanelets[chain[-1]].distance[-1]
        return chain

    def _along(self, chain: list[int]) -> list[Array]:
        """Points, the room to their left and right, speed limits and lane widths."""
        parts: list[tuple[Array, ...]] = []
        for first, last in self._stretches(chain):
            count = max(round(self._path(last).length), 2)
            points = _evenly(self._lanelets[last].center_vertices, count)
            if parts and first != last:  # At the very start, the planner changes lane when it can.
                share = np.linspace(1, 0, count)[:, None]
                points += (
                    share**2
                    * (3 - 2 * share)
                    * (_evenly(self._lanelets[first].center_vertices, count) - points)
                )
            at, lanelet = shapely.points(points), self._lanelets[last]
            rooms = [
                np.maximum(shapely.distance(at, self._edge(last, s)), 0.1)
                for s in ("left", "right")
            ]
            width = np.hypot(*(lanelet.left_vertices - lanelet.right_vertices).T[:2]).mean()
            parts.append(
                (points, *rooms, np.full(count, self._limit(lanelet)), np.full(count, width))
            )
        return [np.concatenate(column) for column in zip(*parts, strict=True)]

    def _stretches(self, chain: list[int]) -> Iterator[tuple[int, int]]:
        """The first and last of each run of lanelets that lie side by side."""
        first = chain[0]
        for name, following in zip(chain, [*chain[1:], None], strict=True):
            if following is None or following in self._next[name]:
                if self._is_lane(name):
                    yield first, name
                first = following or name

    def _edge(self, name: int, side: str) -> Any:
        passed = {name}
        while (other := self._beside(name, side)) is not None and other not in passed:
            passed.add(name := other)
        return shapely.LineString(getattr(self._lanelets[name], f"{side}_vertices")[:, :2])

    def _limit(self, lanelet: Any) -> float:
        signs = filter(None, map(self._network.find_traffic_sign_by_id, lanelet.traffic_signs))
        limits = [
            float(element.additional_values[0])
            for sign in signs
            for element in sign.traffic_sign_elements
            if element.traffic_sign_element_id.name == "MAX_SPEED" and element.additional_values
        ]
        return min((limit for limit in limits if limit > 0), default=math.inf)


def _evenly(vertices: Array, count: int) -> Array:
    line, shares = shapely.LineString(vertices[:, :2]), np.linspace(0, 1, count)
    return shapely.get_coordinates(shapely.line_interpolate_point(line, shares, normalized=True))


def _box(path: Path, start: Ego, goal: Any, dt: float) -> Goal:
    """The part of a goal's region that lies along the path, ahead of the ego."""
    region = goal.position.shapely_object.buffer(0)
    stations = np.arange(float(path.locate([start.x, start.y])[0]), path.length, 0.1)[:100_000]
    offsets = np.linspace(-2, 2, 21)
    inside = shapely.contains_xy(
        region, *np.moveaxis(path.position(stations, offsets[:, None]), -1, 0)
    )
    if not inside.any():
        raise InputError("its goal is not along the lanelets that lead there")
    lengths = inside.sum(axis=1)
    rows = np.flatnonzero(lengths >= min(0.8 * lengths.max(), 50))
    run = np.flatnonzero(inside[rows[len(rows) // 2]])
    run = np.split(run, np.flatnonzero(np.diff(run) > 10) + 1)[0]
    x, y = path.position(stations[run].mean(), offsets[rows].mean()).tolist()
    speeds = getattr(goal, "velocity", None)
    return Goal(
        x,
        y,
        length=float(np.ptp(stations[run])),
        width=float(np.ptp(offsets[rows])),
        times=(goal.time_step.start * dt, goal.time_step.end * dt),
        speeds=(0.0, math.inf) if speeds is None else (speeds.start, speeds.end),
    )
