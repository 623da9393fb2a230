"""Draws actors. Ranges are in metres and seconds at full scale, unless they are shares."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from contingency_planner.simulation.generated import actors
from contingency_planner.simulation.generated.actors import TIMES, Actor
from contingency_planner.simulation.generated.layouts import Layout, chosen
from contingency_planner.simulation.generated.passage import SPARE_M, Passage
from contingency_planner.support.arrays import Array

SIZES = {
    "car": ((3.8, 5.2), (1.6, 2.0)),
    "truck": ((6.0, 10.0), (2.2, 2.5)),
    "obstacle": ((0.4, 2.5), (0.4, 2.0)),
    "cyclist": ((1.7, 1.9), (0.6, 0.7)),
    "pedestrian": ((0.6, 0.6), (0.6, 0.6)),
}
"""The range of lengths, and of widths."""
STANDING_KINDS = {"car": 0.45, "obstacle": 0.33, "truck": 0.1, "pedestrian": 0.12}
SLACK_M = (0.05, 0.6)
"""What a gap leaves on each side, beyond all that a passage needs."""
NUDGE_M = 0.05
WALKING_MPS = (0.9, 1.8)
CYCLING_MPS = (4.0, 6.0)
KERB_M = (0.9, 2.5)
"""From the road's edge to somebody on the pavement."""
WARNING_S = 1.5
"""Nobody steps out or turns up later than this before an ego at the limit must brake fully."""
LEAD_BRAKING_MPS2 = (1.5, 4.0)
LATE_SHARE = 0.25
"""Of standing things, that the tracker does not see from the start."""


@dataclass(frozen=True)
class ActorSampler:
    """Each role yields its actors. Whether they are fair is for the caller to check."""

    random: Generator
    layout: Layout
    passage: Passage
    speed: float

    def roles(self) -> dict[str, tuple[float, Callable[[], Iterator[Actor]]]]:
        """Those that suit the road, each with the share of scenes that have it."""
        layout, is_real = self.layout, self.passage.vehicle.scale == 1
        leads_away = layout.shape != "lap"
        has_neighbours = layout.section in ("two lanes", "three lanes", "lane ends")
        return {
            "parked": (0.3, self._parked),
            "lead": (0.25 * leads_away, self._lead),
            "follower": (0.25 * leads_away, self._follower),
            "oncoming": (0.85 * (layout.section == "two-way") * leads_away, self._oncoming),
            "neighbour": (0.7 * has_neighbours, self._neighbours),
            "crossing": (0.2, self._crossing),
            "cyclist": (0.15 * is_real * leads_away, self._cyclist),
            "bystander": (0.2 * is_real, self._bystander),
            "walker": (0.2 * is_real, self._walker),
            "crosser": (0.25 * is_real, self._crosser),
        }

    def gate(self, station: float, offset: float) -> Iterator[Actor]:
        """Something stands between the passage and the lane's centre, and maybe opposite too."""
        near = -math.copysign(1, offset)
        for side in (near, -near)[: 1 + (self.random.random() < 0.35)]:
            kinds = dict(STANDING_KINDS)
            kinds["pedestrian"] *= self.passage.vehicle.scale == 1
            actor = self._beside(
                chosen(self.random, kinds), station, side, past_centre=side == near
            )
            is_late = self.random.random() < LATE_SHARE
            yield replace(actor, seen_from=is_late * self._last_warning(station - actor.size[0]))

    def barrier(self, station: float) -> Actor:
        """Across the whole road."""
        right, left = self._edge(station, -1), self._edge(station, 1)
        states = self._standing(station, (left + right) / 2)
        return Actor("", "obstacle", (self.passage.vehicle.scale, left - right), states)

    def _draw(self, low: float, high: float) -> float:
        return float(self.random.uniform(low, high))

    def _length(self, low: float, high: float) -> float:
        return self.passage.vehicle.scale * self._draw(low, high)

    def _side(self) -> float:
        return float(self.random.choice([-1, 1]))

    def _actor(self, kind: str, states: Array) -> Actor:
        lengths, widths = SIZES[kind]
        return Actor("", kind, (self._length(*lengths), self._length(*widths)), states)

    def _edge(self, station: float, side: float) -> float:
        road = self.layout.road
        return side * float(
            road.sampled(road.left + road.oncoming if side > 0 else road.right, station)
        )

    def _standing(self, station: float, offset: float, turn: float = 0.0) -> Array:
        road = self.layout.road
        return actors.standing(road.place(station, offset), road.heading(station) + turn)

    def _last_warning(self, station: float) -> float:
        vehicle, limit = self.passage.vehicle, self.layout.road.limit
        braking_s = limit / (2 * vehicle.max_braking) + vehicle.delay
        return max((station - vehicle.length / 2) / limit - braking_s - WARNING_S, 0.0)

    def _beside(self, kind: str, station: float, side: float, *, past_centre: bool) -> Actor:
        """As near to the passage as its slack allows, or else in the middle of the ego's lane."""
        vehicle, slack = self.passage.vehicle, self._length(*SLACK_M)
        turn = self._draw(-math.pi, math.pi) if kind in ("obstacle", "pedestrian") else 0.0
        turn += self._draw(-0.05, 0.05)
        actor, own = self._actor(kind, np.empty(0)), self.passage.offset(np.array(station))
        least = (vehicle.width + min(actor.size)) / 2 + SPARE_M * vehicle.scale
        offset = float(own) + side * least
        if past_centre:
            offset = side * max(side * offset, self._length(-0.3, 0.3))
        while self.passage.room(actor, self._standing(station, offset, turn)[0]) < slack:
            offset += side * NUDGE_M * vehicle.scale
            if abs(offset - own) > vehicle.length + 2 * self.layout.road.lane_width:
                break
        return replace(actor, states=self._standing(station, offset, turn))

    def _along(
        self, start: float, offsets: Callable[[Array], Array], speeds: Array | float
    ) -> Array:
        """Along the road from a station, and backwards if the speed is negative."""
        road, sign = self.layout.road, math.copysign(1, np.max(speeds))
        stations = start + sign * np.arange(0, 3 * road.length, self.passage.vehicle.scale)
        return actors.travelling(road.place(stations, offsets(stations)), np.abs(speeds))

    def _cruise(self, low: float, high: float) -> float:
        """A share of the speed that the road's tightest bend allows."""
        return self._draw(low, high) * float(self.passage.speeds.min())

    def _parked(self) -> Iterator[Actor]:
        side, station = self._side(), self._draw(0.2, 0.6) * self.layout.finish
        for _ in range(self.random.integers(2, 6)):
            offset = self._edge(station, side) + side * self._length(0.7, 1.5)
            yield self._actor("car", self._standing(station, offset))
            station += self._length(6, 9)

    def _lead(self) -> Iterator[Actor]:
        """Half of them brake to a stop, wait, and go on."""
        vehicle, cruise = self.passage.vehicle, self._cruise(0.7, 1.0)
        speeds = np.full(len(TIMES), cruise)
        if self.random.random() < 0.5:
            stopping_s = cruise / (vehicle.speed_scale * self._draw(*LEAD_BRAKING_MPS2))
            durations = [
                self._draw(0.5, 3),
                stopping_s,
                self._draw(0.1, 1),
                cruise / vehicle.gentle,
            ]
            speeds = np.interp(TIMES, np.cumsum(durations), [cruise, 0, 0, cruise])
        start = vehicle.length / 2 + self._length(6, 12) + self._draw(1, 2) * self.speed
        yield self._actor("car", self._along(start, self.passage.offset, speeds))

    def _follower(self) -> Iterator[Actor]:
        road, speed = self.layout.road, max(self.speed, self._cruise(0.5, 0.8))
        back = self.passage.vehicle.length / 2 + self._length(5.5, 9) + actors.HEADWAY_S * speed
        place = road.place(-back, self.passage.knots[0][1])
        yield replace(self._actor("car", actors.heading_for(place, 0.0, speed)), follows=True)

    def _oncoming(self) -> Iterator[Actor]:
        road, speed = self.layout.road, self._cruise(0.7, 1.1)
        start = self._draw(0.5, 1.3) * self.layout.finish
        for _ in range(self.random.integers(1, 4)):
            states = self._along(
                start, lambda own: road.sampled(road.left, own) + road.oncoming / 2, -speed
            )
            yield self._actor("car", states)
            start += self._length(6, 8) + self._draw(1, 3) * speed

    def _neighbours(self) -> Iterator[Actor]:
        """In the next lane, or in the one that goes on. None is quick enough to catch the ego."""
        road, speed = self.layout.road, self._cruise(0.6, 0.9)
        side = 1 if road.left.min() > road.lane_width else -1
        edges, half = (road.left if side > 0 else road.right), road.lane_width / 2
        is_through = self.layout.merge is not None
        start = self._length(-8, 15)
        for _ in range(self.random.integers(1, 4)):
            states = self._along(
                start,
                lambda own: (not is_through) * side * (road.sampled(edges, own) - half),
                speed,
            )
            yield self._actor("car", states)
            start += self._length(6, 8) + self._draw(0.7, 2.5) * speed

    def _crossing(self) -> Iterator[Actor]:
        """The first gets to the road at about the time that the ego would."""
        road, station = self.layout.road, self._draw(0.45, 0.85) * self.layout.finish
        yaw = road.heading(station) + self._side() * math.pi / 2 + self._draw(-0.4, 0.4)
        speed = self._draw(0.5, 1.0) * road.limit
        arrival = max(station / self.passage.speeds.mean() + self._draw(-1.5, 1.0), WARNING_S)
        for _ in range(self.random.integers(1, 3)):
            place = road.place(station) - speed * arrival * np.exp(1j * yaw)
            yield self._actor("car", actors.heading_for(place, yaw, speed))
            arrival += self._length(6, 8) / speed + self._draw(0.7, 2.0)

    def _cyclist(self) -> Iterator[Actor]:
        road, inset = self.layout.road, self._length(0.2, 0.8)
        start, speed = self._draw(0.25, 0.55) * self.layout.finish, self._draw(*CYCLING_MPS)
        states = self._along(start, lambda own: inset - road.sampled(road.right, own), speed)
        yield self._actor("cyclist", states)

    def _kerb(self) -> tuple[float, float]:
        station, side = self._draw(0.35, 0.9) * self.layout.finish, self._side()
        return station, self._edge(station, side) + side * self._length(*KERB_M)

    def _bystander(self) -> Iterator[Actor]:
        yield self._actor("pedestrian", self._standing(*self._kerb(), self._draw(0, math.tau)))

    def _walker(self) -> Iterator[Actor]:
        (station, offset), speed = self._kerb(), self._side() * self._draw(*WALKING_MPS)
        yield self._actor("pedestrian", self._along(station, lambda own: 0 * own + offset, speed))

    def _crosser(self) -> Iterator[Actor]:
        """Waits at the kerb, sets off in half a second, and walks on beyond the far side."""
        road, (station, offset) = self.layout.road, self._kerb()
        yaw = road.heading(station) - math.copysign(math.pi / 2, offset) + self._draw(-0.3, 0.3)
        sets_off, speed = self._draw(0.3, 1) * self._last_warning(station), self._draw(*WALKING_MPS)
        walk_s = (self._edge(station, 1) - self._edge(station, -1) + 2 * KERB_M[1]) / speed
        speeds = np.interp(TIMES, np.cumsum([sets_off, 0.5, walk_s, 0.5]), [0, speed, speed, 0])
        yield self._actor(
            "pedestrian", actors.heading_for(road.place(station, offset), yaw, speeds)
        )
