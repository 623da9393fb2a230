import json
import math
from dataclasses import replace

import pytest

from contingency_planner.cli import common
from contingency_planner.cli.bag_results import bag_drive
from contingency_planner.drawing.stories import drive_story
from contingency_planner.onboard.runtime import Output
from contingency_planner.onboard.setups import TrafficSetup
from support import drive, traffic


def test_a_table_has_every_field_that_some_record_has():
    lines = common.table("t", [{"a": 1, "b": 2}, {"a": 3, "c": 4}]).splitlines()[2:]
    assert [own.split() for own in lines] == [
        ["a", "1", "3"],
        ["b", "2", "None"],
        ["c", "None", "4"],
    ]


def test_a_table_of_no_records_is_its_title():
    assert common.table("maps", []).split() == ["maps", "----"]


def test_a_figure_that_is_not_finite_is_null_in_json(capsys):
    common.print_json({"median": math.nan, "cycles": 0})
    assert json.loads(capsys.readouterr().out) == {"format_version": 1, "median": None, "cycles": 0}


def test_in_a_bags_picture_a_plan_begins_at_its_cycle_though_time_has_jumped_back():
    cycles, setup = drive(seconds=0.4).cycles, TrafficSetup(traffic())
    outputs = [Output(setup, {}, {}, own.plan, own.observation) for own in 2 * list(cycles)]
    done = bag_drive("a.mcap", outputs)
    last = drive_story(replace(done, cycles=done.cycles[-1:]))
    assert last.histories[-1].curves[-1].times[0] == pytest.approx(last.times[0])
