"""One driver in one world, as a worker gets it."""

import copy
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol

from contingency_planner.settings.keys import Settings
from contingency_planner.simulation.drivers.naming import driver_named, is_users
from contingency_planner.simulation.drivers.plain import CAREFUL_SPEED
from contingency_planner.simulation.fleet import drive_fleet
from contingency_planner.simulation.loop import Loop
from contingency_planner.simulation.record import Drive
from contingency_planner.simulation.watchdog import PATIENCE_S, watched
from contingency_planner.simulation.worlds.base import World
from contingency_planner.simulation.worlds.scene import SceneWorld
from contingency_planner.support.plugins import load_plugin
from contingency_planner.traffic.model import TrafficModel, model_of

WHEELBASE, LENGTH, OFFSET = "vehicle.wheelbase", "vehicle.length", "vehicle.centre_offset"


class Episode(Protocol):
    """What makes a world, the same each time. It can be pickled."""

    @property
    def plugin(self) -> str:
        """The user's code that it runs, as `FILE.py:NAME`, or nothing."""

    @property
    def label(self) -> str:
        """Enough for a user to drive it again."""

    def opened(self, settings: Settings) -> AbstractContextManager[World]: ...


@dataclass(frozen=True)
class Run:
    """`changes` replace keys of `config`. A user's code may take `patience_s` to answer."""

    episode: Episode
    driver: str
    config: str = "traffic"
    changes: tuple[tuple[str, Any], ...] = ()
    patience_s: float = PATIENCE_S

    def drive(self, progress: Callable[[float], None] = lambda _: None) -> Drive:
        """A user's code that fails, hangs or answers with nonsense raises a `UsersError`."""
        changes = dict(self.changes)
        model = fitted(model_of(self.config), {k: v for k, v in self.changes if k != CAREFUL_SPEED})

        def work(got_on: Callable[[], None]) -> Drive:
            def each_cycle(time: float) -> None:
                got_on()
                progress(time)

            world = stack.enter_context(self.episode.opened(model.settings))
            return drive_in(world, self.driver, model, changes, each_cycle)

        with ExitStack() as stack:  # Closed from here, in case the work never ends.
            if plugin := self.episode.plugin or (self.driver if is_users(self.driver) else ""):
                return watched(work, self.patience_s, load_plugin(plugin))
            return work(lambda: None)


def drive_in(
    world: World,
    driver: str,
    model: TrafficModel,
    tuning: Mapping[str, Any] | None = None,
    progress: Callable[[float], None] | None = None,
) -> Drive:
    model = fitted(model, world.settings)
    if world.intents is not None:
        model = copy.copy(model)
        model.intents = world.intents
    driver_for = partial(driver_named, driver, model=model, tuning=tuning or {})
    if isinstance(world, SceneWorld) and world.scene.fleet:
        return drive_fleet(world, model.settings, driver_for, progress)
    return Loop(world, model.settings).run(driver_for(world), progress)


def fitted(model: TrafficModel, changes: Mapping[str, Any]) -> TrafficModel:
    """With these settings. A wheelbase that no longer fits shrinks with the vehicle.

    A vehicle of another length has equal overhangs.
    """
    old = model.settings
    length = changes.get(LENGTH, old[LENGTH])
    shrunk = old[WHEELBASE] * (length / old[LENGTH] if length < old[WHEELBASE] else 1)
    return model.adjusted(
        {WHEELBASE: shrunk, OFFSET: old[OFFSET] * (length == old[LENGTH]), **changes}
    )
