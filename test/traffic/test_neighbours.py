"""A late vehicle makes up for its delay before it passes slower traffic."""

import numpy as np
import pytest
from scene_drives import LATE, listed

from contingency_planner.recordings.street import script
from contingency_planner.simulation.runs import Run
from contingency_planner.traffic import Route
from support import drive, track, traffic

THREE_LANES = Route([[-50, 0], [500, 0]], left=5.25, right=5.25, speed_limits=15)


def level_with(*others, delay):
    """The ego's offset and speed as it draws level with cars at these offsets and speeds."""
    cars = [script(f"car {y}", "car", (0, 40, y), (20, 40 + 20 * v, y)) for y, v in others]
    model = traffic().adjusted({"vehicle.delay": delay})
    done = drive(*cars, route=THREE_LANES, speed=15, seconds=9, model=model)
    gaps = [own.observation.agents[0].x - own.observation.ego.x - 4.5 for own in done.cycles]
    level, (offsets, speeds) = np.argmin(np.abs(gaps)), (track(done, n) for n in ("y", "speed"))
    assert (offsets[-1], speeds[-1]) == pytest.approx((0, 15), abs=0.25)
    return offsets[level], speeds[level]


@pytest.mark.parametrize("side", [-1, 1])
def test_it_passes_slower_or_further_off_and_then_goes_back(side):
    (prompt, prompt_speed), (late, late_speed) = (
        level_with((3.5 * side, 4), delay=d) for d in (0, 0.3)
    )
    assert -side * late >= -side * prompt >= 0
    assert late_speed < prompt_speed


def test_it_takes_no_room_from_somebody_on_the_other_side():
    offset, speed = level_with((3.5, 4), (-3.5, 4), delay=0.3)
    assert abs(offset) < 0.05
    assert speed < 14.5


def test_it_does_not_mind_those_who_are_as_fast():
    assert level_with((3.5, 15), delay=0.3) == pytest.approx((0, 15), abs=0.15)


@pytest.mark.parametrize("case", ["20 slower, 20 m, 0.5 m/s", "50 slower, 20 m, 2 m/s"])
def test_with_a_controller_it_escapes_cut_ins_that_a_prompt_vehicle_does(case):
    late = listed("r157", f"cut-in {case}")._replace(is_controlled=True)
    assert not Run(late, "heuristic", changes=LATE).drive().contacts
