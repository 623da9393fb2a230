"""Drives the ego through a recording."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import lru_cache
from typing import NamedTuple

from contingency_planner.recordings import Case, read_cases
from contingency_planner.recordings.case import EVERY_CAR, USUAL_EGO, UnfitEgoError
from contingency_planner.settings.keys import Settings
from contingency_planner.simulation.record import Drive
from contingency_planner.simulation.runs import drive_in
from contingency_planner.simulation.worlds.base import World
from contingency_planner.simulation.worlds.reacting import ReactingWorld
from contingency_planner.simulation.worlds.recording import RecordedWorld
from contingency_planner.support.errors import InputError
from contingency_planner.traffic import TrafficModel
from contingency_planner.traffic.vehicle import size_of


class Replayed(NamedTuple):
    """A case that has been read, as an episode."""

    case: Case
    is_reacting: bool = False
    plugin: str = ""

    @property
    def label(self) -> str:
        return f"case {self.case.name}"

    @contextmanager
    def opened(self, settings: Settings) -> Iterator[World]:
        yield (ReactingWorld if self.is_reacting else RecordedWorld)(self.case, size_of(settings))


class Recorded(NamedTuple):
    """A case of a file, as an episode that can be pickled. The process that drives it reads it.

    Attributes:
        case: A table's `case_id`, or a planning problem. By default the file's first.
        ego: The track or the recorded car that the ego replaces, as for `read_cases`.
    """

    file: str
    case: str = ""
    ego: str = ""
    is_reacting: bool = False
    plugin: str = ""

    @property
    def label(self) -> str:
        return f"{self.file}, case {self.case}" if self.case else self.file

    def opened(self, settings: Settings) -> AbstractContextManager[World]:
        return Replayed(self.read(settings["cruise_speed"]), self.is_reacting).opened(settings)

    def read(self, cruise_speed: float) -> Case:
        results = _read(self.file, self.ego or USUAL_EGO, cruise_speed)
        for result in results if self.case else results[:1]:
            if isinstance(result, Case) and self.case in ("", result.name):
                return result
        errors = [str(own) for own in results if isinstance(own, InputError)]
        raise InputError(errors[0] if errors else f"{self.file}: there is no case {self.case!r}")


@lru_cache(maxsize=8)
def _read(file: str, ego: str, cruise_speed: float) -> list[Case | InputError]:
    return list(read_cases(file, ego=ego, cruise_speed=cruise_speed))


def recorded_egos(file: str) -> list[str]:
    """The ids of the cars in a CommonRoad file that can serve as the ego."""
    names = []
    for result in read_cases(file, ego=EVERY_CAR):
        if isinstance(result, Case):
            names.append(result.name)
        elif not isinstance(result, UnfitEgoError):
            raise result
    return names


def replay(model: TrafficModel, case: Case, *, method: str | None = None) -> Drive:
    """Plans at each of the recording's times. The planner sees no agent's future."""
    with Replayed(case).opened(model.settings) as world:
        return drive_in(world, method or model.settings["method"], model)
