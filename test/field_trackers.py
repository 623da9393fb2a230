"""A tracker's faults, one at a time, and the check that they change nothing."""

import functools
from dataclasses import replace

import pytest
from field_scenes import ACCELERATION, SPEED, X, Y, actor, passes, road, safely, scene

from contingency_planner.simulation.drivers.plain import Scripted
from contingency_planner.traffic import Agent


def blinking(seen_frames, missed_frames):
    period = seen_frames + missed_frames
    return lambda frame, seen: seen.agents if frame % period < seen_frames else []


def renaming(frames):
    return lambda frame, seen: [replace(a, id=f"{a.id}{frame // frames}") for a in seen.agents]


def haunting(kind, ahead):
    """Far enough ahead to be no emergency."""
    return lambda frame, seen: (
        [Agent(id="ghost", kind=kind, x=seen.ego.x + ahead, y=0)] * (frame == 8)
    )


SCENES = {
    "stopped car": (safely, scene(road(), actor("car", "car", 35, 0), seconds=6)),
    "bystander": (passes, scene(road(), actor("ped", "pedestrian", 25, -2.4), finish=28)),
    "empty road": (safely, scene(road(), seconds=2.5)),
}
FAULTS = {
    "seen for 0.6 s and missed for 0.4 s": ("stopped car", blinking(6, 4)),
    "seen for 0.2 s and missed for 0.7 s": ("stopped car", blinking(2, 7)),
    "a car's id changes twice a second": ("stopped car", renaming(5)),
    "a person's id changes in every frame": ("bystander", renaming(1)),
    "a ghost of a car": ("empty road", haunting("car", 22)),
    "a ghost of a person": ("empty road", haunting("pedestrian", 28)),
}


def assert_alike(done, clean):
    """To within what a passenger would notice."""
    count = min(len(done.states), len(clean.states))
    apart = abs(done.states[:count] - clean.states[:count]).max(axis=0)
    assert apart[X] < 0.3, done.log()
    assert apart[Y] < 0.1, done.log()
    assert apart[SPEED] < 0.3, done.log()
    hardest = clean.states[:, ACCELERATION].min()
    assert done.states[:, ACCELERATION].min() == pytest.approx(hardest, abs=0.5)


@functools.cache
def _clean(name, driver_of):
    driven, own = SCENES[name]
    return driven(own, driver_of(own))


def faulty_and_clean(fault, driver_of):
    """Two drives by the drivers that `driver_of` makes for a scene."""
    name, spoil = FAULTS[fault]
    driven, own = SCENES[name]
    driver = driver_of(own)
    done = driven(
        own,
        Scripted(
            lambda seen: driver.step(replace(seen, agents=spoil(round(10 * seen.time), seen)))
        ),
    )
    return done, _clean(name, driver_of)
