"""What an occupancy grid adds to a cycle, and walls as a grid beside the same walls as agents."""

import time
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from contingency_planner.benchmarks.harness import busy_recording
from contingency_planner.benchmarks.records import Progress, Record
from contingency_planner.environment.grids import UNKNOWN
from contingency_planner.simulation.gridding import grid_of, gridded
from contingency_planner.simulation.hazards.episodes import SceneEpisode
from contingency_planner.simulation.runs import drive_in
from contingency_planner.simulation.worlds.scene import SceneWorld
from contingency_planner.traffic import Agent, Grid, TrafficModel
from contingency_planner.traffic.vehicle import Vehicle

SIDES, RESOLUTION_M = (500, 1581), 0.2
"""The second has ten times the cells."""
FAMILIES = ("hidden-street", "hidden-cycle-lane", "hidden-zebra")
BLOCK_M, HOUSE_M, POST_M = 25.0, 18.0, 0.3


def measure_grids(episodes: int, seed: int, progress: Progress) -> Iterator[Record]:
    """In processor time, on the same observations of 40 agents. Each cycle has a new grid."""
    model, seconds = TrafficModel(), defaultdict[int, list[float]](list)
    grids = {side: _town(side) for side in SIDES}
    for episode in range(episodes):
        progress(f"grids: episode {episode + 1} of {episodes}")
        world = busy_recording(np.random.default_rng([seed, episode]), Vehicle.of(model.settings))
        planners = {side: model.planner() for side in (0, *SIDES)}
        for cycle, (side, planner) in product(
            drive_in(world, "heuristic", model).cycles, planners.items()
        ):
            began = time.process_time()
            grid = Grid(grids[side].cells, grids[side].origin, RESOLUTION_M) if side else None
            planner.step(replace(cycle.observation, grid=grid))
            seconds[side].append(time.process_time() - began)
    for side, own in seconds.items():
        yield {
            "cells": side**2,
            "cycle_median_ms": 1e3 * float(np.median(own)),
            "added_share": float(np.median(own) / np.median(seconds[0]) - 1),
        }


def _town(side: int) -> Grid:
    """Blocks of houses with unknown insides, and posts along the street."""
    middle, count = 40 + 0j, int(side * RESOLUTION_M / BLOCK_M / 2) + 1
    places = [
        middle + complex(BLOCK_M * i, np.copysign(BLOCK_M * abs(j), j))
        for i, j in product(range(-count, count + 1), repeat=2)
        if j
    ]

    def squares(at: list[complex], size: float) -> Grid:
        bodies = [Agent(id="", x=own.real, y=own.imag, length=size, width=size) for own in at]
        return grid_of(bodies, middle, side, RESOLUTION_M, yaw=0.3)

    houses, posts = (
        squares(places, HOUSE_M),
        squares([complex(x, -9) for x in range(-10, 90, 10)], POST_M),
    )
    cells = np.where(squares(places, HOUSE_M - 1).cells, UNKNOWN, houses.cells | posts.cells)
    return Grid(cells, houses.origin, RESOLUTION_M)


def compare_walls(seeds: int, first: int, progress: Progress) -> Iterator[Record]:
    """At blind corners. The grid lies askew by a drawn angle."""
    model = TrafficModel()
    for walls in ("agents", "grid"):
        drives = []
        for family, seed, happens in product(FAMILIES, range(first, first + seeds), (False, True)):
            progress(f"walls as {walls}: {family}, seed {seed}")
            scene = SceneEpisode(family, seed, happens).scene(model.settings)
            if any(own.kind == "obstacle" for own in scene.actors):
                if walls == "grid":
                    scene = gridded(scene, yaw=np.random.default_rng(seed).uniform(0, np.pi / 2))
                world = SceneWorld(scene, Vehicle.of(model.settings))
                drives.append(drive_in(world, "heuristic", model).findings)
        yield {
            "walls": walls,
            "runs": len(drives),
            "contacts": sum(bool(own.contacts) for own in drives),
            "through": sum(own.arrived for own in drives),
            "mean_seconds": float(np.mean([own.time_s for own in drives])),
        }
