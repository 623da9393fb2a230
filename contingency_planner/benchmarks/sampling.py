"""The paper's starts and noise levels, and random episodes over them."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from contingency_planner.driving import Scenario

START_REGIONS = {
    "jaywalking": {"pedestrian": ((-1.1, 1.1), (-0.45, 0.45))},
    "overtaking": {"lead": ((0.0, 0.5), (-2.8, -2.3)), "slow": ((0.0, 0.5), (-1.5, -1.0))},
}
VARIANCES = {
    "jaywalking": (0.002, 0.006, 0.010, 0.014, 0.018),
    "overtaking": (0.002, 0.010, 0.018, 0.026, 0.034),
}


def start_grid(name: str) -> list[dict[str, list[float]]]:
    """Changes to the nominal start: 10 by 7 positions for each human, moved one at a time."""
    return [
        {player: [x, y]}
        for player, (xs, ys) in START_REGIONS[name].items()
        for x in np.linspace(*xs, 10).tolist()
        for y in np.linspace(*ys, 7).tolist()
    ]


def random_cases(scenario: Scenario, count: int, seed: int) -> Iterator[dict[str, Any]]:
    """Arguments of `simulate`, which are also lines for `simulate --cases`."""
    name, random = scenario.settings["scenario"], np.random.default_rng(seed)
    grid = start_grid(name)
    for _ in range(count):
        yield {
            "start": grid[random.integers(len(grid))],
            "intent": str(random.choice(scenario.game.hypotheses)),
            "variance": float(random.choice(VARIANCES[name])),
            "seed": int(random.integers(2**31)),
        }
