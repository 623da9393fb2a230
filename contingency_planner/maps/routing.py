"""The quickest chain of lanes between two places.

In a chain, each lane is the successor or the neighbour of the one before.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order, dijkstra

from contingency_planner.maps.parts import SIDES
from contingency_planner.maps.rule_map import RuleMap
from contingency_planner.support.arrays import Array
from contingency_planner.support.errors import InputError

USUAL_MPS = 14.0
"""Where no limit is known."""
TURN_S = 2.0
"""Lost for each radian."""
CHANGE_S, EASY_CHANGE_M, LONGEST_CHANGE_M = 2.0, 60.0, 200.0
"""A lane change costs this time. With only the first length for it, it costs twice that."""
U_TURN_S = 1e4
"""It is too tight for a car, and is the last resort."""
MISFIT_S = 30.0
"""What it is worth to begin or end on a lane that is a metre nearer."""


class NoRouteError(InputError):
    """There is no way to the goal."""


class Place(NamedTuple):
    """On a `lane`, which is `misfit` metres from what was asked for."""

    lane: str
    station: float
    misfit: float = 0.0


class Router:
    def __init__(self, road: RuleMap) -> None:
        self._road, self._names = road, list(road.lanes)
        self._indices = {name: index for index, name in enumerate(self._names)}
        self._quickest, self._shortest = (self._graph(is_told) for is_told in (False, True))

    def chain(self, starts: Sequence[Place], goals: Sequence[Place]) -> list[str]:
        options = [option for start in starts for option in self._options(start, goals)]
        if not options:
            raise self._no_way(starts[0].lane, goals[0].lane)
        return self._in_good_time(min(options)[1])

    def _no_way(self, name: str, other: str) -> NoRouteError:
        why = "" if self._road.lanes[other].is_for_cars else ", which is closed to cars"
        return NoRouteError(f"no way leads from lane {name} to lane {other}{why}")

    def reachable(self, name: str) -> list[str]:
        """The lanes that one leads to, and itself."""
        found = breadth_first_order(self._quickest, self._indices[name], True, False)
        return [self._names[index] for index in found.tolist()]

    def _in_good_time(self, chain: list[str]) -> list[str]:
        """A change of lane is brought forward, along lanes that lie side by side."""
        road, lanes = self._road, self._road.lanes
        for index in range(1, len(chain) - 1):
            if chain[index + 1] in lanes[chain[index]].successors:
                continue
            side = next(own for own in SIDES if road.beside(chain[index], own) == chain[index + 1])
            moved, room = list(chain), road.paths[chain[index]].length
            for at in range(index, 0, -1):
                other = road.beside(moved[at - 1], side)
                if (
                    room > LONGEST_CHANGE_M / 2
                    or not other
                    or moved[at + 1] not in lanes[other].successors
                ):
                    break
                moved[at], room = other, room + road.paths[other].length
                chain = chain if lanes[other].junction else list(moved)
        return chain

    def through(self, names: Sequence[str]) -> list[str]:
        """These lanes, with the least that it takes to get from each to the next."""
        chain = [names[0]]
        for name, following in pairwise(names):
            if following in self._road.exits(name):
                chain.append(following)
            elif following != name:
                before = dijkstra(self._shortest, True, self._indices[name], True)[1]
                if before[self._indices[following]] < 0:
                    raise self._no_way(name, following)
                chain += self._traced(before, following)[1:]
        return chain

    def side_by_side(self, name: str, other: str) -> float:
        """For how far two neighbours and their successors stay so, up to `LONGEST_CHANGE_M`."""
        road, length, passed = self._road, self._road.paths[other].length, {other}
        while length < LONGEST_CHANGE_M:
            pairs = [
                (a, b)
                for a in road.lanes[name].successors
                for b in road.lanes[other].successors
                if b not in passed and b in (road.beside(a, side) for side in SIDES)
            ]
            if not pairs:
                break
            name, other = pairs[0]
            passed.add(other)
            length += road.paths[other].length
        return min(length, LONGEST_CHANGE_M)

    def _options(self, start: Place, goals: Sequence[Place]) -> Iterator[tuple[float, list[str]]]:
        """The ego may change lane at once, in what is left of the lanes beside it."""
        road = self._road
        for side in SIDES:
            row, cost = road.outwards(start.lane, side), MISFIT_S * start.misfit
            for count, name in enumerate(row, 1):
                if count > 1:
                    room = self.side_by_side(row[count - 2], name) - start.station
                    cost += _change_cost(room / (count - 1))
                elif side != SIDES[0]:
                    continue
                for goal in goals:
                    if goal.lane == name and goal.station > start.station:
                        hurry = (count - 1) * _change_cost(goal.station - start.station)
                        yield cost + hurry + self._to(goal, start.station), row[:count]
                rest = self._seconds(name) * (1 - start.station / road.paths[name].length)
                for later, chain in self._after(name, goals):
                    yield cost + rest + later, row[:count] + chain

    def _after(self, name: str, goals: Sequence[Place]) -> Iterator[tuple[float, list[str]]]:
        if exits := [self._indices[own] for own in self._road.exits(name)]:
            costs, before, _ = dijkstra(self._quickest, True, exits, True, min_only=True)
            for goal in goals:
                if (cost := costs[self._indices[goal.lane]]) < math.inf:
                    yield cost + self._to(goal, 0.0), self._traced(before, goal.lane)

    def _to(self, goal: Place, station: float) -> float:
        return (goal.station - station) / USUAL_MPS + MISFIT_S * goal.misfit

    def _traced(self, before: Array, name: str) -> list[str]:
        indices = [self._indices[name]]
        while before[indices[-1]] >= 0:
            indices.append(int(before[indices[-1]]))
        return [self._names[index] for index in reversed(indices)]

    def _seconds(self, name: str) -> float:
        path, limit = self._road.paths[name], self._road.lanes[name].speed_limit
        speed = limit if limit < math.inf else USUAL_MPS
        turn = float(np.ptp(path.headings))
        return path.length / speed + TURN_S * turn + U_TURN_S * self._road.is_u_turn(name)

    def _graph(self, is_told: bool) -> csr_matrix:
        """Who is told which lanes to take does not go round the block to spare a lane change."""
        road, edges = self._road, {}
        for name, index in self._indices.items():
            cost = road.paths[name].length / USUAL_MPS if is_told else self._seconds(name)
            for other in road.exits(name):
                edges[index, self._indices[other]] = cost
            for side in SIDES if not road.lanes[name].junction else ():
                if (other := road.beside(name, side) or "") in self._indices:
                    cost = _change_cost(self.side_by_side(name, other))
                    edges[index, self._indices[other]] = math.log(cost) if is_told else cost
        rows, columns = np.array(list(edges), dtype=np.int32).reshape(-1, 2).T
        return csr_matrix((list(edges.values()), (rows, columns)), shape=(len(self._names),) * 2)


def _change_cost(room_m: float) -> float:
    return CHANGE_S * (1 + (EASY_CHANGE_M / max(room_m, 1.0)) ** 2)
