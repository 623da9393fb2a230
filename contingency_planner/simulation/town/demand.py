"""Traffic around a trip, for a network that has none of its own."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement

import numpy as np

from contingency_planner.arrays import Array
from contingency_planner.maps.paths import arc_lengths
from contingency_planner.simulation.town.trips import Trip

AROUND_M = 150.0
"""Others begin and end this near the trip's route."""
CARS_PER_KM_S, WALKERS_PER_KM_S = 0.07, 0.04
"""How many set out, for each kilometre of lane or of pavement."""
WALK_M = 150.0
"""Between the middles of the pavements at which a walk begins and ends, at most."""


def write_demand(trip: Trip, seconds: float, file: Path) -> None:
    road, random = trip.route.journey.road, np.random.default_rng(trip.seed)
    lanes = {n: own.centre for n, own in road.lanes.items() if own.is_for_cars and not own.junction}
    pavements = {n: own.centre for n, own in road.pavements.by_name.items() if n[0] != ":"}
    root = Element("routes")
    for first, last, time in _journeys(trip, lanes, CARS_PER_KM_S * seconds, np.inf, random):
        how = {"departLane": "best", "departPos": "random_free", "from": first, "to": last}
        SubElement(root, "trip", how, id=f"car_{len(root)}", depart=f"{time * seconds:.1f}")
    for first, last, time in _journeys(trip, pavements, WALKERS_PER_KM_S * seconds, WALK_M, random):
        who = {"id": f"walker_{len(root)}", "depart": f"{time * seconds:.1f}"}
        person = SubElement(root, "person", who, departPos="random")
        SubElement(person, "walk", {"from": first, "to": last, "arrivalPos": "random"})
    root[:] = sorted(root, key=lambda own: float(own.attrib["depart"]))
    ElementTree(root).write(file, "utf-8")


def _journeys(
    trip: Trip,
    lanes: Mapping[str, Array],
    per_km: float,
    within_m: float,
    random: np.random.Generator,
) -> Iterator[tuple[str, str, float]]:
    """The edges at which each begins and ends, and when, from 0 to 1."""
    route = trip.route.path.points[::40] @ [1, 1j]
    middles = np.array([own.mean(axis=0) @ [1, 1j] for own in lanes.values()], dtype=complex)
    near = np.flatnonzero(abs(middles[:, None] - route).min(axis=1) < AROUND_M)
    names = np.array(list(lanes), dtype=object)[near]
    lengths = np.array([arc_lengths(lanes[name])[-1] for name in names])
    for _ in range(round(per_km * lengths.sum() / 1e3)):
        first = random.choice(len(names), p=lengths / lengths.sum())
        last = random.choice(np.flatnonzero(abs(middles[near] - middles[near[first]]) <= within_m))
        yield names[first].rpartition("_")[0], names[last].rpartition("_")[0], random.random()
