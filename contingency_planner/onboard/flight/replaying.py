"""Plans again on what the flight recorder kept."""

import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from contingency_planner.onboard.flight.file import damage_named, read_flight
from contingency_planner.onboard.flight.packing import Unpacker
from contingency_planner.onboard.flight.recorder import map_digest
from contingency_planner.onboard.flight.state import restore_state
from contingency_planner.onboard.health import Health
from contingency_planner.onboard.setups import TrafficSetup, build_setup, node_settings
from contingency_planner.planning import Plan
from contingency_planner.settings.keys import PLANNER_OPTIONS
from contingency_planner.settings.loading import TRAFFIC
from contingency_planner.support.arrays import Array
from contingency_planner.support.errors import InputError
from contingency_planner.support.provenance import code_id
from contingency_planner.support.resources import TOWN
from contingency_planner.traffic import Route, TrafficObservation


class Recorded(NamedTuple):
    """What the node planned. `states` (K, T, 6) are the ego's, in the branches of `belief`."""

    status: str
    reason: str
    timed_out: bool
    belief: Mapping[str, float]
    states: Array


class Cycle(NamedTuple):
    """The `plan` is made now. A cycle that failed in the node has nothing `recorded`."""

    stamp_ns: int
    observation: TrafficObservation
    plan: Plan
    recorded: Recorded | None

    @property
    def difference(self) -> float:
        """The greatest, of the ego's states and the belief. Infinite for another kind of plan."""
        plan, was = self.plan, self.recorded
        if was is None or (was.status, was.reason, *was.belief) != (
            plan.status.value,
            plan.reason,
            *plan.belief,
        ):
            return math.inf
        states = np.array([own.players[plan.ego].states for own in plan.branches])
        if states.shape != was.states.shape:
            return math.inf
        doubts = [abs(own - was.belief[name]) for name, own in plan.belief.items()]
        return max(float(abs(states - was.states).max()), *doubts)


class Flight:
    """
    Attributes:
        is_exact: Whether a replay begins with the node's own state. That takes the same code and
            settings. Else the planner begins afresh at the first cycle.
    """

    def __init__(self, path: Path, overrides: Mapping[str, object]) -> None:
        self._path, self._overrides, document = path, overrides, read_flight(path)
        with damage_named(path):
            self._segments, road = document["segments"], document["map"]
            given = dict(self._segments[0]["settings"])
            self.is_exact = document["code"] == code_id() and overrides.keys() <= {"map"}
            if road is not None and given["map"] != TOWN:
                given["map"] = road["file"]
            setup = build_setup(node_settings(TRAFFIC, given | dict(overrides)))
            assert isinstance(setup, TrafficSetup)
            self.setup, found = setup, map_digest(setup.road)
            if road is not None and (found or {}).get("digest") != road["digest"]:
                raise InputError(f"it was made on another map: give {road['file']} as it was then")

    def replay(self, *, afresh: bool = False) -> Iterator[Cycle]:
        """With `afresh`, it begins as it will once the code has changed."""
        model, routes = self.setup.model, dict[str, Route]()
        planner, settings = model.planner(), self._segments[0]["settings"]
        for number, segment in enumerate(self._segments):
            with damage_named(self._path):
                unpacker = Unpacker(segment["arrays"], segment["routes"], routes, self.setup.road)
                if number == 0 and self.is_exact and not afresh:
                    restore_state(planner, model, segment["state"], unpacker)
                before, settings = settings, segment["settings"]
                changed = {key: own for key, own in settings.items() if own != before[key]}
                model = model.adjusted(
                    {k: v for k, v in changed.items() if k not in self._overrides}
                )
                options = {name: model.settings[name] for name in PLANNER_OPTIONS}
                planner.retune(model, **options, deadline_s=math.inf)
                cycles = [_read(own, unpacker) for own in segment["cycles"]]
            for stamp_ns, observation, is_reset, health, recorded in cycles:
                if is_reset:
                    planner.reset()
                within_s = 0.0 if recorded and recorded.timed_out else math.inf
                plan = health.plan(planner, observation, within_s)
                yield Cycle(stamp_ns, observation, plan, recorded)


def _read(
    cycle: Mapping[str, Any], unpacker: Unpacker
) -> tuple[int, TrafficObservation, bool, Health, Recorded | None]:
    plan, health = cycle.get("plan"), Health(doubts=dict(cycle["doubts"]), stop=str(cycle["stop"]))
    recorded = plan and Recorded(**plan | {"states": unpacker.arrays[plan["states"]]})
    observation = unpacker.unpack(cycle["observation"])
    return int(cycle["stamp_ns"]), observation, cycle["reset"], health, recorded


def load_flight(path: str | Path, overrides: Mapping[str, object] | None = None) -> Flight:
    """`overrides` replace its settings, such as `map` if that has moved."""
    return Flight(Path(path), overrides or {})
