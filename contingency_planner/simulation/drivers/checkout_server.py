"""A program that plans for whoever writes to it, with the planner that it finds on its path.

It runs on other checkouts, so it uses the public API alone, and exchanges only Python's and
NumPy's own types.
"""

import os
import pickle
import sys
from functools import lru_cache
from typing import Any

from contingency_planner import traffic
from contingency_planner.game import InputError
from contingency_planner.maps import load_map

PLAN_FIELDS = (
    *("time", "time_step", "reason", "branching_time", "ego", "left_out", "explanation"),
    *("probability_left_out", "expected_cost", "residual", "iterations", "solve_seconds"),
)
_map = lru_cache(maxsize=4)(load_map)


@lru_cache(maxsize=16)
def _model(changes: tuple[tuple[str, Any], ...]) -> traffic.TrafficModel:
    return traffic.TrafficModel(overrides=dict(changes))


class _Episode:
    def __init__(self, changes: dict[str, Any], lanes: Any, route: dict[str, Any]) -> None:
        self._planner = _model(tuple(sorted(changes.items()))).planner()
        self._lanes: traffic.LaneMap | None = None
        if isinstance(lanes, str):
            self._lanes = _map(lanes)
        elif lanes:
            self._lanes = traffic.LaneMap({name: traffic.Lane(*own) for name, own in lanes.items()})
        if "via" in route:
            self._route: traffic.Route = _map(lanes).route(**route)
        else:
            route["goal"] = route["goal"] and traffic.Goal(**route["goal"])
            self._route = traffic.Route(**route)

    def step(
        self, ego: dict[str, Any], agents: list[dict[str, Any]], **more: Any
    ) -> dict[str, Any]:
        seen = traffic.TrafficObservation(
            ego=traffic.Ego(**ego),
            agents=[_agent(own) for own in agents],
            route=self._route,
            lanes=self._lanes,
            **more,
        )
        plan = self._planner.step(seen)
        branches = [
            (
                own.hypothesis,
                own.probability,
                {n: (p.states, p.controls) for n, p in own.players.items()},
            )
            for own in plan.branches
        ]
        lanes = getattr(getattr(plan, "route", None), "lanes", None)
        fields = {name: getattr(plan, name) for name in PLAN_FIELDS}
        return fields | {"status": plan.status.value, "branches": branches, "lanes": lanes}


def _agent(fields: dict[str, Any]) -> traffic.Agent:
    """A kind that this planner does not know is a car to it."""
    try:
        return traffic.Agent(**fields)
    except InputError:
        fields["kind"] = "car"
        return traffic.Agent(**fields)


def main() -> None:
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    requests = os.fdopen(sys.stdin.fileno(), "rb")
    episodes: dict[int, _Episode] = {}
    while requests.peek(1):
        (driver, request), answer = pickle.load(requests), dict[str, Any]()
        try:
            if "route" in request:
                episodes = {own: episodes[own] for own in request.pop("alive") if own in episodes}
                episodes[driver] = _Episode(**request)
            else:
                answer = episodes[driver].step(**request)
        except Exception as error:
            answer = {"error": f"{type(error).__name__}: {error}"}
        pickle.dump(answer, answers)
        answers.flush()


if __name__ == "__main__":
    main()
