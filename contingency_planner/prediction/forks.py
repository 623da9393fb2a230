"""How likely a driver is to take each of the ways that a map has."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy.ndimage import uniform_filter1d

from contingency_planner.agents import Agent
from contingency_planner.arrays import Array
from contingency_planner.maps.paths import SPACING_M, Path
from contingency_planner.maps.rule_map import RuleMap
from contingency_planner.prediction.intents import Context

U_TURN_ODDS, BARRED_ODDS = 0.02, 0.02
"""Against any other way: of turning round, and of a car taking a lane that is not for cars."""
CHANGE_IN_JUNCTION_ODDS = 0.02
"""Lanes kink and jog there, so a driver who follows one often seems to head for the next."""
TURNING_MPS2, SLOWING_MPS2, BEND_M = 5.5, 3.5, 5.0
"""The most that drivers take in a bend of this length, and to slow down for one."""
TOO_FAST_MPS, TOO_FAST_ODDS = 1.5, 0.2
"""The spread in the speed at which somebody still makes a bend, and the least odds of trying."""


def fork_odds(
    agent: Agent, context: Context, path: Path, chain: Sequence[str], station: float
) -> float:
    """Of a `chain` of lanes along `path`, for somebody at this `station` of it."""
    if not isinstance(road := context.lanes, RuleMap) or not chain:
        return 1.0
    excess = max(agent.speed - path.value_at(station, top_speeds(path)), 0)
    odds = max(math.exp(-((excess / TOO_FAST_MPS) ** 2) / 2), TOO_FAST_ODDS)
    if any(map(road.is_u_turn, chain)):
        odds *= U_TURN_ODDS
    if agent.kind == "car" and not all(road.lanes[name].is_for_cars for name in chain):
        odds *= BARRED_ODDS
    return odds


def change_odds(agent: Agent, context: Context, chain: Sequence[str], station: float) -> float:
    """Of changing to a `chain` of lanes now, beside this `station` of it."""
    if not isinstance(road := context.lanes, RuleMap) or not chain:
        return 1.0
    beside = [chain[0], *(road.predecessors[chain[0]] if station < agent.length else ())]
    return CHANGE_IN_JUNCTION_ODDS if any(map(road.is_in_junction, beside)) else 1.0


@lru_cache(maxsize=1024)
def top_speeds(path: Path) -> Array:
    bends = abs(uniform_filter1d(path.curvatures, round(BEND_M / SPACING_M))) + 1e-6
    room = 2 * SLOWING_MPS2 * path.stations
    return np.sqrt(np.minimum.accumulate((TURNING_MPS2 / bends + room)[::-1])[::-1] - room)
