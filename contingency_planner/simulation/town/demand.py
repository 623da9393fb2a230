"""Traffic around a trip, for a network that has none of its own."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement

import numpy as np

from contingency_planner.maps.paths import arc_lengths
from contingency_planner.simulation.town.trips import Trip
from contingency_planner.support.arrays import Array

AROUND_M = 150.0
"""Others begin and end this near the trip's route."""
CARS_PER_KM_S, WALKERS_PER_KM_S = 0.07, 0.04
"""How many set out, for each kilometre of lane or of pavement."""
WALK_M = 150.0
"""Between the pavements at which a walk begins and ends, at most."""


def write_demand(trip: Trip, seconds: float, file: Path) -> None:
    road, random = trip.route.journey.road, np.random.default_rng(trip.seed)
    lanes = {n: own.centre for n, own in road.lanes.items() if own.is_for_cars and not own.junction}
    pavements = {n: own.centre for n, own in road.pavements.by_name.items() if n[0] != ":"}
    root = Element("routes")

    def leads_to(first: str, names: Sequence[str]) -> list[str]:
        """SUMO would keep a car with no way at the end of its lane, and all others behind it."""
        reached = set(road.router.reachable(first))
        return [name for name in names if name in reached]

    def is_near(first: str, names: Sequence[str]) -> list[str]:
        return [n for n in names if math.dist(pavements[n][0], pavements[first][0]) <= WALK_M]

    for first, last, time in _journeys(trip, lanes, CARS_PER_KM_S * seconds, leads_to, random):
        how = {"departLane": "best", "departPos": "random_free", "from": first, "to": last}
        SubElement(root, "trip", how, id=f"car_{len(root)}", depart=f"{time * seconds:.1f}")
    walks = _journeys(trip, pavements, WALKERS_PER_KM_S * seconds, is_near, random)
    for first, last, time in walks:
        who = {"id": f"walker_{len(root)}", "depart": f"{time * seconds:.1f}"}
        person = SubElement(root, "person", who, departPos="random")
        SubElement(person, "walk", {"from": first, "to": last, "arrivalPos": "random"})
    root[:] = sorted(root, key=lambda own: float(own.attrib["depart"]))
    ElementTree(root).write(file, "utf-8")


def _journeys(
    trip: Trip,
    lanes: Mapping[str, Array],
    per_km: float,
    ends_for: Callable[[str, Sequence[str]], list[str]],
    random: np.random.Generator,
) -> Iterator[tuple[str, str, float]]:
    """The edges at which each begins and ends, and when, from 0 to 1."""
    route = trip.route.path.points[::40] @ [1, 1j]
    middles = np.array([own.mean(axis=0) @ [1, 1j] for own in lanes.values()], dtype=complex)
    near = np.flatnonzero(abs(middles[:, None] - route).min(axis=1) < AROUND_M)
    names = np.array(list(lanes))[near].tolist()
    lengths = np.array([arc_lengths(lanes[name])[-1] for name in names])
    count, ends = round(per_km * lengths.sum() / 1e3), cache(lambda name: ends_for(name, names))
    for index in random.choice(len(names), count, p=lengths / lengths.sum()) if count else ():
        lasts = ends(names[index])
        first, last = names[index], lasts[random.integers(len(lasts))]
        yield first.rpartition("_")[0], last.rpartition("_")[0], random.random()
