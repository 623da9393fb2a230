"""A few drives among recorded people. The data is not part of the project."""

import os
from itertools import islice
from pathlib import Path

import pytest

from contingency_planner.recordings import read_cases
from contingency_planner.simulation.replay import replay
from support import traffic

VARIABLE = "CONTINGENCY_PLANNER_DATA"
DATA = Path(os.environ.get(VARIABLE, Path(__file__).parents[3] / "shared/data"))

pytestmark = pytest.mark.skipif(not DATA.is_dir(), reason=f"${VARIABLE} names no recorded data")


def test_it_crosses_junctions_without_touching_a_pedestrian():
    cases = islice(read_cases(DATA / "crossings/crossings.csv"), 0, None, 50)
    assert [replay(traffic(), case).outcome for case in cases] == ["ok"] * 5


def test_it_reaches_its_goal_on_a_recorded_freeway():
    pytest.importorskip("networkx", reason="needs the commonroad extra")
    drive = replay(traffic(), next(read_cases(min(DATA.glob("commonroad/USA_US101*.xml")))))
    assert (drive.outcome, drive.goal_reached) == ("ok", True)
