"""Others pull out round what stands in their lane, and the ego has allowed for that."""

import math

import pytest
from scene_drives import driven

from contingency_planner.simulation.scenes import Actor, Ego, Route, Scene
from support import traffic

LIMIT, PARKED_X, LANE = 12.0, 60.0, 3.5
STREET = Route([[-50, 0], [300, 0]], oncoming_left=LANE, speed_limits=LIMIT)


def drive(*actors):
    scene = Scene(route=STREET, start=Ego(x=0, y=0, yaw=0, speed=LIMIT), actors=actors, finish=85)
    return driven(scene, traffic().planner())


def pulling_out(kind, y, out, speed, late_s, notice_s):
    """Level with the parked car `late_s` after an ego at the limit. It minds nobody."""

    def wish(actor, _):
        ahead_s = (PARKED_X - actor.place.real) / speed - 4.5 / abs(speed)
        target = out if -9 / abs(speed) < ahead_s < notice_s else y
        most = abs(out - y) / notice_s * 1.3
        return complex(speed, min(max((target - actor.place.imag) / 0.3, -most), most))

    x = PARKED_X - speed * (PARKED_X / LIMIT + late_s)
    return Actor("other", kind, complex(x, y), speed, policy=wish, agility=5)


def rider(late_s, notice_s):
    parked = Actor("parked", "car", PARKED_X - 1.3j)
    return drive(parked, pulling_out("cyclist", -1.2, 0.7, 5.0, late_s, notice_s))


def oncoming(late_s, notice_s):
    parked = Actor("parked", "car", PARKED_X + 4.1j, yaw=math.pi)
    return drive(parked, pulling_out("car", LANE, 1.4, -8.0, late_s, notice_s))


@pytest.mark.parametrize("notice_s", [1.0, 2.0])
@pytest.mark.parametrize("late_s", [-0.5, 0.5, 1.5])
@pytest.mark.parametrize("scene", [rider, oncoming])
def test_it_is_ready_for_whoever_reaches_a_parked_car_as_it_passes(scene, late_s, notice_s):
    done = scene(late_s, notice_s)
    assert (done.contacts, done.left_road, done.goal_reached) == ([], False, True)
    assert done.findings.hardest_braking < 5 or notice_s < 2


@pytest.mark.parametrize("aside", [-0.3, 0.0, 0.3])
def test_it_does_not_slow_for_oncoming_traffic_that_joins_a_queue(aside):
    def joining(actor, _):
        return -min(math.sqrt(4 * max(actor.place.real - PARKED_X - 7, 0)), 8) + 0j

    queue = [
        Actor(f"queue {n}", "car", complex(PARKED_X - 7 * n, LANE + aside), yaw=math.pi)
        for n in range(2)
    ]
    comer = Actor("comer", "car", complex(PARKED_X + 45, LANE), -8, policy=joining)
    assert drive(*queue, comer).findings.time_s < drive(*queue).findings.time_s + 0.2
