import cmath
import json
import math
import shutil

import numpy as np
import pytest

pytest.importorskip("libsumo", reason="needs the sumo extra")

from sumo_files import network

from contingency_planner.simulation.journal import open_journal
from contingency_planner.simulation.judge.judging import Judge
from contingency_planner.simulation.town.library import sumo
from contingency_planner.simulation.town.networks import find_network
from contingency_planner.simulation.town.results import Result
from contingency_planner.simulation.town.sections import Sections
from contingency_planner.simulation.town.traffic import EGO, STEP_S, open_traffic
from contingency_planner.simulation.town.trips import Trip, draw_trip
from contingency_planner.simulation.town.world import TripWorld
from contingency_planner.support.errors import InputError
from contingency_planner.support.resources import TOWN_MAP
from contingency_planner.traffic import Agent, Ego
from contingency_planner.traffic.vehicle import Vehicle
from support import traffic


def test_a_trip_arrives_and_a_run_goes_on_from_its_results(run, tmp_path):
    out = tmp_path / "trips.jsonl"
    code, printed, _ = run("town --trips 1 --json --out", out)
    ours, sumos = map(json.loads, printed.splitlines())
    assert (code, ours["arrived"], ours["at_fault"], ours["red_lights"]) == (0, 1, 0, 0)
    assert (sumos["driver"], sumos["arrived"]) == ("sumo", 1)
    assert ours["each_trip"][0]["length_m"] >= 350
    lines = sorted(out.read_text().splitlines(), key=lambda line: '"sumo"' in line)
    for cut in (7, 70):
        out.write_text(f"{lines[0]}\n{lines[1][:cut]}")
        again = run("town --trips 1 --json --out", out)
        assert again == (0, printed, "Going on: 1 of 2 drives are done.\n")
    assert "nuPlan's formula" in run("town --trips 1 --out", out)[1]
    code, _, error = run("town --trips 1 --seed 1 --out", out)
    assert (code, "another network, seed, driver or configuration" in error) == (2, True)


def test_a_configuration_brings_its_traffic_and_gets_no_output_beside_it(run, tmp_path):
    shutil.copy(TOWN_MAP, tmp_path / "a.net.xml.gz")
    flow = '<flow id="f" from="gate-west" to="school-east" end="900" period="9"/>'
    (tmp_path / "a.rou.xml").write_text(f"<routes>{flow}</routes>")
    options = {"net-file": "a.net.xml.gz", "route-files": "a.rou.xml", "tripinfo-output": "o.xml"}
    listed = "".join(f'<{name} value="{value}"/>' for name, value in options.items())
    (config := tmp_path / "a.sumocfg").write_text(f"<configuration>{listed}</configuration>")
    line = "town --trips 1 --method sumo --workers 1 --json --plot"
    code, printed, error = run(line, tmp_path / "a.png", config)
    assert (code, json.loads(printed)["arrived"], len(list(tmp_path.iterdir()))) == (0, 1, 4)
    (tmp_path / "a.rou.xml").unlink()
    code, _, error = run("town", config)
    assert (code, "a.rou.xml, which is not a file" in error) == (2, True)


def test_a_trip_depends_on_its_seed_and_number_alone():
    road = find_network(None).road
    trips = [draw_trip(road, *own, (4.5, 1.6)) for own in [(0, 3), (0, 3), (1, 3), (0, 4)]]
    keys = [(tuple(own.route.lanes), own.seed) for own in trips]
    assert (keys[0] == keys[1], len(set(keys))) == (True, 3)
    assert min(own.length for own in trips) >= 350


@pytest.mark.parametrize(("y", "speed"), [(115.05, 8), (124.95, 8), (100, 8), (115.05, 20)])
def test_the_judge_finds_what_a_blind_driver_does(y, speed):
    town = find_network(None)
    trip = Trip(town.road.route((70, 115.05, 0), (175, 118.35)), 0, 0)
    with open_traffic(town, trip, 0, is_driven=True) as world:
        own = TripWorld("", trip, world)
        light = town.road.lanes[trip.route.lanes[1]].lines[0].signal
        while world.signals()[light] != "red":
            world.step()
        judge = Judge(Vehicle.of(traffic().settings), own.red_lights)
        for time in np.arange(0, 70 / speed, STEP_S):
            ahead = [Agent(id="p", kind="pedestrian", x=100, y=115.05)]
            judge.watch(time, Ego(x=70 + speed * time, y=y, yaw=0, speed=speed), ahead, {})
        found = vars(judge.verdict(trip.route, own.ground)[1])
    assert (found["at_fault"], found["near_collision_s"] > 0) == (
        ["p"] * (y == 115.05),
        y == 115.05,
    )
    assert (found["off_road_m"] > 0.3, found["against_m"] > 6) == (y == 100, y == 124.95)
    assert (found["overspeed_mps"] > 2, found["arrived"]) == (speed == 20, False)
    assert (light in found["red_lights"]) == (y != 100)


@pytest.mark.parametrize(
    ("text", "cause"), [("my notes", "not a result"), ('{"format_version": 2}\n', "version is 2")]
)
def test_a_file_of_something_else_is_left_as_it_is(tmp_path, text, cause):
    (path := tmp_path / "out").write_text(text)
    with pytest.raises(InputError, match=cause), open_journal(path, "run", Result):
        pass
    assert path.read_text() == text


def test_a_car_on_a_bridge_is_not_touched_and_one_in_the_same_road_is(tmp_path):
    roads = {"low": [(0, 0), (100, 0)], "high": [(50, -50), (50, 50)]}
    small = find_network(network(tmp_path, roads))
    trip = Trip(small.road.route((50, 0, 0), (90, 0)), 0, 0)
    with open_traffic(small, trip, 0, is_driven=True) as world:
        for road in roads:
            sumo.route.add(road, [road])
            sumo.vehicle.add(road, road)
        sumo.vehicle.moveTo("high", "high_0", 52)
        sumo.vehicle.moveTo("low", "low_0", 55)
        ego = Ego(x=50, y=0, yaw=0, speed=5)
        world.step()
        agents = world.agents(ego)
        assert [abs(complex(own.x - 50, own.y)) < 4 for own in agents] == [True, True]
        assert [own.id for own in TripWorld("", trip, world).touchable(ego)] == ["low"]


def test_the_tail_of_a_tram_follows_its_front_round_a_corner():
    sections = Sections()
    for front, yaw in [(-2, 0), (0, 0), *((2j * n, math.pi / 2) for n in range(1, 5))]:
        centre = front - cmath.rect(12, yaw)
        tram = Agent(id="tram", kind="truck", x=centre.real, y=centre.imag, yaw=yaw, length=24)
        found = sections.of([tram, car := Agent(id="car", x=9, y=9)])
    assert found[0] == car
    poses = np.array([(own.x, own.y, own.yaw, own.length) for own in found[1:]])
    assert poses == pytest.approx(np.array([(0, 4, math.pi / 2, 8), (-4, 0, 0, 8), (-12, 0, 0, 8)]))
    assert len({own.id for own in found}) == 4


def test_no_made_up_car_appears_beside_the_ego():
    town = find_network(None)
    with open_traffic(town, draw_trip(town.road, 0, 0, (4.5, 1.6)), 900, is_driven=False) as world:
        known, nearest = set(sumo.vehicle.getIDList()), []
        sumo.vehicle.setSpeed(EGO, 0)
        for _ in range(round(250 / STEP_S)):
            here, names = sumo.vehicle.getPosition(EGO), set(sumo.vehicle.getIDList())
            nearest += [math.dist(here, sumo.vehicle.getPosition(own)) for own in names - known]
            known |= names
            world.step()
    assert (len(nearest) > 10, min(nearest) >= 60) == (True, True)


def test_a_car_that_changes_lane_at_a_standstill_is_seen_to_move_sideways(tmp_path):
    small = find_network(network(tmp_path, {"road": [(0, 0), (100, 0)]}, lanes=2))
    trip, ego = Trip(small.road.route((10, 0, 0), (90, 0)), 0, 0), Ego(x=0, y=0, yaw=0, speed=0)
    with open_traffic(small, trip, 0, is_driven=True) as world:
        sumo.route.add("road", ["road"])
        sumo.vehicle.add("slider", "road", departPos="80", departLane="0", departSpeed="0")
        sumo.vehicle.moveTo("slider", "road_0", 80)
        sumo.vehicle.setSpeed("slider", 0)
        sumo.vehicle.changeLane("slider", 1, 9)
        for _ in range(6):
            world.step()
            (seen,) = world.agents(ego)
    assert seen.vy > 0.3
