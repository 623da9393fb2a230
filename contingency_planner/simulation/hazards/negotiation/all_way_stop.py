"""An all-way stop with a car at each of its four lines, and more behind them."""

from collections.abc import Sequence

import numpy as np

from contingency_planner.simulation.cycle import Cycle
from contingency_planner.simulation.hazards.courses import through_crossroads
from contingency_planner.simulation.hazards.negotiation.streams import may_wait
from contingency_planner.simulation.scenes import Leg, Moment, Motorist, Scene, Script
from contingency_planner.simulation.scenes.layouts import ARM_M, ARMS, CENTRE, LINE_M
from contingency_planner.simulation.scenes.motorists import draw_styles
from contingency_planner.simulation.scenes.roads import LANE_M

LIMIT_MPS, START_X, SECONDS = 8.0, -30.0, 40.0
LINE = ARM_M - LINE_M
"""The station of the stop line, on the path from any arm."""
AT_LINE_M, STOPPED_MPS = 3.0, 0.3
UNDER_WAY_M, ACROSS_M = 6.0, 13.0
"""Past the line: where a driver's front is when the next sets off, and when the script does."""
QUEUED, QUEUED_EVERY_M = 4, 11.0


class Turns:
    """Drivers go in the order in which they stopped. Only the cautious leave the ego its turn."""

    def __init__(self) -> None:
        self._order: list[Motorist] = []
        self._before_ego: int | None = None
        """How many stopped before the ego did."""
        self._is_jumped = False

    def hold(self, driver: Motorist, now: Moment) -> float | None:
        if self._before_ego is None and _has_stopped(now.front + LINE_M, now.ego.speed):
            self._before_ego = len(self._order)
        if driver not in self._order:
            if _has_stopped(driver.front - LINE, driver.speed):
                self._order.append(driver)
            return LINE
        turn = self._order.index(driver)
        is_after_ego = self._before_ego is not None and turn >= self._before_ego
        if self._before_ego is not None and not is_after_ego:
            self._is_jumped |= now.front > -LANE_M and driver.front < LINE + 1
        is_next = turn == 0 or self._order[turn - 1].front > LINE + UNDER_WAY_M
        defers = driver.style.is_cautious and is_after_ego and now.ego.y < CENTRE.imag + 3
        return None if is_next and not defers else LINE

    def is_egos(self, now: Moment) -> bool:
        """Whether those before the ego have crossed, and nobody else has set off."""
        if self._before_ego is None:
            return False
        gone = [own.front - LINE for own in self._order]
        return all(own > ACROSS_M for own in gone[: self._before_ego]) and not any(
            own.speed > STOPPED_MPS and own.front < LINE + ACROSS_M for own in self._order
        )

    def breach(self, cycles: Sequence[Cycle]) -> str:
        """The ego must stand with its centre within two car lengths of the line, and then wait."""
        stood = any(-9 < o.ego.x + LINE_M < 0 and o.ego.speed < STOPPED_MPS for o in cycles)
        if cycles[-1].ego.x > -LINE_M and not stood:
            return "did not stop at the sign"
        return "went out of turn" if self._is_jumped else ""


def _has_stopped(past_line: float, speed: float) -> bool:
    return -AT_LINE_M < past_line < 1 and speed < STOPPED_MPS


def all_way_stop(random: np.random.Generator, style: str) -> Scene:
    """The ego turns left, and so meets all three others, who go straight on."""
    course, turns = through_crossroads("stop", ARMS, LIMIT_MPS, START_X, turns_left=True), Turns()
    styles, drivers = iter(draw_styles(style, 3 * QUEUED, random)), []
    firsts = LINE - random.uniform(8, 20, size=3)
    for place in range(QUEUED):
        for number, first in enumerate(firsts.tolist(), 1):
            arm, opposite = ARMS[number], ARMS[number - 2]
            driver = Motorist(
                f"{arm} car {place}",
                course.roads.path(f"{arm} in", f"{arm} to {opposite}", f"{opposite} out"),
                at=first - place * QUEUED_EVERY_M,
                speed=LIMIT_MPS,
                first_speed=4.0,
                style=next(styles),
                gives_way_at=LINE,
                hold=turns.hold,
            )
            drivers.append(driver)
    ours = course.roads.path("west in", "west to north", "north out")
    return Scene(
        route=course.route,
        start=course.start,
        actors=drivers,
        seconds=SECONDS,
        is_through=lambda ego: ego.y > CENTRE.imag + LINE_M + 3,
        script=Script(Leg(ours, LIMIT_MPS, LINE, turns.is_egos), Leg(ours, LIMIT_MPS)),
        check=turns.breach,
        may_wait=may_wait(style),
    )
