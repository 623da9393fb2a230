"""What a map says of a driver, at the junction of `lanelet2_files`."""

import cmath
import math
from dataclasses import replace

import numpy as np
import pytest
from lanelet2_files import Osm, junction

from contingency_planner.traffic import Agent, Context, Route, find_intents


def intents_of(road, place, speed, yaw, **more):
    velocity = cmath.rect(speed, yaw)
    car = Agent(id="car", x=place.real, y=place.imag, yaw=yaw, vx=velocity.real, vy=velocity.imag)
    context = Context(
        times=0.2 * np.arange(26),
        acceleration=0.0,
        turn_rate=0.0,
        route=Route([(-90, -1.75), (90, -1.75)]).path,
        lane_width=3.5,
        lanes=road,
    )
    return find_intents(car, replace(context, **more))


def chance(words, *given, **more):
    intents = intents_of(*given, **more)
    return sum(own.prior for own in intents if words in own.name) / sum(i.prior for i in intents)


def test_a_drift_is_taken_for_a_lane_change_on_a_road_but_hardly_in_a_junction(tmp_path):
    osm = Osm()
    for first, y in ((1, 0j), (4, 3.5j)):
        for index, ends in enumerate([(-90, -8), (-8, 8), (8, 90)]):
            osm.lanelet(first + index, np.array(ends) + y)
    osm.lanelet(7, np.array([-8j, 12j]))
    road = osm.loaded(tmp_path)
    on_road, in_junction = (chance("change left", road, x + 0.4j, 10, 0.11) for x in (-50, 0))
    assert on_road > 0.1
    assert 0 < in_junction < on_road / 10


@pytest.mark.parametrize(("y", "least", "most"), [(-20.0, 0, 0.02), (-12.5, 0.9, 1)])
def test_who_is_late_for_the_junctions_edge_may_still_give_way_inside(tmp_path, y, least, most):
    road = junction("priority").loaded(tmp_path)
    breach = chance("does not give way", road, 1.75 + 1j * y, 11, math.pi / 2, yielding={"5": 5.0})
    assert least < breach <= most


def test_just_past_its_line_a_turn_across_the_ego_is_still_rare(tmp_path):
    road = junction().loaded(tmp_path)
    free, bound = (
        chance("turn left", road, -7 - 1.75j, 6, 0, yielding=own) for own in ({}, {"10": 2.0})
    )
    assert free > 0.2
    assert bound < 0.03


@pytest.mark.parametrize("inside", [3.0, 5.0, 7.0])
def test_who_cuts_a_corner_is_still_taken_to_be_turning(tmp_path, inside):
    osm, turn = Osm(), 16 * np.exp(1j * np.linspace(-math.pi / 2, 0, 20))
    osm.lanelet(1, np.concatenate([[-60 - 16j], turn, [16 + 60j]]))
    place = cmath.rect(16 - inside, -math.pi / 4)
    intents = intents_of(osm.loaded(tmp_path), place, 6, math.pi / 4)
    turning = sum(own.prior for own in intents if own.states[-1, 3] > 1.1)
    assert turning > 0.3 * sum(own.prior for own in intents)


@pytest.mark.parametrize("share", [0.3, 0.9, 1.3])
def test_speeding_up_ends_a_little_over_the_limit(tmp_path, share):
    road = junction().loaded(tmp_path)
    limit = max(lane.speed_limit for lane in road.lanes.values())
    speed = share * limit
    fastest = max(own.states[:, 2].max() for own in intents_of(road, -80 - 1.75j, speed, 0))
    assert fastest == pytest.approx(min(speed + 4.5, max(1.1 * limit, speed + 2)))


@pytest.mark.parametrize(("x", "behind", "turn_rate"), [(1.75, 0.6, 1.0), (0.2, 1.0, 1.6)])
def test_who_swings_into_a_lane_is_taken_to_follow_it(tmp_path, x, behind, turn_rate):
    """Out of a tight turn, a body still points this far `behind` the lane's direction."""
    given = junction().loaded(tmp_path), x + 30j, 7, math.pi / 2 - behind
    assert chance("keep course", *given, turn_rate=turn_rate) == 0
    assert chance("keep course", *given, turn_rate=0.0) > 0.5
