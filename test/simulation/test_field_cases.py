"""Every field case can be passed, and each of its checks catches a driver who does wrong."""

import re
from dataclasses import replace
from pathlib import Path

import pytest

from contingency_planner.simulation.car import Command
from contingency_planner.simulation.hazards.episodes import SceneEpisode
from contingency_planner.simulation.hazards.field_cases import FAMILIES, checks
from contingency_planner.simulation.hazards.field_cases.behaviour import (
    since,
    stands,
    stop_and_go,
    straight_on,
)
from contingency_planner.simulation.hazards.field_cases.places import STOP_LINE_X, weaving
from contingency_planner.simulation.runs import Run, drive_in
from contingency_planner.simulation.scenes import Leg, Script
from contingency_planner.simulation.worlds.scene import SceneWorld
from contingency_planner.traffic.model import model_of
from contingency_planner.traffic.vehicle import Vehicle

SEED = 0


def scene_of(family):
    return SceneEpisode(family, SEED).scene(model_of("traffic").settings)


def driven(scene, script):
    model = model_of("traffic")
    world = SceneWorld(replace(scene, script=script), Vehicle.of(model.settings))
    return drive_in(world, "script", model)


def heedless(scene):
    return Script(Leg(scene.route.path, 14, follows=False))


def tailgating(scene):
    """Keeps a metre behind the lead."""

    def drive(now, _):
        lead = scene.actors[0]
        spare = lead.place.real - lead.size[0] / 2 - now.front - 1
        return Command(spare + 2 * (lead.velocity.real - now.ego.speed), 0)

    return drive


def overtaking(scene):
    x = scene.start.x
    return Script(Leg(weaving(x, x + 10 + 3.5j), 8, follows=False))


def dithering(_):
    return lambda now, _: Command(1 + round(now.time * 10) % 2, 0)


def stopping(_):
    return lambda *_: Command(-3, 0)


def standing_on_the_cycle_lane(scene):
    path = scene.route.path
    return Script(Leg(path, 14, stop_at=float(path.locate([-2, -4])[0]), follows=False))


def not_waiting_its_turn(_):
    return stop_and_go(STOP_LINE_X - 1, since(stands, 0))


def following(_):
    return straight_on()


WRONG = [
    ("lead-brakes", tailgating, "came within"),
    ("motorway-queue", tailgating, "came within"),
    ("near-goal", dithering, "changed its mind"),
    ("blind-give-way", heedless, "entered the main road blind"),
    ("behind-lorry", overtaking, "got in the way of the car"),
    ("cycle-lane-turn", standing_on_the_cycle_lane, "got in the way of the rider"),
    ("leave-shoulder", heedless, "got in the way of the car"),
    ("arterial-queue", overtaking, "began to overtake"),
    ("van-at-zebra", overtaking, "began to overtake"),
    ("queue-past-zebra", following, "stood on the zebra"),
    ("stop-order", not_waiting_its_turn, "took the car's turn"),
    ("stop-order", heedless, "did not stop at the line"),
    ("overpass", stopping, "slowed to under"),
    ("priority-right", heedless, "took the car's turn"),
    ("bicycles-at-stop", following, "did not stop at the line"),
    ("start-on-line", following, "moved at red"),
    ("queue-at-red", overtaking, "began to overtake"),
    ("localisation-jump", stopping, "slowed to under"),
    ("halts-on-zebra", heedless, "entered the zebra"),
    ("class-flips", stopping, "slowed to under"),
    ("yaw-flips", stopping, "slowed to under"),
]


@pytest.mark.parametrize(
    ("family", "variant"), [(name, v) for name, own in FAMILIES.items() for v in own.variants]
)
def test_the_script_passes_with_time_to_spare(family, variant):
    drive = Run(SceneEpisode(family, SEED, variant), "script").drive()
    assert (drive.failure, drive.contacts, drive.findings.red_lights) == ("", [], [])
    assert drive.goal_reached
    assert not drive.left_road
    assert 1.5 * drive.findings.time_s < drive.scene.seconds


@pytest.mark.parametrize(("family", "driver", "complaint"), WRONG)
def test_the_check_catches_a_driver_who_does_wrong(family, driver, complaint):
    scene = scene_of(family)
    assert complaint in driven(scene, driver(scene)).failure


def test_every_check_is_tried_on_such_a_driver():
    assert {name for name in FAMILIES if scene_of(name).check} == {own[0] for own in WRONG}


def test_plans_that_alternate_are_unsteady_though_the_motion_is_smooth():
    scene = scene_of("near-goal")
    cycles = driven(scene, scene.script).cycles
    plans = cycles[0].drawn, cycles[10].drawn
    assert not checks.is_steady(1)([replace(own, plan=plans[0]) for own in cycles])
    assert checks.is_steady(1)([replace(own, plan=plans[n % 2]) for n, own in enumerate(cycles)])


def test_a_distortion_changes_what_is_shown_and_not_what_is_true():
    scene = scene_of("localisation-jump")
    cycles = driven(scene, scene.script).cycles
    assert max(abs(own.observation.ego.y) for own in cycles) >= 0.3
    assert max(abs(own.ego.y) for own in cycles) < 0.01


def test_a_car_that_reverses_keeps_facing_forwards():
    scene = scene_of("car-reverses")
    cars = [own.agents[0] for own in driven(scene, scene.script).cycles]
    assert min(own.vx for own in cars) <= -1
    assert {own.yaw for own in cars} == {0}


def test_the_manual_lists_every_family():
    page = Path(__file__).parents[2] / "docs/field-cases.md"
    assert re.findall(r"^\| `([a-z-]+)` \|", page.read_text(), re.MULTILINE) == list(FAMILIES)
