"""Drives on empty maps: a route to its end on each, and up to each signal at red."""

import cmath
import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from contingency_planner.benchmarks.records import Progress, Record
from contingency_planner.benchmarks.workers import in_order
from contingency_planner.maps import load_map
from contingency_planner.maps.parts import GREEN, RED, Rule, StopLine
from contingency_planner.simulation.car import Car
from contingency_planner.support.errors import InputError
from contingency_planner.traffic import Ego, TrafficObservation
from contingency_planner.traffic.model import model_of
from contingency_planner.traffic.vehicle import Vehicle

if TYPE_CHECKING:
    from contingency_planner.maps.road_map import RoadMap

ENDINGS = (".osm", ".osm.gz", ".xml", ".xml.gz")
ROUTE_M, WALKS, LEAST_ROUTE_M = 200.0, 30, 10.0
BEFORE_M, BEYOND_M, END_M = 35.0, 15.0, 3.0
"""A signal is come up to from this far, and left by this much. A drive keeps off a lane's ends."""
STEP_S, STOOD_S, LONGEST_S = 0.2, 3.0, 150.0
ARRIVED_M, AT_THE_LINE_M = 1.5, 3.0


def map_files(paths: Sequence[Path]) -> list[Path]:
    """In a folder, SUMO's other files are passed over."""
    inside = (own for path in paths if path.is_dir() for own in sorted(path.rglob("*")))
    found = [
        own
        for own in inside
        if own.name.endswith(ENDINGS)
        and (".net." in own.name or not any(own.parent.glob("*.net.*")))
    ]
    return [path for path in paths if not path.is_dir()] + found


def measure_maps(
    files: Sequence[Path], seed: int, workers: int, progress: Progress
) -> Iterator[Record]:
    model_of("traffic")  # Compiles once, and not in every worker.
    for count, record in enumerate(in_order(partial(_try_map, seed=seed), files, workers), 1):
        progress(f"{count} of {len(files)} maps")
        yield record


def _try_map(file: Path, seed: int) -> Record:
    """Only a Lanelet2 map's signals are tried. `town` and `replay` meet the others'."""
    road = load_map(file)
    chain, arrived = longest_walk(road, np.random.default_rng(seed)), None
    if chain:
        drive = EmptyDrive(road, chain, END_M, road.paths[chain[-1]].length - END_M)
        drive.run(dict.fromkeys(road.signals, GREEN), lambda: drive.has_arrived)
        arrived = drive.has_arrived
    gaps = dict(_signal_gaps(road)) if ".osm" in file.name else {}
    return {
        "map": file.name,
        "lanes": len(road.lanes),
        "route_m": round(drive.route.length) if chain else None,
        "arrived": arrived,
        "signals": len(gaps),
        "signals_obeyed": sum(0 <= own <= AT_THE_LINE_M for own in gaps.values()),
        "unread_rules": len(road.unread),
        "gaps_m": [
            [name, None if math.isnan(gap) else round(gap, 2)] for name, gap in gaps.items()
        ],
    }


def longest_walk(road: "RoadMap", random: np.random.Generator) -> list[str]:
    """Of some chains of lanes for cars, taken at random. Empty if all are too short."""
    names = [n for n, own in road.lanes.items() if own.is_for_cars and not road.is_u_turn(n)]
    firsts = [n for n in names if road.paths[n].length > 2 * END_M]
    best = LEAST_ROUTE_M, list[str]()
    for _ in range(WALKS * bool(firsts)):
        chain, allowed = [firsts[random.integers(len(firsts))]], set(names)
        length = road.paths[chain[0]].length
        while following := [
            n for n in road.lanes[chain[-1]].successors if n in allowed - set(chain)
        ]:
            if length > ROUTE_M and road.paths[chain[-1]].length > 2 * END_M:
                break
            chain.append(following[random.integers(len(following))])
            length += road.paths[chain[-1]].length
        if length > ROUTE_M:
            return chain
        best = max(best, (length, chain))
    return best[1]


def _signal_gaps(road: "RoadMap") -> Iterator[tuple[str, float]]:
    """For each signal for cars, how far before its line the ego stood. NaN if it did not go on."""
    lines = {
        line.signal: (name, line)
        for name, lane in road.lanes.items()
        for line in lane.lines
        if line.rule is Rule.SIGNAL and lane.is_for_cars
    }
    for signal, (name, line) in lines.items():
        try:
            yield signal, _gap(road, name, line)
        except InputError:
            yield signal, math.nan


def _gap(road: "RoadMap", name: str, line: StopLine) -> float:
    station = float(road.paths[name].locate(line.place)[0])
    chain, before, after = [name], station, road.paths[name].length - station
    while before < BEFORE_M and (earlier := _for_cars(road, road.predecessors[chain[0]], chain)):
        chain.insert(0, earlier)
        before += road.paths[earlier].length
    while after < BEYOND_M and (later := _for_cars(road, road.lanes[chain[-1]].successors, chain)):
        chain.append(later)
        after += road.paths[later].length
    last = road.paths[chain[-1]].length - max(after - BEYOND_M, END_M)
    drive = EmptyDrive(road, chain, max(before - BEFORE_M, min(END_M, before - END_M)), last)
    green = dict.fromkeys(road.signals, GREEN)
    facing = cmath.rect(1, road.paths[name].heading(station))

    def gap() -> float:
        return ((complex(*line.place) - drive.nose) / facing).real

    drive.run(green | {line.signal: RED}, lambda: drive.stood_s > STOOD_S)
    stood = gap()
    drive.run(green, lambda: gap() < -END_M or drive.has_arrived)
    return stood if gap() < 0 or drive.has_arrived else math.nan


def _for_cars(road: "RoadMap", names: Sequence[str], taken: Sequence[str]) -> str | None:
    return next((own for own in names if road.lanes[own].is_for_cars and own not in taken), None)


class EmptyDrive:
    """From a station of a chain's first lane to one of its last. `cycles` are in seconds."""

    def __init__(self, road: "RoadMap", chain: Sequence[str], first: float, last: float) -> None:
        self._model, begins = model_of("traffic"), road.paths[chain[0]]
        (x, y), yaw = begins.position(first).tolist(), float(begins.heading(first))
        self.route = road.route((x, y, yaw), road.paths[chain[-1]].position(last).tolist(), chain)
        self.ego, self._planner = Ego(x=x, y=y, yaw=yaw, speed=0.0), self._model.planner()
        self.stood_s, self.cycles = 0.0, list[float]()

    @property
    def nose(self) -> complex:
        ahead = cmath.rect(self._model.settings["vehicle.length"] / 2, self.ego.yaw)
        return complex(self.ego.x, self.ego.y) + ahead

    @property
    def has_arrived(self) -> bool:
        return math.dist((self.ego.x, self.ego.y), self.route.journey.goal) < ARRIVED_M

    def run(self, signals: Mapping[str, str], is_done: Callable[[], bool]) -> None:
        self.stood_s, car = 0.0, Car(Vehicle.of(self._model.settings))
        while (
            not is_done() and self.stood_s < 3 * STOOD_S and len(self.cycles) * STEP_S < LONGEST_S
        ):
            now, began = len(self.cycles) * STEP_S, time.perf_counter()
            seen = TrafficObservation(time=now, ego=self.ego, route=self.route, signals=signals)
            plan = self._planner.step(seen)
            self.cycles.append(time.perf_counter() - began)
            self.ego = car.follow(plan, self.ego, now, now + STEP_S)
            self.stood_s = (self.stood_s + STEP_S) * (self.ego.speed < 0.05)
