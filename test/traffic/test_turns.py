"""The order in which several planners go, where no sign gives one."""

import math
from dataclasses import replace

import numpy as np
import pytest

from contingency_planner.simulation.hazards.episodes import SceneEpisode
from contingency_planner.simulation.runs import Run, drive_in
from contingency_planner.simulation.scenes import (
    Actor,
    Ego,
    FleetCar,
    Scene,
    crossroads,
    narrows,
    street,
)
from contingency_planner.simulation.scenes.layouts import ARM_M, ARMS, CENTRE
from contingency_planner.simulation.worlds.scene import SceneWorld
from contingency_planner.traffic.vehicle import Vehicle
from support import traffic

pytest.importorskip("shapely", reason="needs the maps extra")

LIMIT, RUN_UP = 8.0, 30.0


def car(name, roads, path, late_s, finish):
    station = ARM_M - RUN_UP - LIMIT * late_s
    start, goal, yaw = path.place_at(station), path.place_at(path.length - 10), path.heading_at(0)
    route = roads.map().route((start.real, start.imag, yaw), (goal.real, goal.imag))
    ego = Ego(x=start.real, y=start.imag, yaw=yaw, speed=LIMIT)
    return FleetCar(id=name, route=route, start=ego, finish=ARM_M + finish - station)


def straight_over(roads, **late_s):
    across = {arm: ARMS[number - 2] for number, arm in enumerate(ARMS)}
    paths = {a: roads.path(f"{a} in", f"{a} to {across[a]}", f"{across[a]} out") for a in late_s}
    return [car(arm, roads, paths[arm], late, 8) for arm, late in late_s.items()]


def order(cars, middle=CENTRE, actors=()):
    """In which they come to the `middle`."""
    ego, *fleet = cars
    scene = Scene(route=ego.route, start=ego.start, finish=ego.finish, fleet=fleet, seconds=40)
    world = SceneWorld(replace(scene, actors=actors), Vehicle.of(traffic().settings))
    done, found = drive_in(world, "heuristic", traffic()), {}
    assert (done.failure, done.findings.contacts) == ("", [])
    for cycle in done.cycles:
        for name, own in [(ego.id, cycle.ego), *((own.id, own) for own in cycle.agents)]:
            if abs(complex(own.x, own.y) - middle) < 3:
                found.setdefault(name)
    return list(found)


@pytest.mark.parametrize(
    ("late_s", "first"), [(-1.0, "south"), (0.0, "south"), (1.0, "west"), (2.0, "west")]
)
def test_at_an_all_way_stop_the_first_to_stop_goes_first_and_in_a_tie_the_right(late_s, first):
    roads = crossroads("stop", LIMIT, minor=ARMS)
    assert order(straight_over(roads, west=0, south=late_s))[0] == first


@pytest.mark.parametrize("late_s", [0.3, 0.4, 0.5])
def test_on_the_edge_of_a_tie_both_get_through(late_s):
    roads = crossroads("stop", LIMIT, minor=ARMS)
    assert len(order(straight_over(roads, west=0, south=late_s))) == 2


@pytest.mark.parametrize(("other", "first"), [("south", "south"), ("north", "west")])
@pytest.mark.parametrize("late_s", [-0.7, 0.0, 0.7])
def test_with_no_signs_the_right_goes_first(other, first, late_s):
    assert order(straight_over(crossroads("none", LIMIT), west=0, **{other: late_s}))[0] == first


@pytest.mark.parametrize("control", ["stop", "none"])
def test_of_four_who_come_at_once_one_goes_and_the_rest_follow(control):
    roads = crossroads(control, LIMIT, minor=ARMS)
    assert sorted(order(straight_over(roads, **dict.fromkeys(ARMS, 0)))) == sorted(ARMS)


def test_a_car_that_stays_at_the_mouth_on_the_right_is_not_waited_for_for_ever():
    parked = Actor("parked", "car", CENTRE + 1.75 - 11j, yaw=math.pi / 2)
    assert order(straight_over(crossroads("none", LIMIT), west=0), actors=[parked]) == ["west"]


@pytest.mark.parametrize(("late_s", "first"), [(-2.0, "west"), (0.0, "east"), (2.0, "east")])
def test_a_narrow_stretch_goes_to_the_first_and_in_a_tie_by_direction(late_s, first):
    roads = narrows(LIMIT, 20)
    cars = [
        car(way, roads, roads.path(f"{way} in", f"{way} entry", f"{way} out"), late, 44)
        for way, late in (("east", 0), ("west", late_s))
    ]
    assert order(cars, CENTRE + 10)[0] == first


@pytest.mark.parametrize("y", [3.3, 3.5])
def test_a_car_that_stays_between_parked_rows_is_passed_in_the_end_if_there_is_room(y):
    roads = street(LIMIT, start=-ARM_M)
    actors = [
        Actor("right", "car", 3 - 1.1j),
        Actor("left", "car", 3 + 4.3j, yaw=math.pi),
        Actor("badly parked", "car", complex(10, y), yaw=math.pi),
    ]
    assert order([car("east", roads, roads.path("east 0"), 0, 20)], 16, actors) == ["east"]


def test_it_goes_on_waiting_when_the_first_parked_car_hides_the_rest_of_the_row():
    done = Run(SceneEpisode("meet-parked-cars", 111), "heuristic").drive()
    row = [own.place.real for own in done.scene.actors]
    inside = [
        [min(row) - 9 < n.x < max(row) + 9 for n in (c.ego, c.agents[-1])] for c in done.cycles
    ]
    assert np.any(inside, axis=0).all()
    assert not np.all(inside, axis=1).any()
    assert done.goal_reached
