"""Coordinates along a path, and the tree of boxes that finds its nearest stretch."""

import math

import numpy as np
import pytest

from contingency_planner.maps.box_tree import box_tree, nearest_side, next_side_within
from contingency_planner.maps.paths import Path, nearest_sides

TURNS = np.linspace(0, 2 * math.pi, 200)
LAP = Path.through(20 * np.column_stack([np.sin(TURNS), 1 - np.cos(TURNS)]), closed=True)
SLALOM = Path.through(np.column_stack([30 * TURNS, 6 * np.sin(3 * TURNS)]))


def scribble(count):
    """A polyline that crosses itself, and points around it."""
    random = np.random.default_rng(count)
    return (random.normal(size=(count, 2)) @ [1, 1j]).cumsum(), random.normal(0, 9, (40, 2)) @ [
        1,
        1j,
    ]


@pytest.mark.parametrize("count", [2, 9, 10, 17, 300])
def test_the_tree_finds_a_side_as_near_as_any(count):
    corners, points = scribble(count)
    boxes = box_tree(corners)
    for point, least in zip(points, nearest_sides(points, corners)[2], strict=True):
        side = nearest_side(boxes, corners, point)
        assert nearest_sides(point[None], corners[side : side + 2])[2] == pytest.approx(least)


@pytest.mark.parametrize("count", [2, 9, 10, 17, 300])
def test_the_tree_skips_no_side_that_is_within_the_radius(count):
    corners, points = scribble(count)
    boxes = box_tree(corners)
    for side in range(count - 1):
        gaps = nearest_sides(points, corners[side : side + 2])[2]
        for point, gap in zip(points, gaps, strict=True):
            assert next_side_within(boxes, point, gap + 1e-9, side) == side
    assert next_side_within(boxes, 1e3 + 0j, 1.0, 0) >= count - 1


@pytest.mark.parametrize(("path", "beyond"), [(LAP, -1), (SLALOM, 10)], ids=["lap", "open"])
def test_a_station_and_an_offset_are_found_again_from_their_point(path, beyond):
    stations = np.linspace(-beyond, path.length + beyond, 60).reshape(3, 20)
    offsets = 2 * np.sin(stations)
    found = path.locate(path.position(stations, offsets))
    np.testing.assert_allclose(found, [stations, offsets], atol=1e-3)


def test_the_joint_of_a_lap_is_at_its_start():
    assert LAP.locate([0, -1]) == pytest.approx((0, -1), abs=0.01)


def test_a_section_of_a_lap_goes_on_over_its_joint():
    section = LAP.section(LAP.length - 10, LAP.length + 10)
    assert section.position(LAP.length + 5) == pytest.approx(LAP.position(5))
    assert section.heading(LAP.length + 5) == pytest.approx(LAP.heading(5) + 2 * math.pi)
