"""The planner of another checkout, in a process of its own, as a driver in our worlds."""

import pickle
import subprocess
from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields
from functools import cache
from pathlib import Path
from typing import Any, ClassVar
from weakref import WeakSet

from contingency_planner.game import Branch, Trajectory
from contingency_planner.maps.mapped_route import MappedRoute
from contingency_planner.planning import Plan, Status
from contingency_planner.settings.keys import Settings
from contingency_planner.simulation.drivers import checkout_server
from contingency_planner.support.child_processes import start_in_checkout
from contingency_planner.support.errors import InputError
from contingency_planner.traffic import Agent, LaneMap, Route, TrafficObservation
from contingency_planner.traffic.model import model_of

AGENT_FIELDS = [own.name for own in fields(Agent) if own.default is not None]


@dataclass(frozen=True, eq=False, kw_only=True)
class ForeignPlan(Plan):
    """`lanes` are those of the route that it follows, if a map made that."""

    lanes: Sequence[str] | None


class CheckoutDriver:
    """It keeps its own defaults, but for the `settings` that differ from ours."""

    _alive: ClassVar["WeakSet[CheckoutDriver]"] = WeakSet()
    """One process plans for all of these, and forgets the others."""

    def __init__(self, folder: Path, settings: Settings) -> None:
        self._changes = changed_settings(settings)
        self._folder, self._has_begun = folder, False
        self._alive.add(self)

    def step(self, observation: TrafficObservation) -> Plan:
        if not self._has_begun:
            lanes, route = _described_lanes(observation.road), _described_route(observation.route)
            alive = [id(own) for own in self._alive]
            self._ask(changes=self._changes, lanes=lanes, route=route, alive=alive)
            self._has_begun = True
        answer = self._ask(
            time=observation.time,
            ego=vars(observation.ego),
            agents=[
                {name: getattr(own, name) for name in AGENT_FIELDS} for own in observation.agents
            ],
            signals=dict(observation.signals),
        )
        branches = tuple(
            Branch(name, probability, {n: Trajectory(*own) for n, own in players.items()})
            for name, probability, players in answer["branches"]
        )
        answer.update(status=Status(answer["status"]), branches=branches)
        return ForeignPlan(**answer)

    def _ask(self, **request: Any) -> dict[str, Any]:
        server = _server(self._folder)
        assert server.stdin is not None
        assert server.stdout is not None
        try:
            pickle.dump((id(self), request), server.stdin)
            server.stdin.flush()
            answer: dict[str, Any] = pickle.load(server.stdout)
        except (EOFError, BrokenPipeError):
            _server.cache_clear()
            answer = {"error": "its planner has ended"}
        if "error" in answer:
            raise InputError(f"{self._folder}: {answer['error']}")
        return answer


def changed_settings(settings: Settings) -> dict[str, Any]:
    usual = model_of("traffic").settings
    return {key: value for key, value in settings.items() if value != usual[key]}


@cache
def _server(folder: Path) -> "subprocess.Popen[bytes]":
    return start_in_checkout(folder, checkout_server.__file__)


def _described_lanes(lanes: LaneMap | None) -> object:
    if lanes is None or lanes.file is not None:
        return lanes and str(lanes.file)
    return {name: (own.points, list(own.successors)) for name, own in lanes.given.items()}


def _described_route(route: Route) -> dict[str, Any]:
    """A map's plain route is sought there again, along the same lanes."""
    if (
        isinstance(route, MappedRoute)
        and route.journey.beyond is None
        and not (route.goal or route.open_ended)
    ):
        start = *route.line[0].tolist(), float(route.path.headings[0])
        goal, size = route.journey.goal, route.journey.size
        return {"start": start, "goal": tuple(goal), "via": route.lanes, "size": tuple(size)}
    return route.arguments | {
        "lane_width": route.lane_width,
        "cruise_speed": route.cruise_speed,
        "open_ended": route.open_ended,
        "goal": route.goal and asdict(route.goal),
    }
