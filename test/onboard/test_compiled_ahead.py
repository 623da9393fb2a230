"""All that driving needs is compiled while the node configures."""

import os
import subprocess
import sys

import pytest

from contingency_planner import jit
from contingency_planner.jit import sharing
from contingency_planner.maps.route import Goal
from contingency_planner.onboard.runtime import PlannerRuntime
from contingency_planner.onboard.setups import build_setup, node_settings
from contingency_planner.prediction.sources import find_intents
from contingency_planner.simulation.car import Car
from contingency_planner.traffic import Agent, Ego, Route, TrafficModel, TrafficObservation
from contingency_planner.traffic.vehicle import Vehicle
from contingency_planner.traffic.warming import LATER

STEP_S, RED_S, LONGEST_S = 0.2, 28, 70
START, GOAL = (110, 115, 0), (260, 118)


def others(route, time):
    """Two cars, a parked van, a cyclist, and a walker who is missed at times."""
    places = [
        ("lead", "car", 20 + 9 * time, 0, 9),
        ("oncoming", "car", 90 - 7 * time, 3.5, -7),
        ("van", "truck", 30, -3, 0),
        ("rider", "cyclist", 10 + 3 * time, -2.4, 3),
        ("walker", "pedestrian", 40, time - 5, 0),
    ]
    for name, kind, station, offset, speed in places[: 4 if int(time) % 3 == 2 else 5]:
        x, y = route.path.position(station, offset)
        yield Agent(id=name, kind=kind, x=x, y=y, vx=speed, vy=int(name == "walker"))


def drive(model, route, road=None):
    """Signals are red at first. Gives the reasons of the plans."""
    planner, signals = model.planner(), road.signals if road else ()
    car, reasons = Car(Vehicle.of(model.settings)), set()
    ego = Ego(x=START[0], y=START[1], yaw=0, speed=6)
    for time in (STEP_S * step for step in range(round(LONGEST_S / STEP_S))):
        seen = TrafficObservation(
            time=time,
            ego=ego,
            route=route,
            agents=list(others(route, time)),
            lanes=road,
            signals=dict.fromkeys(signals, "red" if time < RED_S else "green"),
        )
        plan = planner.step(seen)
        reasons.add(plan.reason)
        ego = car.follow(plan, ego, time, time + STEP_S)
    return " ".join(reasons)


def signatures():
    return {(own.__name__, types) for own in jit._dispatchers for types in own.signatures}


def configure_and_drive():
    setup = build_setup(node_settings("traffic", {"map": "town"}))
    PlannerRuntime(setup).warm_up()
    count, before = jit.compiled_signatures(), signatures()
    late, own = setup.model.adjusted({"vehicle.delay": 0.3}), setup.model.adjusted({})
    own.intents = lambda agent, context: find_intents(agent, context)[:2]
    for model in (setup.model, late, own):
        reasons = drive(model, setup.road.route(START, GOAL), setup.road)
        assert "which is red" in reasons, reasons
        assert "the end of the route" in reasons, reasons
    timed = Route([START[:2], (400, 115)], left=5.25, goal=Goal(x=200, y=115, times=(30, 40)))
    assert "the goal" in drive(late, timed)
    assert jit.compiled_signatures() == count, signatures() - before


def test_a_drive_through_the_town_compiles_nothing():
    """In a new process, since other tests have compiled what they needed in this one."""
    pytest.importorskip("shapely", reason="needs the maps extra")
    done = subprocess.run([sys.executable, __file__], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr


def test_the_second_process_compiles_its_modules_for_the_types_that_a_drive_needs():
    """It finds them all in the cache that an ordinary model has filled."""
    TrafficModel()
    script = (
        "from contingency_planner import jit, traffic; jit.store.Store.save_overload = None\n"
        "traffic.TrafficModel(); print(jit.compiled_signatures())"
    )
    only = os.environ | {sharing.VARIABLE: " ".join(LATER)}
    done = subprocess.run([sys.executable, "-c", script], env=only, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert len(LATER) <= int(done.stdout) < jit.compiled_signatures() / 4


if __name__ == "__main__":
    configure_and_drive()
