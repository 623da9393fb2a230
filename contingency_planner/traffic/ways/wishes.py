"""The ways worth working out: keep the lane, change it, or thread through the free room."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from contingency_planner.arrays import Array, Mask
from contingency_planner.traffic.footing import Footing
from contingency_planner.traffic.ways.blocks import Blocks
from contingency_planner.traffic.ways.grid import Grid
from contingency_planner.traffic.ways.sweep import SIDES
from contingency_planner.traffic.ways.verges import ROAD_MARGIN_M, Verges

SIDEWAYS_MPS = 1.3
"""For a car: how fast a way heads for its line."""
LANE_SEEN_S = 3.0
"""A lane beside the ego is one to change to if it is there within this time."""
PUT_OFF_S = 1.4
"""A lane change is tried now, and after this long."""
MOST_SEEKING = 4
RIVALS = 2
"""How many unlikelier intents get ways round them, for a branch of their own."""
RIVAL_HOLD_S = 0.8
"""Such a way keeps to the last one for this long, so that it can share the trunk."""


@dataclass(frozen=True, eq=False)
class Wish:
    """
    Attributes:
        offsets: (G,) where the ego's centre would like to be.
        blocks: (B,) those to go round, on whichever side is easier.
        window: The least and the greatest offset that the body may use to do so.
        forced: A block, and the side (−1 right, 1 left) on which to pass it.
        hold_s: For how long it keeps closely to `offsets`.
        keeps_lane: Whether it stays in the lane that the ego is in.
        seeks_goal: Whether it bends to pass through the goal, with the goal's heading.
        is_put_off: Whether it waits before it steers.
    """

    offsets: Array
    blocks: Mask
    window: tuple[float, float] = (-np.inf, np.inf)
    forced: tuple[int, int] | None = None
    hold_s: float = 0.0
    keeps_lane: bool = False
    seeks_goal: bool = False
    is_put_off: bool = False


class Wisher:
    """`last` (G,) are the offsets of the last cycle's way, if there was one."""

    def __init__(
        self, footing: Footing, grid: Grid, verges: Verges, blocks: Blocks, last: Array | None
    ) -> None:
        self._footing, self._grid, self._verges, self._blocks = footing, grid, verges, blocks
        self._width, self._half = footing.route.lane_width, footing.vehicle.width / 2
        self._own = footing.line_at(footing.start.centre_offset)
        self._centre = self._width * round(self._own / self._width)
        self._standing = blocks.stands & blocks.is_likeliest
        self._last = last

    def wishes(self) -> list[Wish]:
        """The first keeps the lane."""
        blocks, standing = self._blocks, self._standing
        lane = self._centre - self._width / 2, self._centre + self._width / 2
        keep = Wish(self._towards(self._own), standing, lane, keeps_lane=True)
        found = [keep]
        is_close = blocks.obstruct(self._own, self._width / 2)
        if (standing & is_close).any():
            found.append(replace(keep, blocks=np.zeros_like(standing)))
        if (blocks.is_likeliest & ~standing & is_close & self._leave_room(lane)).any():
            found.append(replace(keep, blocks=blocks.is_likeliest))
        if self._last is not None:
            held = replace(keep, offsets=self._last, blocks=np.zeros_like(standing), hold_s=np.inf)
            keeps_lane = bool(abs(self._last - self._centre).max() < self._width / 2 - self._half)
            found.append(replace(held, window=(-np.inf, np.inf), keeps_lane=keeps_lane))
        found += [*self._lane_changes(), *self._threads(), *self._forks()]
        if self._footing.free_run.arrival is not None:
            homing = [w for w in found if w.hold_s == 0 and w.offsets[-1] == self._footing.home]
            found += [replace(wish, seeks_goal=True) for wish in homing[:MOST_SEEKING]]
        return found

    def _towards(self, line: float, after_s: float = 0.0) -> Array:
        """From the last way, which is kept for `after_s`."""
        times, offset = self._grid.times, self._footing.start.centre_offset
        before = np.full(len(times), offset) if self._last is None else self._last
        begin = float(np.interp(after_s, times, before)) if after_s else offset
        reach = SIDEWAYS_MPS * np.sqrt(self._footing.vehicle.scale) * (times - after_s)
        return np.where(times < after_s, before, begin + np.clip(line - begin, -reach, reach))

    def _lane_changes(self) -> Iterator[Wish]:
        soon = self._grid.nodes < np.interp(LANE_SEEN_S, self._grid.times, self._grid.stations)
        for side, sign in enumerate(SIDES):
            line = self._footing.line_at(self._centre + sign * self._width)
            is_there = sign * line + self._half <= self._verges.own[side, soon].max()
            if is_there or sign * (self._footing.home - self._centre) > self._width / 2:
                ends = sorted(
                    [self._centre - sign * self._width / 2, line + sign * self._width / 2]
                )
                now = Wish(self._towards(line), self._standing, (ends[0], ends[1]))
                yield now
                later = self._towards(line, PUT_OFF_S)
                yield replace(now, offsets=later, hold_s=PUT_OFF_S, is_put_off=True)

    def _threads(self) -> Iterator[Wish]:
        """Round what stands, and round what moves too, on each side of the first in the way."""
        blocks, home = self._blocks, self._footing.home
        homeward = self._centre + np.clip(home - self._centre, -self._width, self._width)
        offsets = self._towards(line := self._footing.line_at(homeward))
        in_the_way = blocks.obstruct(line, self._half) | blocks.obstruct(
            self._footing.start.centre_offset, self._half
        )
        everybody = blocks.is_likeliest
        worlds = [self._standing] if (self._standing & in_the_way).any() else []
        worlds += [everybody] if (everybody & ~self._standing & in_the_way).any() else []
        for world in worlds:
            yield from self._either_side(Wish(offsets, world), int((world & in_the_way).argmax()))
        is_pinched = (SIDES[:, None] * line + self._half > self._verges.at_nodes).any()
        if is_pinched or (line != self._own and not worlds):
            yield Wish(offsets, self._standing)

    def _forks(self) -> Iterator[Wish]:
        """Round the likeliest of the other intents that would be in the way."""
        blocks, grid = self._blocks, self._grid
        offsets = self._towards(self._own, RIVAL_HOLD_S)
        beside = np.interp(blocks.back, grid.stations, offsets)
        in_the_way = blocks.obstruct(beside, self._half)
        is_rival = ~blocks.is_likeliest & in_the_way
        # Where its near side lies as that of its agent's likeliest does, the threads go round it.
        usual = blocks.is_likeliest & in_the_way
        near = np.where(blocks.right + blocks.left > 2 * beside, blocks.right, blocks.left)
        is_alike = abs(near[:, None] - near[usual]) < self._half
        is_rival &= ~(is_alike & (blocks.agents[:, None] == blocks.agents[usual])).any(axis=1)
        rivals = np.flatnonzero(is_rival & self._leave_room((-np.inf, np.inf)))
        order = np.argsort(-blocks.probabilities[rivals].round(9), kind="stable")
        for rival in rivals[order[:RIVALS]].tolist():
            world = blocks.is_likeliest & (blocks.agents != blocks.agents[rival])
            world[rival] = True
            yield from self._either_side(Wish(offsets, world, hold_s=RIVAL_HOLD_S), rival)

    def _either_side(self, wish: Wish, block: int) -> Iterator[Wish]:
        for sign, has_room in zip(SIDES, self._rooms(wish.window)[:, block], strict=True):
            if has_room:
                yield replace(wish, forced=(block, int(sign)))

    def _leave_room(self, window: tuple[float, float]) -> Mask:
        return np.logical_or(*self._rooms(window))

    def _rooms(self, window: tuple[float, float]) -> Mask:
        """(2, B) whether the ego fits between each block and the edge on each side of it."""
        blocks, scale = self._blocks, self._footing.vehicle.scale
        edges = self._verges.at_nodes[:, self._grid.node_at(blocks.back)]
        edges = np.minimum(edges, (SIDES * window)[:, None])
        rooms = edges - [-blocks.right, blocks.left]
        return rooms > 2 * self._half + min(ROAD_MARGIN_M * scale, blocks.clearance.min(initial=1))
