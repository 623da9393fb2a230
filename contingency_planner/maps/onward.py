"""The lanes that a car takes when it has nowhere in particular to go."""

from collections.abc import Collection, Sequence

import numpy as np

from contingency_planner.maps.rule_map import RuleMap

SPARE_M = 400.0
"""How far they go on beyond what is needed, if the map does."""


def lanes_onward(
    road: RuleMap, chain: Sequence[str], needed_m: float, preferred: Collection[str] = ()
) -> tuple[str, ...]:
    """The lanes after a `chain`: the straightest way that does not end within `needed_m`.

    At a fork, a `preferred` lane comes first. No lane is taken twice.
    """
    lanes, ahead_m = list(chain), max(needed_m, 0.0)
    while ahead_m > -SPARE_M and (exits := [n for n in road.exits(lanes[-1]) if n not in lanes]):
        ranks = {
            name: (name not in preferred, -_road_left(road, name, ahead_m), _turn(road, name))
            for name in exits
        }
        lanes.append(min(exits, key=ranks.__getitem__))
        ahead_m -= road.paths[lanes[-1]].length
    return tuple(lanes[len(chain) :])


def _turn(road: RuleMap, name: str) -> float:
    return float(np.ptp(road.paths[name].headings))


def _road_left(road: RuleMap, name: str, most_m: float) -> float:
    """How far the road goes on from a lane's start, up to `most_m`."""
    reach, pending, passed = 0.0, [(name, 0.0)], {name}
    while pending and reach < most_m:
        name, length = pending.pop()
        length += road.paths[name].length
        reach = max(reach, length)
        exits = [own for own in road.exits(name) if own not in passed]
        passed.update(exits)
        pending += [(own, length) for own in exits]
    return min(reach, most_m)
