"""A few drives among recorded people. The data is not part of the project."""

from itertools import islice

import pytest

from contingency_planner.recordings import read_cases
from contingency_planner.simulation.replay import replay
from support import data_folder, traffic


def test_it_crosses_junctions_without_touching_a_pedestrian():
    cases = islice(read_cases(data_folder() / "crossings/crossings.csv"), 0, None, 50)
    assert [replay(traffic(), case).outcome for case in cases] == ["ok"] * 5


def test_it_reaches_its_goal_on_a_recorded_freeway():
    pytest.importorskip("shapely", reason="needs the commonroad extra")
    drive = replay(
        traffic(), next(read_cases(min(data_folder().glob("commonroad/USA_US101-17*.xml"))))
    )
    assert (drive.outcome, drive.goal_reached) == ("ok", True)
