"""Generated scenes: that they are fair and varied, and that the planner keeps its word in them."""

import functools
import json
from dataclasses import replace

import numpy as np
import pytest

pytest.importorskip("shapely", minversion="2", reason="needs the scenes extra")


from contingency_planner.simulation import generated
from contingency_planner.simulation.car import Command
from contingency_planner.simulation.drivers.plain import Scripted
from contingency_planner.simulation.generated import drive, generate, judge, naive_driver
from contingency_planner.simulation.generated.drivers import planner_driver
from contingency_planner.simulation.generated.generating import FLEET
from contingency_planner.simulation.generated.layouts import SECTIONS, SHAPES
from contingency_planner.simulation.generated.tracker import Faults, Tracker
from contingency_planner.simulation.generated.verdict import true_gaps
from contingency_planner.simulation.generated.views import distance_between

SEEDS = (1, 3, 4, 5, 7, 8, 10, 19)
"""Between them: every vehicle, a lane that ends, a hairpin, a loop, a lap and two-way traffic."""


@functools.cache
def driven(seed):
    return drive(generate(seed))


@pytest.fixture(scope="module")
def scenes():
    return [generate(seed) for seed in range(60)]


@pytest.mark.parametrize("seed", SEEDS)
def test_ok_plans_keep_their_promise_and_the_ego_passes(seed):
    done = driven(seed)
    verdict = judge(done)
    assert done.scene.is_passable
    assert not verdict.breaches
    assert not verdict.is_stuck, done.log()
    assert not any(contact.at_fault for contact in verdict.contacts)
    assert verdict.ok_cycles > verdict.cycles / 2


def test_ok_plans_keep_their_promise_with_brakes_that_build_up_slowly():
    scene = generate(1)
    done = drive(replace(scene, vehicle=replace(scene.vehicle, max_jerk=2.0)))
    verdict = judge(done)
    assert not verdict.breaches
    assert verdict.ok_cycles > verdict.cycles / 2


def test_a_scene_that_is_mirrored_turned_moved_or_shuffled_gives_the_same_drive():
    assert generated.differing_views(driven(7)) == {}


def test_plans_fork_round_somebody_on_the_left_as_on_the_right():
    scene = replace(generate(400036), seconds=2)
    mirrored = generated.VIEWS["mirrored"].driver(scene, planner_driver(scene))
    assert distance_between(drive(scene), drive(scene, mirrored)) < 1e-3


def test_a_forecast_that_turns_sharply_past_a_model_car_is_not_left_out():
    assert not judge(drive(replace(generate(600034), seconds=4.4))).breaches


def test_a_car_beside_an_ego_with_late_actuators_is_no_follower():
    assert not judge(drive(replace(generate(800103), seconds=12.4))).breaches


def test_the_benchmark_puts_a_naive_driver_beside_the_planner(run):
    code, out, _ = run("bench scenes --episodes 1 --seed 13 --workers 1 --json")
    planner, naive = map(json.loads, out.splitlines())
    assert (code, planner["driver"], naive["driver"]) == (0, "planner", "naive")
    assert (planner["scenes"], planner["error"]) == (1, 0)
    assert (planner["at_fault_seeds"], naive["at_fault_seeds"]) == ([], [13])


def test_a_seed_always_gives_the_same_scene(scenes):
    assert str(generate(9)) == str(scenes[9]) != str(scenes[10])


def test_scenes_have_every_road_and_vehicle(scenes):
    parts = {part for scene in scenes for part in scene.name.split(", ")}
    assert parts >= {*SHAPES, *SECTIONS}
    assert {scene.vehicle.name for scene in scenes} == {vehicle.name for vehicle in FLEET}


def test_most_scenes_are_passable_but_a_naive_driver_often_crashes(scenes):
    passable = [scene for scene in scenes if scene.is_passable]
    verdicts = [judge(drive(scene, naive_driver(scene))) for scene in passable]
    assert 0.8 * len(scenes) < len(passable) < len(scenes)
    assert sum(bool(verdict.contacts) for verdict in verdicts) > len(passable) / 3
    assert not any(verdict.is_stuck for verdict in verdicts)


def braking_driver(scene):
    """It stops in its own lane, which is the stop that a fair scene leaves room for."""
    steer = naive_driver(scene, scene.offset)
    return Scripted(lambda seen: Command(-scene.vehicle.max_braking, steer.step(seen).steering))


def test_a_driver_who_stops_at_once_touches_nobody_and_is_stuck(scenes):
    for scene in scenes:
        verdict = judge(drive(replace(scene, seconds=3), braking_driver(scene)))
        assert not verdict.contacts, scene.name
        assert verdict.is_stuck == scene.is_passable


def test_followers_keep_their_distance_from_an_ego_that_brakes_hard(scenes):
    followed = [scene for scene in scenes if any(actor.follows for actor in scene.actors)]
    assert len(followed) > 5
    for scene in followed:
        done = drive(replace(scene, seconds=10), braking_driver(scene))
        assert true_gaps(done, done.actors[-1]).min() > scene.vehicle.scale


@pytest.mark.parametrize("name", generated.VIEWS)
def test_a_view_keeps_the_agents_where_they_are_to_the_ego(name):
    scene, view, shown = generate(12), generated.VIEWS[name], []

    def watch(seen):
        shown.append(seen)
        return Command(0, 0)

    def places(seen):
        ego = complex(seen.ego.x, seen.ego.y)
        turn = np.exp(-1j * seen.ego.yaw)
        return {agent.id: (complex(agent.x, agent.y) - ego) * turn for agent in seen.agents}

    plain = (
        drive(replace(scene, seconds=0.1), view.driver(scene, Scripted(watch)))
        .cycles[0]
        .observation
    )
    expected = {k: v.conjugate() if view.is_mirrored else v for k, v in places(plain).items()}
    assert places(shown[0]) == pytest.approx(expected)
    assert list(shown[0].agents) != list(plain.agents)


def test_the_tracker_misses_renames_and_invents_but_loses_nobody_for_a_second():
    actor = generate(2).actors[0]
    tracker = Tracker(Faults(age=0.2, misses=1, renamings=1, ghosts=1), period=0.2, scale=1)
    times, ids = [], []
    for time in 0.2 * np.arange(200):
        ids += [agent.id for agent in tracker.report(time, [actor], 50j)]
        times.append(time - tracker.confirmed[actor.name])
    ghosts = [name for name in ids if name.startswith("ghost")]
    assert 0.5 < max(times) < 1
    assert len(set(ghosts)) == len(ghosts) > 10
    assert len(set(ids)) - len(ghosts) > 10
