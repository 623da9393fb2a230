"""SUMO's stop lines and right of way."""

import gzip
import re

import pytest

from contingency_planner.maps import load_map
from contingency_planner.support.resources import TOWN_MAP

pytest.importorskip("shapely", reason="needs the maps extra")

TOWN = gzip.decompress(TOWN_MAP.read_bytes()).decode()


def edited(folder, pattern, replacement):
    (folder / "town.net.xml").write_text(re.sub(pattern, replacement, TOWN))
    return load_map(folder / "town.net.xml")


@pytest.mark.parametrize(
    ("attributes", "metres"),
    [('value="2"', 2), ('value="5" exceptions="bicycle"', 5), ('value="5" vClasses="truck"', 0)],
)
def test_a_stop_offset_moves_the_line_back(tmp_path, attributes, metres):
    road = edited(tmp_path, '(<edge id="west-market".*>)', rf"\1<stopOffset {attributes}/>")
    links = road.lanes["west-market_1"].successors
    stations = [line.station for name in links for line in road.lines(name)]
    assert stations == pytest.approx([-metres] * len(links), abs=0.1)


def test_where_the_right_of_way_cannot_be_read_all_give_way(tmp_path):
    road = edited(tmp_path, 'response="', 'response="0')
    conflicts = [own for name in road.lanes for own in road.conflicts(name)]
    assert {(own.gives_way, own.goes_first) for own in conflicts} == {(True, False)}
