"""The families by name, and one trial of one driver in one scene of them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple
from zlib import crc32

import numpy as np

from contingency_planner.planning.methods import METHODS
from contingency_planner.simulation.control import ControlledCar
from contingency_planner.simulation.hazards import doubts
from contingency_planner.simulation.hazards.crowd import crowd
from contingency_planner.simulation.hazards.drivers import (
    BLIND,
    braking_at_first_sight,
    driver_named,
)
from contingency_planner.simulation.hazards.driving import Log, drive
from contingency_planner.simulation.hazards.merge import merge
from contingency_planner.simulation.hazards.ncap import ncap_scenes
from contingency_planner.simulation.hazards.r157 import r157_scenes
from contingency_planner.simulation.hazards.scene import Scene
from contingency_planner.simulation.replay import Drive, case_seen
from contingency_planner.traffic.model import TrafficModel, model_of
from contingency_planner.traffic.vehicle import Vehicle, size_of

BOTH, ONLY_CALM = (False, True), (False,)
DRAWN: dict[str, tuple[Callable[[np.random.Generator, bool], Scene], Sequence[bool]]] = {
    "kerb": (doubts.kerb, BOTH),
    "pavement": (doubts.pavement, ONLY_CALM),
    "side-road": (doubts.side_road, BOTH),
    "hidden": (doubts.hidden, BOTH),
    "crowd": (crowd, ONLY_CALM),
    "merge": (merge, ONLY_CALM),
    "cut-in": (doubts.cut_in, BOTH),
    "left-turn": (doubts.turn, BOTH),
    "cyclist": (doubts.cyclist, BOTH),
    "narrowing": (doubts.narrowing, BOTH),
}
"""The families that a seed draws, and whether the hazard happens in each of that seed's scenes."""
LISTED = {"ncap": ncap_scenes, "r157": r157_scenes}
FAMILIES = (*DRAWN, *LISTED)


class Trial(NamedTuple):
    """`number` is a seed, or the place in a family's list. `tuning` replaces one setting.

    A `delay` replaces `vehicle.delay`. If it `is_controlled`, a controller follows the plans.
    """

    family: str
    number: int
    happens: bool
    driver: str
    config: str = "traffic"
    tuning: tuple[str, float] | None = None
    delay: float | None = None
    is_controlled: bool = False

    def model(self) -> TrafficModel:
        model = model_of(self.config)
        return model if self.delay is None else model.adjusted({"vehicle.delay": self.delay})

    def scene(self) -> Scene:
        if self.family in LISTED:
            return next(islice(_listed(self.family, self.config), self.number, None))
        random = np.random.default_rng([crc32(self.family.encode()), self.number])
        return DRAWN[self.family][0](random, self.happens)

    def drive(self, scene: Scene) -> Log:
        model = self.model()
        driver = driver_named(self.driver, model, dict([self.tuning] if self.tuning else []))
        vehicle = Vehicle.of(model.settings)
        has_car = self.is_controlled and self.driver in METHODS
        car = ControlledCar(vehicle, seed=self.number) if has_car else None
        return drive(scene, driver, vehicle, car)

    def shown(self) -> Drive:
        """For a picture."""
        scene, size = self.scene(), size_of(self.model().settings)
        log = self.drive(scene)
        case = case_seen(scene.name, log.cycles, scene.start, scene.route)
        is_through = log.through_s is not None
        return Drive(case, size, log.cycles, log.referee.contacts, log.left_road, is_through)


@dataclass(frozen=True, kw_only=True)
class Score:
    """`time_lost` is against the empty road, in a calm scene with no contact.

    An ego that does not get through is charged the whole of the scene's time.
    """

    trial: Trial
    name: str
    contact: bool
    at_fault: bool
    must_avoid: bool
    left_road: bool
    is_calm: bool
    has_finish: bool
    through_s: float | None
    time_lost: float | None
    hardest_braking: float
    speed_near_person: float
    cycles: int
    ok_cycles: int


def _listed(family: str, config: str) -> Iterator[Scene]:
    return LISTED[family](size_of(model_of(config).settings))


def trials_of(family: str, seeds: range, driver: str, config: str) -> list[Trial]:
    if family in LISTED:
        return [
            Trial(family, n, True, driver, config) for n, _ in enumerate(_listed(family, config))
        ]
    return [Trial(family, n, own, driver, config) for n in seeds for own in DRAWN[family][1]]


def score_all(trials: Sequence[Trial]) -> list[Score]:
    return list(map(score, trials))


def score(trial: Trial) -> Score:
    scene = trial.scene()
    log, lost = trial.drive(scene), None
    if scene.is_calm and not log.referee.contacts:
        # Nobody is quicker on a straight road than who keeps the limit, and that takes no planning.
        alone = trial if scene.route.path.tightest else trial._replace(driver=BLIND)
        empty = alone.drive(replace(scene, actors=()))
        lost = (log.through_s or scene.seconds) - (empty.through_s or scene.seconds)
    return Score(
        trial=trial,
        name=scene.name if trial.family in LISTED else f"seed {trial.number}, {scene.name}",
        contact=bool(log.referee.contacts),
        at_fault=any(contact.at_fault for contact in log.referee.contacts),
        must_avoid=_braking_avoids(trial) if scene.must_avoid is None else scene.must_avoid,
        left_road=log.left_road,
        is_calm=scene.is_calm,
        has_finish=scene.is_through is not None,
        through_s=log.through_s,
        time_lost=lost,
        hardest_braking=log.hardest_braking,
        speed_near_person=log.speed_near_person,
        cycles=len(log.cycles),
        ok_cycles=sum(cycle.plan.status == "ok" for cycle in log.cycles),
    )


def _braking_avoids(trial: Trial) -> bool:
    scene, model = trial.scene(), trial.model()
    driver = braking_at_first_sight(scene.actors[0].id, model)
    return not drive(scene, driver, Vehicle.of(model.settings)).referee.contacts
