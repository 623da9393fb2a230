"""The game of open traffic. All that changes between cycles is a parameter, so it compiles once.

In each branch the ego drives in a corridor along that branch's way. Each human follows an intent,
and can give way from it in one direction, away from the ego. Its state is how far and how fast.
"""

from functools import partial

import casadi as ca
import numpy as np

from contingency_planner.arrays import Expression
from contingency_planner.game import Game, Player, PrivateConstraint, SharedConstraint, Stage
from contingency_planner.settings.keys import Settings
from contingency_planner.traffic.costs import comfort, margins
from contingency_planner.traffic.costs.goal import GOAL_WEIGHT
from contingency_planner.traffic.costs.progress import FADING_S, speed_cost
from contingency_planner.traffic.vehicle import (
    ACCELERATION,
    SPEED,
    STEERING,
    YAW,
    Bicycle,
    stopping_distance,
)

FAR = 1e3
"""A limit that is off."""
LEAD_WEIGHT, ESCAPE_WEIGHT = 0.5, 30.0
"""On the gap that is left to somebody behind, and on being out of their way at all."""
SIDE_WEIGHT = 300.0
RESTRAINT_WEIGHT = 3000.0
SPEEDING_FACTOR = 5.0
"""Times `weights.speed`, on exceeding the top speed."""
LATERAL_JERK_SHARE = 0.02
"""Of `weights.steering_rate`."""
HARSH_JERKS_MPS3, HARSH_JERK_WEIGHT, LEVEL_MPS3 = (-1.8, 2.6), 9.0, 5.0
HARSH_YAW_RADPS2, HARSH_YAW_WEIGHT = 1.3, 10.0
"""Like the limits in `costs.comfort`, these lie a little inside nuPlan's bounds."""
EAGER_FACTOR, BRAKING_FACTOR = 30.0, 2.5
"""On harsh acceleration and braking. The search has weighed them, so the game may resist more."""
SHARP, SOFT = 0.05, 0.3
"""Over how much a penalty's onset is rounded."""
LIVE_SETTINGS = (
    "clearance.time_gap",
    *(f"comfort.{name}" for name in ("acceleration", "braking", "lateral_acceleration")),
    *(f"weights.{name}" for name in ("speed", "lane", "acceleration", "jerk")),
    *(f"weights.{name}" for name in ("lateral_acceleration", "steering_rate")),
)
VEHICLE_NUMBERS = ("scale", "rear", "front", "firm_braking", "grip")
PARAMETER_SIZES = {
    "anchor": 6,  # Of the way, near the axle: x, y, heading, curvature, station, station a metre.
    "wanted": 2,  # Speed and top speed.
    "speed_limit": 1,  # Unlike the top speed, it is hard.
    "ahead": 3,  # Limits on the station: as it is, with a time gap, and once stopped.
    "behind": 2,  # The least station, and the least that leaves a gap.
    "sides": 2,  # Room to the right and to the left of the way.
    "goal": 4,  # Least and greatest station, then speed.
    "gentleness": 2,  # Factors on all that is harsh, and on the jerk.
    "most_braking": 1,  # That the step may have, where it is less than the vehicle's.
    **dict.fromkeys(LIVE_SETTINGS + VEHICLE_NUMBERS, 1),
}
SPEED_LIMIT_ROW, FIRST_GAP_ROW = 1, 2
"""Of the constraints."""
GAP_SIZE = 4
"""A human's gap is a·station + b·offset + c, plus what it gives. Then comes its reluctance: to
divide its cost by a factor is to multiply its responsibility by that."""


def slot(index: int) -> str:
    return f"human {index}"


def build_game(settings: Settings, hypotheses: int) -> Game:
    dt = settings["time_step"]
    bicycle = Bicycle(settings["vehicle.wheelbase"], dt, ca)
    humans = [slot(index) for index in range(settings["max_players"])]
    sizes = PARAMETER_SIZES | dict.fromkeys(humans, GAP_SIZE)
    ego = Player(
        "ego",
        state_size=6,
        control_size=2,
        dynamics=lambda state, control: ca.vertcat(*bicycle.reach(state, control)),
        cost=partial(_cost, bicycle),
    )

    def give_way(state: Expression, push: Expression) -> Expression:
        return ca.vertcat(state[0] + dt * state[1] + dt**2 / 2 * push, state[1] + dt * push)

    def human(name: str) -> Player:
        cost = partial(_reluctance, name)
        return Player(name, state_size=2, control_size=1, dynamics=give_way, cost=cost)

    def gap(name: str) -> SharedConstraint:
        shares, width = {"ego": 1.0, name: settings["responsibility"]}, partial(_gap, bicycle, name)
        return SharedConstraint(f"the gap to {name}", width, responsibility=shares)

    room = PrivateConstraint("the room ahead", partial(_room, bicycle), player="ego")
    limit = PrivateConstraint("the speed limit", _below_limit, player="ego")
    return Game(
        players=[ego, *map(human, humans)],
        hypotheses=[str(index) for index in range(hypotheses)],
        horizon=settings["horizon"],
        constraints=[room, limit, *map(gap, humans)],
        parameters={name: np.zeros(size) for name, size in sizes.items()},
    )


def _excess(amount: Expression, rounding: float = SHARP) -> Expression:
    """The square of what is over zero, made smooth."""
    return ((amount + ca.sqrt(amount**2 + rounding**2)) / 2) ** 2


def _beyond(amount: Expression, limit: Expression) -> Expression:
    """Like `_excess`, of its size. Taken on the square, one term serves both signs."""
    return _excess(ca.sqrt(amount**2 + limit**2 / 25) - limit, SOFT)


def _levelled(square: Expression) -> Expression:
    """Linear far out, so that no wish for comfort outweighs a limit."""
    return 2 * LEVEL_MPS3**2 * (ca.sqrt(1 + square / LEVEL_MPS3**2) - 1)


def _on_way(bicycle: Bicycle, stage: Stage) -> tuple[Expression, Expression, Expression]:
    """Station, offset and angle, from the circle that touches the way at the anchor."""
    x, y, heading, curvature, station, rate = ca.vertsplit(stage.parameters["anchor"])
    state, back = stage.states["ego"], bicycle.wheelbase / 2
    dx, dy = state[0] - back * ca.cos(state[YAW]) - x, state[1] - back * ca.sin(state[YAW]) - y
    along = dx * ca.cos(heading) + dy * ca.sin(heading)
    aside = dy * ca.cos(heading) - dx * ca.sin(heading)
    angle = state[YAW] - heading - curvature * along
    return station + rate * along, aside - curvature * along**2 / 2, angle


def _room(bicycle: Bicycle, stage: Stage) -> Expression:
    return stage.parameters["ahead"][0] - _on_way(bicycle, stage)[0]


def _below_limit(stage: Stage) -> Expression:
    return stage.parameters["speed_limit"] - stage.states["ego"][SPEED]


def _gap(bicycle: Bicycle, name: str, stage: Stage) -> Expression:
    station, offset, _ = _on_way(bicycle, stage)
    along, aside, constant, _ = ca.vertsplit(stage.parameters[name])
    return along * station + aside * offset + constant + stage.states[name][0]


def _reluctance(name: str, stage: Stage) -> Expression:
    given = ca.sumsqr(stage.states[name]) + stage.controls[name] ** 2
    return stage.parameters[name][-1] * given / stage.parameters["scale"]


def _cost(bicycle: Bicycle, stage: Stage) -> Expression:
    return sum(
        term(bicycle, stage) for term in (_driving, _comfort, _harshness, _margins, _arrival)
    )


def _driving(bicycle: Bicycle, stage: Stage) -> Expression:
    speed, given = stage.states["ego"][SPEED], stage.parameters
    _, offset, angle = _on_way(bicycle, stage)
    error, speeding = ca.vertsplit((speed - given["wanted"]) / ca.sqrt(given["scale"]))
    fading = ca.exp(-stage.step * bicycle.time_step / FADING_S)
    pace = fading * speed_cost(error) + SPEEDING_FACTOR * _excess(speeding)
    ends = (offset + ca.vertcat(0, given["front"]) * angle) / given["scale"]
    return given["weights.speed"] * pace + given["weights.lane"] * ca.sumsqr(ends)


def _turning(bicycle: Bicycle, stage: Stage) -> tuple[Expression, Expression]:
    """Lateral and yaw acceleration."""
    state, steering_rate = stage.states["ego"], stage.controls["ego"][1]
    lateral = state[SPEED] ** 2 * bicycle.curvature(state[STEERING])
    return lateral, state[SPEED] / bicycle.wheelbase * steering_rate


def _comfort(bicycle: Bicycle, stage: Stage) -> Expression:
    state, (jerk, steering_rate) = stage.states["ego"], ca.vertsplit(stage.controls["ego"])
    given, (lateral, yawing) = stage.parameters, _turning(bicycle, stage)
    steering = given["scale"] * steering_rate**2 + LATERAL_JERK_SHARE * (state[SPEED] * yawing) ** 2
    return (
        given["weights.acceleration"] * state[ACCELERATION] ** 2
        + given["weights.jerk"] * (given["gentleness"][1] * jerk) ** 2
        + given["weights.lateral_acceleration"] * lateral**2
        + given["weights.steering_rate"] * steering
        + comfort.HARSH_WEIGHT * _beyond(lateral, given["grip"])
        + RESTRAINT_WEIGHT * _excess(-state[ACCELERATION] - given["most_braking"])
    )


def _harshness(bicycle: Bicycle, stage: Stage) -> Expression:
    rate, jerk = stage.states["ego"][ACCELERATION], stage.controls["ego"][0]
    given, (lateral, yawing) = stage.parameters, _turning(bicycle, stage)
    least, greatest = HARSH_JERKS_MPS3
    jolt = _beyond(given["gentleness"][1] * jerk - (least + greatest) / 2, (greatest - least) / 2)
    forces = (
        EAGER_FACTOR
        * _excess(rate - comfort.HARSH_ACCELERATION * given["comfort.acceleration"], 2 * SHARP)
        + BRAKING_FACTOR * _excess(-rate - comfort.HARSH_BRAKING * given["comfort.braking"], SOFT)
        + _beyond(lateral, comfort.HARSH_TURNING * given["comfort.lateral_acceleration"])
    )
    return given["gentleness"][0] * (
        comfort.HARSH_WEIGHT * forces
        + HARSH_JERK_WEIGHT * _levelled(jolt)
        + HARSH_YAW_WEIGHT * _beyond(yawing * given["scale"], HARSH_YAW_RADPS2)
    )


def _margins(bicycle: Bicycle, stage: Stage) -> Expression:
    """Soft, since no driving keeps them all when somebody else closes in."""
    speed, given = stage.states["ego"][SPEED], stage.parameters
    (station, offset, angle), scale = _on_way(bicycle, stage), given["scale"]
    _, following, stopping = ca.vertsplit(given["ahead"])
    escape, lead = ca.vertsplit((given["behind"] - station) / scale)
    headway = station + given["clearance.time_gap"] * speed - following
    braking = station + stopping_distance(speed, given["firm_braking"]) - stopping
    ends, (right, left) = (
        offset + ca.vertcat(given["rear"], given["front"]) * angle,
        ca.vertsplit(given["sides"]),
    )
    return (
        margins.HEADWAY_WEIGHT * _excess(headway / scale, SOFT)
        + margins.STOPPING_WEIGHT * _excess(braking / scale, SOFT)
        + ESCAPE_WEIGHT * _excess(escape, SOFT)
        + LEAD_WEIGHT * _excess(lead, SOFT)
        + SIDE_WEIGHT * ca.sum1(_excess((-right - ends) / scale) + _excess((ends - left) / scale))
    )


def _arrival(bicycle: Bicycle, stage: Stage) -> Expression:
    reached = ca.vertcat(_on_way(bicycle, stage)[0], stage.states["ego"][SPEED])
    least, greatest = stage.parameters["goal"][[0, 2]], stage.parameters["goal"][[1, 3]]
    return GOAL_WEIGHT * ca.sum1(_excess(least - reached, SOFT) + _excess(reached - greatest, SOFT))
