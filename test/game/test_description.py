import dataclasses
import math

import pytest

from contingency_planner.game import GameSolver, InputError
from support import QUEUE_START, queue, towards, walker


def with_ego(**options):
    ego = walker("ego", **{"cost": towards("ego", 1)} | options)
    return dataclasses.replace(queue(), players=[ego, queue().players[1]])


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: queue(horizon=1), "horizon must be 2 or more"),
        (lambda: queue({"ego": 1, "cat": 1}), "unknown player 'cat': choose from ego, human"),
        (lambda: queue({"ego": -1}), "must be 0 or more"),
        (lambda: dataclasses.replace(queue(), hypotheses=["a", "a"]), "distinct names"),
        (lambda: with_ego(state_bounds=(1, 0)), "lower < upper"),
        (lambda: with_ego(control_bounds=([0, 0], [1, 1])), "each one number or 1"),
        (lambda: with_ego(dynamics=lambda x, u: [x, u]), "dynamics of 'ego' must have size 1"),
        (lambda: with_ego(cost={"stops": towards("ego", 1)}), "but not for 'goes'"),
        (lambda: with_ego(cost=lambda stage: math.nan), "cost of 'ego' has a NaN"),
    ],
)
def test_a_wrong_game_names_its_fault(build, message):
    with pytest.raises(InputError, match=message):
        GameSolver(build())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start": {"ego": [0]}}, "state of 'human' is missing"),
        ({"start": {"ego": [0, 1], "human": [2]}}, "needs 1 numbers"),
        ({"branching_time": 7}, "from 1 to 6"),
        ({"belief": {"stops": 0}}, "all zero"),
        ({"active": ["flies"]}, "choose from stops, goes"),
        ({"parameters": {"goal": 1}}, "unknown parameter"),
    ],
)
def test_a_wrong_solve_names_its_fault(options, message):
    with pytest.raises(InputError, match=message):
        GameSolver(queue()).solve(**{"start": QUEUE_START, "branching_time": 2} | options)
