"""Scenes, and drives through them."""

from contingency_planner.simulation.car import Command
from contingency_planner.simulation.drivers.plain import Scripted
from contingency_planner.simulation.hazards.episodes import SceneEpisode, score, staged
from contingency_planner.simulation.loop import Loop
from contingency_planner.simulation.runs import Run
from contingency_planner.simulation.worlds.scene import SceneWorld
from contingency_planner.traffic.vehicle import Vehicle
from support import traffic

LATE = (("vehicle.delay", 0.3),)


def scene_of(*given):
    return SceneEpisode(*given).scene(traffic().settings)


def scored(family, seed, variant, driver):
    return score(Run(SceneEpisode(family, seed, variant), driver))


def listed(family, name):
    settings = traffic().settings
    return next(own for own in staged(family, (), settings) if own.scene(settings).name == name)


def driven(scene, driver, **changes):
    settings = traffic().settings | changes
    return Loop(SceneWorld(scene, Vehicle.of(settings)), settings).run(driver)


def watched(scene, acceleration=0.0, steering=0.0):
    """A drive with steady commands, and what the driver was shown."""
    done = driven(scene, Scripted(lambda _: Command(acceleration, steering)))
    return done, [own.observation for own in done.cycles]
