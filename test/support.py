"""Scenarios, small games and independent formulas that several tests share."""

import functools
import math
import os
import signal
from pathlib import Path

import casadi as ca
import numpy as np
import pytest

from contingency_planner.driving import load_scenario
from contingency_planner.game import Game, GameSolver, Player, SharedConstraint
from contingency_planner.recordings.street import scripted
from contingency_planner.simulation.car import Car
from contingency_planner.simulation.replay import replay
from contingency_planner.traffic import Ego, Route, TrafficModel
from contingency_planner.traffic.vehicle import Vehicle

BACKENDS = ["structured", "nash", "ipopt", "mcp"]
NO_DEADLINE = ["-p", "deadline_share:=0.0"]
"""For a planner node. With a deadline, its plans would depend on how busy the machine is."""
INTENTS = [
    ("jaywalking", "left"),
    ("jaywalking", "right"),
    ("overtaking", "merge"),
    ("overtaking", "stay"),
]

scenario = functools.cache(load_scenario)


def data_folder():
    """Real maps and recordings, which are not part of the project."""
    folder = Path(
        os.environ.get("CONTINGENCY_PLANNER_DATA", Path(__file__).parents[2] / "shared/data")
    )
    if not folder.is_dir():
        pytest.skip("$CONTINGENCY_PLANNER_DATA names no recorded data")
    return folder


@functools.cache
def solver(name, backend="auto"):
    return GameSolver(scenario(name).game, backend=backend)


def gaps(hypothesis, positions):
    """The scenarios' gaps, written out again without the package."""

    def gap(passer, passed, side):
        dx, dy = np.subtract(positions[passer][:2], positions[passed][:2]) * (side, 1)
        if passed == "pedestrian":
            terms = np.array([(dx - 4 * dy) / 17**0.5, (dx + 4 * dy) / 17**0.5, dx]) - 0.75
        else:
            terms = np.array([(dx + 2 * dy) / 5**0.5 - 1, (dx - 10 * dy) / 101**0.5 - 1, dx - 0.5])
        return math.log(np.exp(2.5 * terms).sum()) / 2.5

    side = 1 if hypothesis in ("left", "merge") else -1
    if "pedestrian" in positions:
        return [gap("ego", "pedestrian", side)]
    return [gap("ego", "lead", side), gap("ego", "slow", -1), gap("lead", "slow", -1)]


def walker(name, cost, **options):
    """A player on a line, who chooses its own velocity."""
    defaults = {"state_size": 1, "control_size": 1, "dynamics": lambda x, u: x + u}
    return Player(name, cost=cost, **defaults | options)


def towards(name, goal):
    return lambda stage: (stage.states[name] - goal) ** 2 + ca.sumsqr(stage.controls[name])


def queue(responsibility=None, horizon=6):
    """The ego wants to be at 5, but stays 1 behind a human who stops at 2 or goes on to 8."""
    return Game(
        players=[
            walker("ego", towards("ego", 5), control_bounds=(-1, 1)),
            walker("human", {"stops": towards("human", 2), "goes": towards("human", 8)}),
        ],
        hypotheses=["stops", "goes"],
        horizon=horizon,
        constraints=[
            SharedConstraint(
                "headway",
                lambda stage: stage.states["human"] - stage.states["ego"] - 1,
                responsibility=responsibility or {"ego": 1, "human": 0.1},
            )
        ],
    )


QUEUE_START = {"ego": [0.0], "human": [2.0]}


traffic = functools.cache(TrafficModel)
STRAIGHT = Route([[-50, 0], [600, 0]])
TWO_LANES = Route([[-50, 0], [600, 0]], left=5.25)


def drive(*scripts, route=STRAIGHT, speed=10, seconds=10, y=0, yaw=0, model=None, **options):
    """A drive from the origin among scripted agents."""
    case = scripted("test", route, Ego(x=0, y=y, yaw=yaw, speed=speed), seconds, scripts)
    return replay(model or traffic(), case, **options)


def follow(plan, ego, start, end):
    """Where the default car gets to."""
    return Car(Vehicle.of(traffic().settings)).follow(plan, ego, start, end)


def track(done, name):
    """One attribute of the ego throughout a drive."""
    return np.array([getattr(cycle.observation.ego, name) or 0 for cycle in done.cycles])


def heed_ctrl_c():
    """A shell has its background jobs ignore SIGINT, and their children inherit that."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
