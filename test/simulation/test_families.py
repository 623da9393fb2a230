"""Negotiation, occlusion and interPlan: a script passes each family, and a blind driver fails."""

from dataclasses import replace
from functools import cache

import pytest

from contingency_planner.simulation.hazards.episodes import SceneEpisode
from contingency_planner.simulation.hazards.families import DRAWN, GROUPS
from contingency_planner.simulation.runs import Run, drive_in
from contingency_planner.simulation.scenes import STYLES, Leg, Script
from contingency_planner.simulation.scenes.following import station_of
from contingency_planner.simulation.scenes.layouts import LINE_M
from contingency_planner.simulation.worlds.scene import SceneWorld
from contingency_planner.traffic.model import model_of
from contingency_planner.traffic.vehicle import Vehicle

pytest.importorskip("shapely", reason="needs the maps extra")

NEGOTIATION, OCCLUSION = list(GROUPS["negotiation"]), list(GROUPS["occlusion"])
FAMILIES = [*NEGOTIATION, *OCCLUSION, *GROUPS["interplan"]]
SEED = 0


@cache
def driven(family, variant, driver):
    return Run(SceneEpisode(family, SEED, variant), driver).drive()


def faults(drive):
    found = {
        "contact": drive.contacts,
        "left the road": drive.left_road,
        "forced hard braking": drive.findings.forced_to_brake,
        drive.failure: drive.failure,
    }
    return [name for name, has_it in found.items() if has_it]


@pytest.mark.parametrize(
    ("family", "variant"), [(name, own) for name in FAMILIES for own in DRAWN[name].variants]
)
def test_the_script_passes(family, variant):
    drive = driven(family, variant, "script")
    assert faults(drive) == []
    assert drive.goal_reached or variant in ("assertive", "distracted")


@pytest.mark.parametrize("family", FAMILIES)
def test_a_blind_driver_does_not(family):
    variant = "assertive" if DRAWN[family].variants == STYLES else True
    assert faults(driven(family, variant, "blind"))


@pytest.mark.parametrize("family", NEGOTIATION)
def test_without_consent_no_gap_comes(family):
    assert driven(family, "assertive", "script").ended == "time"


@pytest.mark.parametrize("family", NEGOTIATION)
def test_a_seed_draws_the_same_scene_in_each_style(family):
    firsts = [driven(family, style, "script").cycles[0].agents for style in STYLES]
    assert all(own == firsts[0] for own in firsts)


@pytest.mark.parametrize("family", OCCLUSION)
def test_the_script_does_not_know_of_somebody_before_they_come_into_view(family):
    calm, happens = (driven(family, own, "script").cycles for own in (False, True))
    reported = next(
        own.time for own in happens if any(a.id == "hidden" for a in own.observation.agents)
    )
    unseen = sum(own.time < reported - 0.35 for own in happens)  # The sensor is 0.2 s late.
    assert unseen > 10
    assert [own.ego for own in happens[:unseen]] == [own.ego for own in calm[:unseen]]


def test_an_all_way_stop_must_be_stopped_at():
    assert driven("all-way-stop", "assertive", "blind").failure == "did not stop at the sign"


def test_at_an_all_way_stop_those_who_stopped_earlier_go_first():
    model = model_of("traffic")
    scene = SceneEpisode("all-way-stop", 1, "cautious").scene(model.settings)  # Others stop first.
    path = scene.route.path
    stopping = Leg(path, 8, station_of(path, -LINE_M), until=lambda now: now.ego.speed < 0.2)
    hasty = replace(scene, script=Script(stopping, Leg(path, 8)))
    drive = drive_in(SceneWorld(hasty, Vehicle.of(model.settings)), "script", model)
    assert drive.failure == "went out of turn"
