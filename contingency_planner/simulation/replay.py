"""Drives the ego through a recording."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from contingency_planner.recordings import Case
from contingency_planner.settings.keys import Settings
from contingency_planner.simulation.record import Drive
from contingency_planner.simulation.runs import drive_in
from contingency_planner.simulation.worlds.base import World
from contingency_planner.simulation.worlds.recording import RecordedWorld
from contingency_planner.traffic import TrafficModel
from contingency_planner.traffic.vehicle import size_of


class Replayed(NamedTuple):
    """A case that has been read, as an episode."""

    case: Case
    plugin: str = ""

    @contextmanager
    def opened(self, settings: Settings) -> Iterator[World]:
        yield RecordedWorld(self.case, size_of(settings))


def replay(model: TrafficModel, case: Case, *, method: str | None = None) -> Drive:
    """Plans at each of the recording's times. The planner sees no agent's future."""
    with Replayed(case).opened(model.settings) as world:
        return drive_in(world, method or model.settings["method"], model)
