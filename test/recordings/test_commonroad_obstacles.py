import math

import commonroad_files as cr
import numpy as np
import pytest

from contingency_planner.simulation.judge.contacts import corners

shapely = pytest.importorskip("shapely", reason="needs the commonroad extra")
pytest.importorskip("shapely", reason="needs the commonroad extra")


def covered(agents):
    boxes = [shapely.Polygon(corners(a.x, a.y, a.yaw, a.length, a.width)) for a in agents]
    return shapely.union_all(boxes).buffer(1e-6)


def assert_same_outline(agents, true):
    assert covered(agents).contains(true.boundary)
    assert true.buffer(0.15).contains(covered(agents))


@pytest.mark.parametrize("role", ["static", "environment"])
@pytest.mark.parametrize(("gap", "length"), [(1.8, 30), (3, 250), (6, 1500)])
def test_a_concave_boundary_leaves_the_road_within_it_free(tmp_path, role, gap, length):
    half = [(length, gap), (length, gap + 2), (-3, gap + 2)]
    outline = [(0, gap), *half, *((x, -y) for x, y in half[::-1]), (0, -gap)]
    first = cr.state(0, 0, 0) if role == "static" else ""
    boundary = cr.obstacle(role, cr.polygon(outline), first, kind="roadBoundary")
    agents = cr.case_of(tmp_path, boundary, road=cr.lanelet(1, cr.straight(0, length))).agents[3]
    assert_same_outline(agents, shapely.Polygon(outline))
    assert {(agent.kind, agent.speed) for agent in agents} == {("obstacle", 0)}


@pytest.mark.parametrize("radius", [0.2, 1, 8])
def test_a_round_pillar_is_as_large_as_its_radius_says(tmp_path, radius):
    case = cr.case_of(tmp_path, cr.obstacle("environment", cr.circle(radius, 40, 12)))
    assert_same_outline(case.agents[0], shapely.Point(40, 12).buffer(radius))


@pytest.mark.parametrize("yaw", [0, 0.7, -2.5])
@pytest.mark.parametrize("role", ["static", "dynamic"])
@pytest.mark.parametrize("is_nested", [False, True])
def test_the_shapes_of_a_group_turn_with_their_obstacle(tmp_path, yaw, role, is_nested):
    parts = [cr.rectangle(4, 2), cr.rectangle(3, 1, -6, 1, 0.5)]
    group = cr.tag("shapeGroup", *(cr.tag("shape", part) for part in parts))
    shape = group if is_nested else "".join(parts)
    _, rear = cr.case_of(tmp_path, cr.obstacle(role, shape, cr.state(0, 50, 2, 0, yaw))).agents[0]
    place = complex(50, 2) + complex(-6, 1) * np.exp(1j * yaw)
    assert (rear.x, rear.y, rear.yaw) == pytest.approx((place.real, place.imag, yaw + 0.5))
    assert (rear.length, rear.width) == (3, 1)


@pytest.mark.parametrize(("radius", "turn"), [(0.3, 0), (1, 0.1), (0.5, 1)])
def test_an_uncertain_state_is_enclosed_and_no_more(tmp_path, radius, turn):
    first = cr.state(0, 0, 0, (4, 6), (-turn, turn), region=cr.circle(radius, 50, 0))
    (car,) = cr.case_of(tmp_path, cr.obstacle("dynamic", cr.rectangle(4, 2), first)).agents[0]
    yaws = np.linspace(0, turn, 200)
    reach = [max(a * np.cos(yaws) + b * np.sin(yaws)) + 2 * radius for a, b in ((4, 2), (2, 4))]
    assert (car.x, car.y, car.vx) == pytest.approx((50, 0, 5))
    assert [car.length, car.width] == pytest.approx(reach, abs=0.01)


@pytest.mark.parametrize("growth", [0, 0.5, 3])
def test_an_occupancy_set_is_where_the_body_may_be_and_not_the_body(tmp_path, growth):
    sets = [(i, cr.rectangle(4 + growth * i, 2 + growth * i, 40 + 0.5 * i)) for i in range(1, 9)]
    car = cr.obstacle("dynamic", cr.rectangle(4, 2), cr.state(0, 40, 0, 5), cr.occupancies(*sets))
    case = cr.case_of(tmp_path, car)
    (last,) = case.agents[8]
    assert (last.length, last.width, last.x, last.y, last.vx) == pytest.approx((4, 2, 44, 0, 5))
    assert case.occupancy_sets["70"][8].area == pytest.approx((4 + 8 * growth) * (2 + 8 * growth))
    assert not case.agents[9]


def test_a_body_stays_in_a_set_that_stops(tmp_path):
    sets = cr.occupancies(((1, 10), cr.rectangle(8, 3, 40)))
    car = cr.obstacle("dynamic", cr.rectangle(4, 2), cr.state(0, 40, 0, 5), sets)
    (last,) = cr.case_of(tmp_path, car).agents[10]
    assert (last.x, last.speed) == pytest.approx((42, 0))


@pytest.mark.parametrize("steps", [(2, 2), (3, 6)])
def test_a_phantom_fills_its_set_while_that_holds(tmp_path, steps):
    phantom = cr.tag("phantomObstacle", cr.occupancies((steps, cr.rectangle(6, 3, 40, 1))), id=70)
    seen = cr.case_of(tmp_path, phantom).agents
    assert [i for i, agents in enumerate(seen) if agents] == [*range(steps[0], steps[1] + 1)]
    assert_same_outline(seen[steps[1]], shapely.box(37, -0.5, 43, 2.5))


def test_what_a_state_lacks_comes_from_the_one_before(tmp_path):
    moves = [cr.tag("state", cr.state(i, 40, 0.2 * i, None, None)) for i in (1, 2)]
    more = cr.tag("trajectory", *moves)
    walker = cr.obstacle("dynamic", cr.circle(0.4), cr.state(0, 40, 0), more, kind="pedestrian")
    (seen,) = cr.case_of(tmp_path, walker).agents[2]
    assert seen.kind == "pedestrian"
    assert (seen.vy, seen.course, seen.width) == pytest.approx((2, math.pi / 2, 0.8), abs=0.01)


@pytest.mark.parametrize("angle", [0, 0.4])
def test_a_trailer_swings_about_its_hitch(tmp_path, angle):
    def sizes(name, **given):
        return cr.tag(name, *(cr.tag(key, value) for key, value in given.items()))

    dims = sizes(
        "truckDims", length=6, width=2, distFromRearToRearAxle=1, distFromRearAxleToHitch=1
    )
    truck = cr.tag("truckShape", dims, cr.tag("originXShift", -2))
    trailer = sizes("trailerDims", length=12, width=2, distFromFrontToHitch=1)
    first = cr.state(0, 50, 0) + cr.values(hitchAngle=angle)
    whole = cr.obstacle("dynamic", cr.tag("semiTrailerTruckShape", truck, trailer), first)
    front, rear = cr.case_of(tmp_path, whole).agents[0]
    expected = (52, 51 - 5 * math.cos(angle), -5 * math.sin(angle))
    assert (front.x, rear.x, rear.y) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("kind", "types"),
    [
        ("car", "car taxi priorityVehicle parkedVehicle unknown"),
        ("truck", "truck bus train"),
        ("motorcycle", "motorcycle"),
        ("cyclist", "bicycle"),
        ("pedestrian", "pedestrian"),
        ("obstacle", "constructionZone roadBoundary building pillar median_strip"),
    ],
)
def test_every_type_of_obstacle_has_its_kind(tmp_path, kind, types):
    for own in types.split():
        moving = cr.obstacle("dynamic", cr.rectangle(2, 1), cr.state(0, 50, 0, 5), kind=own)
        assert [agent.kind for agent in cr.case_of(tmp_path, moving).agents[0]] == [kind]
