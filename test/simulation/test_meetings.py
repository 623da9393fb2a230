"""Several cars in one scene, each with its own instance of the driver."""

from dataclasses import replace

import pytest

from contingency_planner.simulation.hazards.episodes import SceneEpisode
from contingency_planner.simulation.hazards.families import GROUPS
from contingency_planner.simulation.runs import Run, drive_in
from contingency_planner.simulation.scenes import Actor, Ego, FleetCar, Route, Scene
from contingency_planner.simulation.worlds.scene import SceneWorld
from contingency_planner.support.errors import InputError
from contingency_planner.traffic.vehicle import Vehicle
from support import traffic


def car(name, start, end, finish=40):
    route = Route([[start.real, start.imag], [end.real, end.imag]], speed_limits=10)
    ego = Ego(x=start.real, y=start.imag, yaw=route.path.heading_at(0), speed=10)
    return FleetCar(id=name, route=route, start=ego, finish=finish)


def scene_with(*fleet, **more):
    ego = car("ego", 0j, 200 + 0j)
    return Scene(route=ego.route, start=ego.start, finish=40, fleet=fleet, seconds=8, **more)


def driven(scene, driver="blind"):
    return drive_in(SceneWorld(scene, Vehicle.of(traffic().settings)), driver, traffic())


def test_the_drive_lasts_until_the_last_car_is_through_and_each_is_seen_where_it_is():
    done = driven(scene_with(car("other", 10j, 200 + 10j, finish=60)))
    assert (done.failure, done.ended) == ("", "goal")
    assert done.findings.time_s == pytest.approx(6)
    assert [own.agents[0].x for own in done.cycles] == [own.ego.x for own in done.cycles]


def test_a_car_that_is_late_fails_the_episode():
    done = driven(scene_with(car("other", 10j, 200 + 10j, finish=100)))
    assert (done.failure, done.goal_reached) == ("other did not get through", False)


def test_a_contact_that_the_ego_has_no_part_in_counts():
    done = driven(scene_with(car("a", 10j, 200 + 10j), car("b", 50 + 10j, -200 + 10j)))
    assert (done.ended, done.findings.at_fault) == ("contact", ["b (as a)", "a (as b)"])


def test_an_actor_moves_once_however_many_cars_see_it():
    walker = Actor("walker", "pedestrian", -10j, 1)
    last = driven(scene_with(car("other", 10j, 200 + 10j), actors=[walker])).cycles[-1]
    assert last.agents[0].x == pytest.approx(last.time)


def test_a_fleet_needs_ids_of_its_own_and_a_finish():
    with pytest.raises(InputError, match="same id"):
        scene_with(car("ego", 10j, 200 + 10j))
    with pytest.raises(InputError, match="needs a finish"):
        replace(scene_with(car("other", 10j, 200 + 10j)), finish=None)


@pytest.mark.parametrize("driver", ["script", "heuristic"])
@pytest.mark.parametrize("family", GROUPS["meetings"])
def test_all_get_through_and_nobody_touches(family, driver):
    pytest.importorskip("shapely", reason="needs the maps extra")
    done = Run(SceneEpisode(family, 6), driver).drive()
    assert (done.failure, done.findings.contacts, done.left_road) == ("", [], False)
