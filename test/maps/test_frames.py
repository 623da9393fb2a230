"""Which frame a Lanelet2 map is read in. Its nodes' tags lie `APART` from their projection."""

from xml.etree import ElementTree

import commonroad_files as cr
import numpy as np
import pytest
from lanelet2_files import junction
from sumo_files import network

from contingency_planner.maps import load_map
from contingency_planner.onboard.setups import build_setup, node_settings
from contingency_planner.support.errors import InputError

pyproj = pytest.importorskip("pyproj", reason="needs the maps extra")

START = np.array([-90, -1.75])
ORIGIN = "map_origin: {latitude: 1, longitude: 9}"


def write(folder, apart=0.0, origin=(1, 9), has_tags=lambda index: True):
    """A junction around an `origin`. Its tags say that it lies so far `apart` to the east."""
    root = ElementTree.fromstring(junction().text())
    plane = pyproj.Proj(proj="tmerc", lat_0=origin[0], lon_0=origin[1], ellps="WGS84")
    for index, node in enumerate(root.iter("node")):
        x, y = (float(own.get("v")) for own in node)
        node.attrib |= dict(zip(("lon", "lat"), map(str, plane(x, y, inverse=True)), strict=True))
        node[0].set("v", str(x + apart))
        node[:] = list(node) * has_tags(index)
    ElementTree.ElementTree(root).write(folder / "map.osm")
    return folder / "map.osm"


def beside(folder, kind, more=ORIGIN):
    (folder / "map_projector_info.yaml").write_text(f"projector_type: {kind}\n{more}")


def start_of(file, **options):
    return load_map(file, **options).lanes["1"].centre[0]


@pytest.mark.parametrize("apart", [0.5, 40, 3000])
@pytest.mark.parametrize("tagged", [0, 5, 1000])
@pytest.mark.parametrize("kind", ["LocalCartesianUTM", "LocalCartesian", "TransverseMercator"])
def test_a_projector_file_decides_whatever_the_tags_say(tmp_path, kind, tagged, apart):
    beside(tmp_path, kind)
    file = write(tmp_path, apart, has_tags=lambda index: index < tagged)
    assert start_of(file) == pytest.approx(START, abs=0.05)


@pytest.mark.parametrize(
    ("origin", "zone"),
    [((35.7, 139.7), 54), ((-33.9, 18.4), 34), ((60.4, 5.3), 32), ((78.2, 15.6), 33)],
)
def test_mgrs_counts_from_the_corner_of_the_square_that_the_nodes_are_in(tmp_path, origin, zone):
    beside(tmp_path, "MGRS", "mgrs_grid: 53SPU")
    utm = pyproj.Proj(proj="utm", zone=zone, south=origin[0] < 0, ellps="WGS84")
    lanes = load_map(write(tmp_path, origin=origin)).lanes
    middle = (lanes["1"].centre[0] + lanes["7"].centre[0]) / 2
    assert middle == pytest.approx(np.mod(utm(*origin[::-1]), 1e5), abs=0.05)


def test_the_tags_hold_under_a_local_projector_or_none(tmp_path):
    file = write(tmp_path, 3000)
    assert start_of(file) == pytest.approx(START + np.array([3000, 0]))
    beside(tmp_path, "Local", "")
    assert start_of(file) == pytest.approx(START + np.array([3000, 0]))


@pytest.mark.parametrize("bare", [0, 1, 17, 30])
def test_one_node_without_tags_is_named_and_does_not_move_the_map(tmp_path, bare):
    file = write(tmp_path, has_tags=lambda index: index != bare)
    with pytest.raises(InputError, match=f"node {1000 + bare}: it needs local_x and local_y"):
        load_map(file)


def test_a_projector_that_needs_latitudes_names_the_node_that_has_none(tmp_path):
    beside(tmp_path, "MGRS", "")
    with pytest.raises(InputError, match=r"node 1000: it needs lat and lon, since .* is MGRS"):
        junction().loaded(tmp_path)


def test_a_projector_file_that_is_not_yaml_is_named_with_the_line(tmp_path):
    beside(tmp_path, "LocalCartesian", "map_origin:\n\tlatitude: 1")
    with pytest.raises(InputError, match=r"map_projector_info\.yaml: line 3: found character"):
        load_map(write(tmp_path))


@pytest.fixture(params=["lanelet2", "sumo", "commonroad"])
def any_map(request, tmp_path):
    if request.param == "sumo":
        return network(tmp_path, {"a": [(0, 0), (50, 0)]})
    (tmp_path / "s.xml").write_text(cr.scenario())
    return write(tmp_path) if request.param == "lanelet2" else tmp_path / "s.xml"


def test_a_projector_that_names_no_file_is_named(any_map, tmp_path):
    with pytest.raises(InputError, match=r"lost\.yaml: No such file"):
        load_map(any_map, projector=tmp_path / "lost.yaml")


def test_the_nodes_projector_that_names_no_file_is_named(any_map, tmp_path):
    given = {"map": str(any_map), "projector": str(tmp_path / "lost.yaml")}
    with pytest.raises(InputError, match=r"lost\.yaml: No such file"):
        build_setup(node_settings("traffic", given))


def test_a_projector_with_nothing_to_project_is_refused(tmp_path):
    beside(tmp_path, "MGRS", "")
    projector = tmp_path / "map_projector_info.yaml"
    with pytest.raises(InputError, match="only a Lanelet2 map takes a projector"):
        load_map("town", projector=projector)
    with pytest.raises(InputError, match="`projector` needs a `map`"):
        build_setup(node_settings("traffic", {"projector": str(projector)}))
