import math

import numpy as np
import pytest

from contingency_planner.maps.line_index import LineIndex, samples_of


@pytest.mark.parametrize(("lines", "reach"), [(5, 3.0), (60, 25.0)])
def test_it_finds_what_a_search_of_all_samples_finds(lines, reach):
    random, stations = np.random.default_rng(lines), np.arange(0, 40, 0.5)
    starts, headings = random.uniform(-20, 20, (lines, 2)), random.uniform(-3, 3, lines)
    given = [
        (start + np.outer(stations, [math.cos(yaw), math.sin(yaw)]), stations, np.full(80, yaw))
        for start, yaw in zip(starts, headings, strict=True)
    ]
    places, yaws = random.uniform(-20, 20, (30, 2)) @ [1, 1j], random.uniform(-3, 3, 30)
    found = LineIndex(samples_of(given)).near(places, yaws, reach, 0.5, 2.0)

    seen = (places[:, None] - starts @ [1, 1j]) * np.exp(-1j * headings)
    away = seen[..., None] - stations
    is_near = ((abs(away.real) < 0.5) & (abs(away) <= reach)).any(axis=-1)
    expected = is_near & (np.cos(yaws[:, None] - headings) > math.cos(2.0))
    assert expected.any()
    assert found[["query", "line"]].tolist() == list(zip(*expected.nonzero(), strict=True))
    assert found["station"] + 1j * found["offset"] == pytest.approx(seen[expected])
