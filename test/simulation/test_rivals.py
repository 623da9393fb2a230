"""The rivals get what the planner gets, and differ only in their method."""

from dataclasses import replace

import pytest
from scene_drives import driven

from contingency_planner.simulation import scenes
from contingency_planner.simulation.drivers.idm import IdmDriver
from contingency_planner.simulation.hazards.episodes import SceneEpisode
from contingency_planner.simulation.hazards.layouts import at_speed, straight
from contingency_planner.simulation.runs import Run
from contingency_planner.simulation.scenes import Actor, Scene
from support import TWO_LANES, traffic


@pytest.mark.parametrize(
    "driver", ["heuristic", "certainty-equivalent", "mpc", "fixed-0.6", "idm-mobil"]
)
def test_each_slows_past_a_van_that_may_hide_somebody(driver):
    done = Run(SceneEpisode("hidden", 1, False), driver).drive()
    assert min(own.ego.speed for own in done.cycles) < done.cycles[0].ego.speed - 1.5


def test_a_fixed_branching_time_holds_wherever_the_plan_forks():
    plans = [own.plan for own in Run(SceneEpisode("kerb", 1, False), "fixed-1").drive().cycles]
    assert {round(own.trunk_seconds, 6) for own in plans if len(own.branches) > 1} == {1}


@pytest.mark.parametrize(
    ("route", "is_free", "passes"),
    [(TWO_LANES, True, True), (TWO_LANES, False, False), (straight(10, 3.5), True, False)],
)
def test_mobil_passes_a_slow_car_only_by_a_free_lane_of_its_own_way(route, is_free, passes):
    stream = [
        Actor(f"{n}", "car", complex(9 * n, 3.5), 4 + 0j) for n in range(-9, 9) if not is_free
    ]
    actors = [Actor("slow", "car", 30 + 0j, 4 + 0j), *stream]
    done = driven(
        Scene(route=route, start=at_speed(8), actors=actors, seconds=14), IdmDriver(traffic())
    )
    ego = done.cycles[-1].ego
    assert (done.outcome, ego.x > actors[0].place.real, abs(ego.y) < 0.5) == ("ok", passes, True)


def test_idm_obeys_the_planners_rules():
    pytest.importorskip("shapely", reason="needs the maps extra")
    route = scenes.crossroads("lights").map().route((-50, 0, 0), (80, 0))
    scene = Scene(
        route=route,
        start=replace(at_speed(10), x=-50),
        signals=lambda time: {"west": "red" if time < 9 else "green"},
        finish=60,
    )
    done = driven(scene, IdmDriver(traffic()))
    assert (done.findings.red_lights, done.goal_reached) == ([], True)
    assert -13 < done.cycles[89].ego.x < -11.25
