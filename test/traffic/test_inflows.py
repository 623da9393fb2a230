"""What a ruling says of the places from which somebody unseen may come."""

from types import SimpleNamespace

import numpy as np
import pytest
from lanelet2_files import Osm, junction

from contingency_planner.prediction.tracker import Tracker
from contingency_planner.settings.loading import load_settings
from contingency_planner.traffic import Ego, TrafficObservation
from contingency_planner.traffic.rules.rulebook import Rulebook
from contingency_planner.traffic.settings import SETTINGS
from contingency_planner.traffic.vehicle import Vehicle

KEYS = {"traffic": SETTINGS}


def ruling_at(x, road, **signals):
    """For an ego that goes east. The route's stations count from x = −80."""
    route, settings = road.route((-80, -1.75, 0), (60, -1.75)), load_settings("traffic", None, KEYS)
    origin = float(route.path.locate([-80, -1.75])[0])
    start = SimpleNamespace(station=origin + 80 + x, speed=5.0, centre_offset=0.0, trouble="")
    given = {"settings": settings, "vehicle": Vehicle.of(settings), "acceleration": 0.0}
    footing = SimpleNamespace(route=route, path=route.path, start=start, **given)
    ego = Ego(x=x, y=-1.75, yaw=0, speed=5)
    seen = TrafficObservation(time=0, ego=ego, route=route, agents=[], signals=signals)
    return Rulebook().rule(seen, footing, Tracker().update(0, [])), origin + 80


@pytest.mark.parametrize("rule", [None, "yield"])
def test_an_inflow_runs_upstream_from_a_conflict_at_which_the_ego_has_no_priority(tmp_path, rule):
    ruling, zero = ruling_at(-30, junction(rule).loaded(tmp_path))
    (inflow,) = ruling.approaches
    assert (inflow.name, inflow.speed, inflow.is_for_cars) == ("5", pytest.approx(10), True)
    assert inflow.points[[0, -1]] == pytest.approx(np.array([(1.75, -3.8), (1.75, -73.8)]), abs=0.6)
    assert np.diff(inflow.points[:, 1]) == pytest.approx(-2, abs=0.1)
    assert (inflow.begins - zero, inflow.ends - zero) == pytest.approx((-0.4, 3.9), abs=0.5)


@pytest.mark.parametrize(("rule", "x"), [("priority", -30), ("yield", -78), ("yield", 20)])
def test_there_is_none_with_priority_far_from_the_junction_or_past_it(tmp_path, rule, x):
    assert not ruling_at(x, junction(rule).loaded(tmp_path))[0].approaches


@pytest.mark.parametrize(("state", "count"), [("green", 1), ("red", 0)])
def test_a_lane_whose_signal_is_red_is_no_inflow(tmp_path, state, count):
    osm = Osm()
    for first, ends in (
        (1, np.array([-90, -8, 8, 90]) - 1.75j),
        (4, 1.75 + np.array([-90j, -8j, 8j, 90j])),
    ):
        for index in range(3):
            osm.lanelet(first + index, ends[index : index + 2], [51] * (first + index == 4))
    osm.rule(51, "traffic_light", ref_line=[osm.way([-10j, 3.5 - 10j])])
    assert len(ruling_at(-30, osm.loaded(tmp_path), **{"51": state})[0].approaches) == count


def test_only_the_crossings_ahead_are_given(tmp_path):
    road = junction(crossing=True).loaded(tmp_path)
    before, zero = ruling_at(-60, road)
    assert before.crossings == pytest.approx((zero - 40,), abs=0.3)
    assert ruling_at(-30, road)[0].crossings == ()
