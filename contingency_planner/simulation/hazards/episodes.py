"""One driver in one scene of a family, and what is counted of that."""

import reprlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import NamedTuple
from zlib import crc32

import numpy as np

from contingency_planner.settings.keys import Settings
from contingency_planner.simulation.drivers.naming import BLIND
from contingency_planner.simulation.drivers.plain import braking_at_first_sight
from contingency_planner.simulation.hazards.families import DRAWN, LISTED
from contingency_planner.simulation.hazards.family import ONCE, Variant
from contingency_planner.simulation.judge.findings import Findings
from contingency_planner.simulation.loop import Loop
from contingency_planner.simulation.runs import Run
from contingency_planner.simulation.scenes.scene import Scene
from contingency_planner.simulation.worlds.scene import SceneWorld
from contingency_planner.support.plugins import UsersError, is_plugin, load_plugin, place_of
from contingency_planner.traffic.model import model_of
from contingency_planner.traffic.vehicle import Vehicle, size_of


class SceneEpisode(NamedTuple):
    """A scene as an episode. `number` is a seed, or the place in a family's list.

    A `family` may be a user's `FILE.py:NAME`. If it `is_empty`, the scene has no actors.
    """

    family: str
    number: int
    variant: Variant = True
    is_controlled: bool = False
    is_empty: bool = False

    @property
    def plugin(self) -> str:
        return self.family if is_plugin(self.family) else ""

    @property
    def label(self) -> str:
        return (
            f"{Path(self.family).name}, {'case' if self.family in LISTED else 'seed'} {self.number}"
        )

    @property
    def style(self) -> str:
        """Of its simulated drivers, if the family has several."""
        return self.variant if isinstance(self.variant, str) else ""

    def scene(self, settings: Settings) -> Scene:
        if self.family in LISTED:
            return next(islice(LISTED[self.family](size_of(settings)), self.number, None))
        if self.plugin:
            if not isinstance(scene := load_plugin(self.plugin)(self.number), Scene):
                place = place_of(None, load_plugin(self.plugin))
                raise UsersError(f"{place}it returned {reprlib.repr(scene)}, and not a Scene")
        else:
            random = np.random.default_rng([crc32(self.family.encode()), self.number])
            scene = DRAWN[self.family].draw(random, self.variant)
        return replace(
            scene, name=", ".join(filter(None, [f"seed {self.number}", self.style, scene.name]))
        )

    @contextmanager
    def opened(self, settings: Settings) -> Iterator[SceneWorld]:
        scene = self.scene(settings)
        if self.is_empty:
            scene = replace(scene, actors=(), fleet=(), check=None)
        world = SceneWorld(scene, Vehicle.of({**settings, **scene.settings}))
        world.is_controlled |= self.is_controlled
        world.seed = self.number
        yield world


def staged(family: str, seeds: Sequence[int], settings: Settings) -> list[SceneEpisode]:
    if family in LISTED:
        return [SceneEpisode(family, n) for n, _ in enumerate(LISTED[family](size_of(settings)))]
    variants = DRAWN[family].variants if family in DRAWN else ONCE
    return [SceneEpisode(family, seed, variant) for seed in seeds for variant in variants]


@dataclass(frozen=True, kw_only=True)
class Score:
    """`time_lost` is against the empty road, in a calm scene with no contact.

    An ego that does not get through is charged the whole of the scene's time.
    """

    name: str
    findings: Findings
    failure: str
    must_avoid: bool
    left_road: bool
    is_calm: bool
    has_finish: bool
    time_lost: float | None
    cycles: int
    ok_cycles: int

    @property
    def contact(self) -> bool:
        return bool(self.findings.contacts)

    @property
    def at_fault(self) -> bool:
        return bool(self.findings.at_fault)

    @property
    def through_s(self) -> float | None:
        return self.findings.time_s if self.findings.arrived else None


def score(run: Run) -> Score:
    drive, episode, lost = run.drive(), run.episode, None
    assert isinstance(episode, SceneEpisode)
    assert drive.scene is not None
    if drive.scene.is_calm and not drive.contacts:
        # Nobody is quicker on a straight road than who keeps the limit, and that takes no planning.
        is_plain = not drive.route.path.tightest and drive.scene.lanes is None
        alone = replace(run, episode=episode._replace(is_empty=True))
        empty = replace(alone, driver=BLIND if is_plain else run.driver).drive()
        lost = drive.findings.time_s - empty.findings.time_s
    plans = [own.plan for own in drive.cycles if own.plan is not None]
    return Score(
        name=drive.name,
        findings=drive.findings,
        failure=drive.failure,
        must_avoid=must_avoid(episode, drive.scene, run),
        left_road=drive.left_road,
        is_calm=drive.scene.is_calm,
        has_finish=drive.scene.has_finish,
        time_lost=lost,
        cycles=len(plans),
        ok_cycles=sum(own.status == "ok" for own in plans),
    )


def must_avoid(episode: SceneEpisode, scene: Scene, run: Run) -> bool:
    """Whether a standard demands that there be no contact."""
    if scene.must_avoid is not None:
        return scene.must_avoid
    settings = {**model_of(run.config).settings, **dict(run.changes)}
    with episode._replace(is_controlled=False).opened(settings) as world:
        driver = braking_at_first_sight(world.scene.actors[0].id, Vehicle.of(settings))
        return not Loop(world, settings).run(driver).contacts
