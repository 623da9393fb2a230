import pytest

from contingency_planner.fitting.onsets import BESIDE_M, RATES, Count, count_onsets
from contingency_planner.recordings.street import scripted
from contingency_planner.traffic import Agent, Ego
from support import STRAIGHT

SECONDS = 20


def moving(name, kind, place, velocity, change=0j, begins=10.0, lasts=0.3):
    """Its velocity changes evenly by `change`."""

    def at(time):
        during = min(max(time - begins, 0), lasts)
        now = velocity + change * during / lasts
        gone = velocity * time + change * during / lasts * (time - begins - during / 2)
        x, y = (place + gone).real, (place + gone).imag
        return Agent(id=name, kind=kind, x=x, y=y, vx=now.real, vy=now.imag)

    return at


def counted(*scripts):
    counts = {key: Count() for key in RATES}
    count_onsets(
        scripted("test", STRAIGHT, Ego(x=0, y=0, yaw=0, speed=5), SECONDS, scripts), counts
    )
    return counts


@pytest.mark.parametrize(
    ("key", "kind", "y", "speed", "change", "lasts"),
    [
        ("rates.step_out", "pedestrian", -4, 1.3, -1.3 + 1.3j, 0.3),
        ("rates.swerve", "car", -3.5, 10, 1.5j, 0.3),
        ("rates.brake", "car", 0, 12, -12, 2.0),
    ],
)
def test_one_in_four_who_begins_after_ten_seconds_is_once_in_seventy(
    key, kind, y, speed, change, lasts
):
    people = [
        moving(str(n), kind, complex(20 * n, y), speed, change * (n == 0), lasts=lasts)
        for n in range(4)
    ]
    count = counted(*people)[key]
    on_far_side_s = BESIDE_M / speed * (kind == "pedestrian")
    assert count.onsets == 1
    assert count.exposure_s == pytest.approx(3 * SECONDS + 10 + on_far_side_s, abs=2)


def test_gentle_changes_are_no_onsets():
    counts = counted(
        moving("slows", "car", 0j, 12, -12, lasts=4),
        moving("drifts", "car", 50 - 3.5j, 10, 0.6j),
        moving("stops", "pedestrian", -4j, 1.3, -1.3),
    )
    assert [own.onsets for own in counts.values()] == [0, 0, 0]
    assert min(own.exposure_s for own in counts.values()) > 15


def test_who_is_far_off_stands_or_crosses_already_is_not_exposed():
    counts = counted(
        moving("far", "pedestrian", -15j, 1.3),
        moving("parked", "car", 30 - 3j, 0j),
        moving("crossing", "pedestrian", 50 - 4j, 1.3j),
    )
    assert counts["rates.swerve"] == counts["rates.brake"] == Count()
    assert counts["rates.step_out"].onsets == 0


def test_the_rate_moves_from_the_configured_to_the_counted():
    assert Count().rate(0.02) == 0.02
    assert Count(0, 50).rate(0.02) == 0.01
    assert Count(1000, 10_000).rate(0.02) == pytest.approx(0.1, rel=0.01)
    assert Count(5, 10).rate(0) == 0
