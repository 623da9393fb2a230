"""Scenes in which what stands is given only as an occupancy grid."""

import cmath
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from contingency_planner.environment.grids import CERTAIN, Grid
from contingency_planner.simulation.scenes import Scene
from contingency_planner.traffic import Agent, TrafficObservation


def grid_of(
    bodies: Sequence[Agent], middle: complex, cells: int, resolution: float, yaw: float = 0
) -> Grid:
    """A square grid. A cell is occupied if its centre is in a body, or within a quarter cell."""
    axis, steps = cmath.rect(1, yaw), resolution * (np.arange(cells) + 0.5)
    corner = middle - axis * (1 + 1j) * cells * resolution / 2
    centres, occupied = (
        corner + axis * (steps + 1j * steps[:, None]),
        np.zeros((cells, cells), bool),
    )
    for own in bodies:
        seen = (centres - complex(own.x, own.y)) * cmath.rect(1, -own.yaw)
        occupied |= (abs(seen.real) < own.length / 2 + resolution / 4) & (
            abs(seen.imag) < own.width / 2 + resolution / 4
        )
    return Grid(CERTAIN * occupied, (corner.real, corner.imag, yaw), resolution)


def gridded(scene: Scene, cells: int = 750, resolution: float = 0.2, yaw: float = 0) -> Scene:
    """Its obstacles are never tracked. The grid lies round the ego's start."""
    walls = [own.agent() for own in scene.actors if own.kind == "obstacle"]
    grid = grid_of(walls, complex(scene.start.x, scene.start.y), cells, resolution, yaw)

    def distortion(seen: TrafficObservation) -> TrafficObservation:
        return replace(
            seen, agents=[own for own in seen.agents if own.kind != "obstacle"], grid=grid
        )

    return replace(scene, distortion=distortion)
