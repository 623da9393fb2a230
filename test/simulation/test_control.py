"""Plans that a controller follows, late and on noisy localisation."""

from itertools import pairwise

import numpy as np
import pytest

from contingency_planner.onboard import courses as rows
from contingency_planner.onboard.control import Controller, course_of
from contingency_planner.simulation.autoware.driving import jump
from contingency_planner.simulation.car import Car
from contingency_planner.traffic import Agent, Ego, Route, TrafficObservation
from contingency_planner.traffic.vehicle import Vehicle
from support import traffic

ARC = 20j - 20j * np.exp(1j * np.linspace(0, np.pi / 2, 30))
LINE = np.concatenate([[-40], ARC, [20 + 90j]])
BEND = Route(np.column_stack([LINE.real, LINE.imag]))


@pytest.mark.parametrize(("delay", "seed"), [(0.0, 0), (0.3, 1)])
def test_plans_are_continuous_through_a_bend_and_up_to_a_stop(delay, seed):
    model = traffic().adjusted({"vehicle.delay": delay})
    car = Car(Vehicle.of(model.settings), controller=Controller, seed=seed)
    planner, vehicle = model.planner(), Vehicle.of(model.settings)
    egos, courses = [Ego(x=-25, y=0, yaw=0, speed=8)], []
    agents = [Agent(id="car", x=20, y=45, yaw=np.pi / 2)]
    for time in np.arange(0, 18, 0.1):
        seen = TrafficObservation(time=time, ego=car.sense(egos[-1]), route=BEND, agents=agents)
        courses.append(course_of(plan := planner.step(seen), vehicle))
        egos.append(car.follow(plan, egos[-1], time, time + 0.1))
        assert plan.status == "ok"
    jumps = [jump(old, new, 1.0) for old, new in pairwise(courses)]
    assert 0.02 < np.median(jumps) < max(jumps) < 0.3  # The least is the noise's.
    assert abs(BEND.path.locate([(own.x, own.y) for own in egos])[1]).max() < 0.65
    assert min(own.acceleration or 0 for own in egos) > -3.5
    assert {own.speed for own in egos[-20:]} == {0}
    assert 34 < egos[-1].y < 45 - 4.5 - 1


@pytest.mark.parametrize("speed", [0.6, 1.4])
def test_a_stop_keeps_the_braking_that_leads_to_it_however_near_it_is(speed):
    course = np.zeros((4, 9))
    course[0, [rows.SPEED, rows.ACCELERATION]] = speed, -speed / 0.2
    course[1:, rows.X] = speed * 0.1
    stop = rows.distinct(course)[-1]
    assert (stop[rows.SPEED], stop[rows.ACCELERATION]) == (0, -speed / 0.2)
