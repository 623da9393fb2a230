"""Finds the lanelets that lead from the ego to a goal, and on along the road."""

import math
from collections.abc import Iterator, Mapping, Sequence

import networkx as nx
import numpy as np
import shapely

from contingency_planner.maps.lanes import stretches_of
from contingency_planner.maps.parts import SIDES
from contingency_planner.maps.paths import wrapped
from contingency_planner.recordings.commonroad.goals import GoalState
from contingency_planner.recordings.commonroad.lanelets import Network
from contingency_planner.traffic import Ego

LANE_CHANGE_M = 20.0
"""The detour that is worth one lane change."""
CHANGE_LENGTH_M = 40.0
"""A lane change takes this long. One with less room costs more, in proportion."""
SOLID_LINE_M = 200.0
"""The detour that is worth not crossing a solid line."""
DELAY_COST = 1e-3
"""For each metre before a lane change, so that the sooner of two equal ones is taken."""
MISFIT_M = 100.0
"""The detour that is worth starting on a lanelet 1 m nearer."""
MISFIT_M_PER_RAD = 5.0
"""Being turned 0.2 rad against a lanelet is as bad as being 1 m off its centre."""
ALIGNED_RAD = 1.0
"""A lanelet that is turned further against a heading does not run that way."""
UNDER_M, NEARBY_M = 0.3, 6.0
"""The ego starts on a lanelet under it, or if none runs its way, on one a lane or two away."""
GOAL_SHARE = 0.6
"""A lanelet that holds less of a goal than this times what another holds only brushes it."""
BEYOND_M = 400.0
"""How far the route goes on past the goal, or past what the ego can drive in the time."""
SOURCE = ""


class Router:
    """A chain is a list of lanelets, each the successor or the neighbour of the one before."""

    def __init__(self, network: Network, ego: Ego) -> None:
        self._network, self._ego = network, ego
        self.starts = self._starts()
        self._graph = graph = nx.DiGraph()
        graph.add_node(SOURCE)
        graph.add_weighted_edges_from((SOURCE, name, cost) for name, cost in self.starts.items())
        self._first_row = {n for s in self.starts for side in SIDES for n in network.row(s, side)}
        for name, lanelet in network.lanelets.items():
            graph.add_weighted_edges_from((name, n, self._ahead(name)) for n in self._next(name))
            for side in lanelet.neighbours:
                if (other := network.beside(name, side)) is not None:
                    graph.add_edge(name, other, weight=self._change_cost(name, other, side))
        for name, distance in nx.single_source_dijkstra_path_length(graph, SOURCE).items():
            for other, edge in graph[name].items():
                if name != SOURCE and other not in network.lanelets[name].successors:
                    edge["weight"] += DELAY_COST * distance

    def chains_to(self, goal: GoalState, distance_m: float) -> Iterator[list[str]]:
        """Those that may lead through a goal's region, best first. The ego may drive this far."""
        costs, ways = nx.single_source_dijkstra(self._graph, SOURCE)
        tiers = self._targets(goal)
        for targets in tiers:
            reached = sorted((name for name in targets if name in costs), key=costs.__getitem__)
            for name in reached:
                yield self.continued(ways[name][1:], distance_m, targets)
        for name in tiers[0]:  # A goal behind the ego lies round the block.
            if before := [n for n in self._network.predecessors[name] if n in costs]:
                way = ways[min(before, key=costs.__getitem__)]
                yield self.continued([*way[1:], name], distance_m, tiers[0])

    def onwards(self, distance_m: float) -> list[str]:
        """The chain of an ego with nowhere to go, which may drive this far."""
        return self.continued([min(self.starts, key=self.starts.__getitem__)], distance_m)

    def continued(
        self, chain: list[str], distance_m: float, wanted: Sequence[str] = ()
    ) -> list[str]:
        """Through the `wanted` lanelets, and on by the straightest way that does not end early."""
        chain = list(chain)
        driven = sum(self._ahead(stretch[-1]) for stretch in self.stretches(chain))
        furthest = max(distance_m, driven) + BEYOND_M
        while driven < furthest and (
            ways := [name for name in self._next(chain[-1]) if name not in chain]
        ):
            needed = distance_m - driven
            ranks = {
                name: (name not in wanted, -self._lasts(name, needed), self._bend(name))
                for name in ways
            }
            chain.append(min(ways, key=ranks.__getitem__))
            driven += self._network.lanelets[chain[-1]].length
        return chain

    def before(self, name: str) -> list[str]:
        """The lanelets by which the ego has most likely come to one, in order."""
        found = [name]
        while ways := [n for n in self._network.predecessors[found[0]] if n not in found]:
            found.insert(0, min(ways, key=self._bend))
        return found[:-1]

    def side_by_side(self, name: str, other: str, most_m: float = CHANGE_LENGTH_M) -> float:
        """For how far two neighbours and their successors stay so, up to `most_m`."""
        network, length, passed = self._network, self._ahead(other), {other}
        while length < most_m:
            pairs = [
                (a, b)
                for a in self._next(name)
                for b in self._next(other)
                if b not in passed and b in (network.beside(a, side) for side in SIDES)
            ]
            if not pairs:
                break
            name, other = pairs[0]
            passed.add(other)
            length += network.lanelets[other].length
        return min(length, most_m)

    def stretches(self, chain: Sequence[str]) -> list[list[str]]:
        return stretches_of(chain, lambda name: self._network.lanelets[name].successors)

    def _next(self, name: str) -> list[str]:
        known = self._network.lanelets
        is_bound = known[name].is_for_cars  # An ego that starts on a cycle lane may follow it.
        return [n for n in known[name].successors if known[n].is_for_cars or not is_bound]

    def _ahead(self, name: str) -> float:
        """A lanelet's length, without what the ego has behind it at the start."""
        length = self._network.lanelets[name].length
        if name in self._first_row and (path := self._network.paths.get(name)):
            return length - float(np.clip(path.locate([self._ego.x, self._ego.y])[0], 0, length))
        return length

    def _change_cost(self, name: str, other: str, side: str) -> float:
        haste = CHANGE_LENGTH_M / max(self.side_by_side(name, other), 1.0)
        return LANE_CHANGE_M * haste + SOLID_LINE_M * self._network.is_solid(name, side)

    def _bend(self, name: str) -> float:
        path = self._network.paths.get(name)
        return float(np.ptp(path.headings)) if path else 0.0

    def _lasts(self, name: str, needed_m: float) -> float:
        """How far the road goes on from a lanelet's start, up to `needed_m`."""
        reach, stack = 0.0, [(name, 0.0)]
        passed = {name}
        while stack and reach < needed_m:
            name, length = stack.pop()
            length += self._network.lanelets[name].length
            reach = max(reach, length)
            ways = [n for n in self._next(name) if n not in passed]
            passed.update(ways)
            stack += [(n, length) for n in ways]
        return min(reach, needed_m)

    def _misfit(self, name: str, x: float, y: float, yaw: float) -> tuple[float, float]:
        """A pose's distance from a lanelet's centre line, and its angle to it."""
        path = self._network.paths[name]
        station = float(np.clip(path.locate([x, y])[0], 0, path.length))
        angle = abs(float(wrapped(yaw - path.heading(station))))
        return math.dist(path.position(station), (x, y)), angle

    def _starts(self) -> Mapping[str, float]:
        """The lanelets on which the ego may be said to start, and how badly each fits."""
        ego, network = self._ego, self._network
        for reach_m, for_cars in (UNDER_M, True), (NEARBY_M, True), (UNDER_M, False):
            found = {}
            for name in network.near(shapely.Point(ego.x, ego.y), reach_m):
                away, angle = self._misfit(name, ego.x, ego.y, ego.yaw)
                if angle < ALIGNED_RAD and network.lanelets[name].is_for_cars == for_cars:
                    found[name] = MISFIT_M * (away + MISFIT_M_PER_RAD * angle)
            if found:
                return found
        return {}

    def _targets(self, goal: GoalState) -> list[list[str]]:
        """The lanelets that hold the goal; those that touch it; those that have it beside them."""
        network, region, shares = self._network, goal.region, {}
        assert region is not None
        touching = network.near(region, 0.0)
        for name in touching:
            area = network.lanelets[name].area
            if (common := area.intersection(region)).area > 0:
                x, y = common.centroid.coords[0]
                heading = goal.headings
                if heading is None or self._misfit(name, x, y, heading.middle)[1] < (
                    ALIGNED_RAD + (heading.end - heading.start) / 2
                ):
                    shares[name] = common.area / min(area.area, region.area)
        holding = [name for name in shares if shares[name] > GOAL_SHARE * max(shares.values())]
        return [list(goal.lanelets) or holding, list(shares), network.near(region, NEARBY_M)]
