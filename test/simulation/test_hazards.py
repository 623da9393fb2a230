"""The hazards are what they claim to be. What the planner makes of them is a benchmark."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scene_drives import driven, listed, scene_of, scored, watched

from contingency_planner.simulation.drivers.plain import braking_at_first_sight
from contingency_planner.simulation.hazards import merge, ncap
from contingency_planner.simulation.hazards.episodes import score
from contingency_planner.simulation.hazards.layouts import at_speed, straight
from contingency_planner.simulation.judge.contacts import corners
from contingency_planner.simulation.runs import Run
from contingency_planner.simulation.scenes import Actor, Scene
from contingency_planner.simulation.sensor import in_sight
from contingency_planner.traffic.vehicle import Vehicle
from support import traffic

SEEDS = range(4)


@pytest.mark.parametrize("family", ["kerb", "side-road", "hidden", "cut-in", "cyclist"])
def test_a_blind_driver_has_a_contact_only_where_the_hazard_happens(family):
    for seed, happens in product(SEEDS, (False, True)):
        own = scored(family, seed, happens, "blind")
        assert (own.contact, own.time_lost is None) == (happens, happens)


@pytest.mark.parametrize(
    "family", ["kerb", "side-road", "hidden", "cut-in", "cyclist", "left-turn", "narrowing"]
)
def test_the_two_scenes_of_a_seed_are_the_same_at_first_and_another_seed_differs(family):
    def seen(seed, happens):
        return [own.agents for own in watched(scene_of(family, seed, happens))[1]]

    happening, calm, other = seen(1, True), seen(1, False), seen(2, False)
    assert happening[:20] == calm[:20] != other[:20]
    assert any(one != twin for one, twin in zip(happening, calm, strict=False))


@pytest.mark.parametrize("family", ["kerb", "side-road", "hidden"])
def test_the_plain_driver_pays_in_time_for_having_no_contact(family):
    scores = [scored(family, *own, "plain") for own in product(range(2), (False, True))]
    assert not any(own.contact for own in scores)
    assert all(own.time_lost > 0.1 for own in scores if own.is_calm)


def test_somebody_behind_the_van_is_first_seen_as_they_come_out():
    for seed in SEEDS:
        _, shown = watched(scene_of("hidden", seed, True))
        first = next(a for seen in shown for a in seen.agents if a.id == "person")
        assert -2.7 < first.y < -1.75
        assert first.vy > 0.5


def test_lines_of_sight_agree_with_shapely():
    shapely, random = pytest.importorskip("shapely"), np.random.default_rng(0)
    hidden = 0
    for _ in range(30):
        actors = [
            Actor(str(n), kind, complex(*random.uniform(6, 25, 2)), yaw=random.uniform(0, 6))
            for n, kind in enumerate(["car", "truck", "pedestrian", "cyclist"] * 2)
        ]
        outlines = [corners(a.place.real, a.place.imag, a.yaw, *a.size) for a in actors]
        seen = in_sight(
            0j, [a.agent() for a in actors], [a.kind in ("car", "truck") for a in actors]
        )
        for actor, outline, shows in zip(actors, outlines, seen, strict=True):
            screens = shapely.union_all(
                [
                    shapely.Polygon(own)
                    for other, own in zip(actors, outlines, strict=True)
                    if other is not actor and other.kind in ("car", "truck")
                ]
            )
            lines = [shapely.LineString([(0, 0), p]) for p in (*outline, outline.mean(axis=0))]
            assert shows == (not shapely.intersects(lines, screens).all())
            hidden += not shows
    assert 30 < hidden < 200


def test_others_are_seen_late_and_the_brakes_build_up():
    car = Actor("car", "car", 50 + 0j, 5 + 0j)
    scene = Scene(name="", route=straight(10), start=at_speed(10), actors=[car], seconds=1)
    _, shown = watched(scene, -20)
    assert [seen.agents[0].x for seen in shown] == pytest.approx(49 + 0.5 * np.arange(11))
    assert [seen.ego.acceleration for seen in shown[:6]] == pytest.approx([0, -2, -4, -6, -8, -8])


def test_people_in_a_crowd_walk_round_a_car_that_stands():
    for seed in range(3):
        scene = scene_of("crowd", seed, False)
        clear = [a for a in scene.actors if abs(a.place - 26) > 4]
        log, shown = watched(
            replace(scene, start=replace(at_speed(0), x=26), actors=clear, seconds=30)
        )
        assert not log.contacts
        assert min(abs(a.x - 26 + 1j * a.y) for seen in shown for a in seen.agents) < 2.5


@pytest.mark.parametrize(
    ("y", "courteous", "stops"), [(-3.5, True, False), (-3, True, True), (-3, False, False)]
)
def test_only_a_courteous_driver_lets_in_a_car_that_edges_towards_the_queue(y, courteous, stops):
    leader = Actor("leader", "car", 12 + 0j, 4 + 0j)
    car = Actor(
        "car", "car", -15 + 0j, 4 + 0j, policy=merge._Queueing(leader, 4, courteous), agility=6
    )
    scene = Scene(
        name="", route=straight(10), start=at_speed(0, y), actors=[leader, car], seconds=9
    )
    assert not watched(scene)[0].contacts
    assert (car.place.real < -4.5) == stops


def test_the_queue_keeps_its_gaps_and_leaves_none_to_slip_into():
    scene = scene_of("merge", 0, False)
    speed = scene.start.speed
    watched(replace(scene, seconds=3))
    gaps = -np.diff([actor.place.real for actor in scene.actors]) - 4.5
    np.testing.assert_allclose(gaps, 2 + speed, atol=0.3)


@pytest.mark.parametrize(
    ("name", "y"),
    [
        ("CCRs 30, -50 %", -0.855),
        ("CCRm 80, 100 %", 0),
        ("CPNA-25 40", -0.4),
        ("CPNA-75 10", 0.4),
        ("CPFA-50 60", 0),
        ("CPNCO-50 30", 0),
        ("CBNA-50 20", 0),
        ("CBLA-25 80", -0.4),
    ],
)
def test_a_euro_ncap_target_meets_an_ego_that_keeps_its_speed_where_it_should(name, y):
    scene = scene_of(*listed("ncap", name))
    (contact,) = watched(scene)[0].contacts
    assert contact.time - 0.05 == pytest.approx(ncap.MEETING_S, abs=0.06)  # The cycle after it.
    target, late_s = scene.actors[0], contact.time - ncap.MEETING_S
    assert (target.place - late_s * target.velocity).imag == pytest.approx(y, abs=0.15)


@pytest.mark.parametrize(("braking", "is_avoided"), [(8, True), (3, False)])
def test_full_braking_begins_only_when_the_child_comes_out(braking, is_avoided):
    driver = braking_at_first_sight("pedestrian", Vehicle.of(traffic().settings))
    scene = scene_of(*listed("ncap", "CPNCO-50 60"))
    log = driven(scene, driver, **{"vehicle.max_braking": braking})
    assert (not log.contacts) == is_avoided


@pytest.mark.parametrize(("gap", "is_demanded"), [(10, False), (20, True)])
def test_a_cut_in_must_be_avoided_where_the_regulation_says_so(gap, is_demanded):
    """The bound is 1.04 s. As the car enters the lane, 0.83 s or 2.03 s are left."""
    assert scene_of(*listed("r157", f"cut-in 30 slower, {gap} m, 2 m/s")).must_avoid == is_demanded


def test_a_contact_that_is_only_put_off_past_the_end_counts():
    scene = scene_of(*listed("ncap", "CCRb 40 m, 2 m/s²"))
    (contact,) = watched(scene, -0.7)[0].contacts
    assert contact.time > scene.seconds


def test_a_corner_over_the_edge_is_off_the_road():
    for y, is_off in [(0.9, False), (1.1, True)]:
        scene = Scene(name="", route=straight(10), start=at_speed(5, y), actors=[], seconds=0.2)
        assert watched(scene)[0].left_road == is_off


def test_the_planner_stops_for_a_child_behind_parked_cars():
    own = score(Run(listed("ncap", "CPNCO-50 30"), "heuristic"))
    assert (own.contact, own.must_avoid) == (False, True)
    assert own.findings.hardest_braking > 2
