"""The game of open traffic. All that changes between cycles is a parameter, so it compiles once.

The ego drives in a corridor along its route. Each human follows an intent, and can give way from it
along one direction, away from the ego: its state is that distance and its rate.
"""

from functools import partial

import casadi as ca
import numpy as np

from contingency_planner.arrays import Expression
from contingency_planner.game import Game, Player, PrivateConstraint, SharedConstraint, Stage
from contingency_planner.settings.keys import Settings
from contingency_planner.traffic.vehicle import ACCELERATION, SPEED, STEERING, YAW, Bicycle

FAR = 1e3
"""A limit that is off."""
FADING_S = 4.0
"""Speed counts for less along the horizon, or the ego would put off all progress."""
REACTION_S, FIRM_BRAKING_MPS2 = 0.3, 4.0
"""With these the ego keeps itself able to stop, whatever the humans do."""
HEADWAY_WEIGHT, STOPPING_WEIGHT, REAR_WEIGHT, SIDE_WEIGHT, GOAL_WEIGHT = 0.5, 2.0, 0.5, 300.0, 50.0
GRIP_MPS2 = 5.0
LIVE_SETTINGS = (
    "vehicle.length",
    "clearance.time_gap",
    *(f"weights.{name}" for name in ("speed", "lane", "acceleration", "jerk")),
    *(f"weights.{name}" for name in ("lateral_acceleration", "steering_rate")),
)
PARAMETER_SIZES = {
    "anchor": 5,  # A point of the route near the ego: x, y, heading, curvature and station.
    "wanted": 3,  # Offset, speed and top speed.
    "ahead": 3,  # Limits on the station: as it is, with a time gap, and once stopped.
    "behind": 1,
    "sides": 2,  # Least and greatest offset.
    "goal": 4,  # Least and greatest station, then speed.
    **dict.fromkeys(LIVE_SETTINGS, 1),
}
GAP_SIZE = 4
"""A human's gap is a·station + b·offset + c, plus what it gives. The fourth is its reluctance."""


def slot(index: int) -> str:
    return f"human {index}"


def build_game(settings: Settings, hypotheses: int) -> Game:
    dt = settings["time_step"]
    bicycle = Bicycle(settings["vehicle.wheelbase"], dt)
    humans = [slot(index) for index in range(settings["max_players"])]
    sizes = PARAMETER_SIZES | dict.fromkeys(humans, GAP_SIZE)
    ego = Player(
        "ego", state_size=6, control_size=2, dynamics=bicycle.move, cost=partial(_cost, bicycle)
    )

    def give_way(state: Expression, push: Expression) -> Expression:
        return ca.vertcat(state[0] + dt * state[1] + dt**2 / 2 * push, state[1] + dt * push)

    def human(name: str) -> Player:
        cost = partial(_reluctance, name)
        return Player(name, state_size=2, control_size=1, dynamics=give_way, cost=cost)

    def gap(name: str) -> SharedConstraint:
        shares = {"ego": 1.0, name: settings["responsibility"]}
        return SharedConstraint(f"the gap to {name}", partial(_gap, name), responsibility=shares)

    return Game(
        players=[ego, *map(human, humans)],
        hypotheses=[str(index) for index in range(hypotheses)],
        horizon=settings["horizon"],
        constraints=[PrivateConstraint("the room ahead", _room, player="ego"), *map(gap, humans)],
        parameters={name: np.zeros(size) for name, size in sizes.items()},
    )


def speed_cost(error: Expression) -> Expression:
    """Quadratic up to 2 m/s and then linear, so that no wish for speed outweighs a margin."""
    return 8 * ((1 + error**2 / 4) ** 0.5 - 1)


def _excess(amount: Expression, rounding: float = 0.05) -> Expression:
    """The square of what is over zero, made smooth."""
    return ((amount + ca.sqrt(amount**2 + rounding**2)) / 2) ** 2


def _on_route(stage: Stage) -> tuple[Expression, Expression, Expression]:
    """Station, offset and the route's heading, from the circle that touches it at the anchor."""
    x, y, heading, curvature, station = ca.vertsplit(stage.parameters["anchor"])
    dx, dy = stage.states["ego"][0] - x, stage.states["ego"][1] - y
    along = dx * ca.cos(heading) + dy * ca.sin(heading)
    aside = dy * ca.cos(heading) - dx * ca.sin(heading)
    return station + along, aside - curvature * along**2 / 2, heading + curvature * along


def _room(stage: Stage) -> Expression:
    return stage.parameters["ahead"][0] - _on_route(stage)[0]


def _gap(name: str, stage: Stage) -> Expression:
    station, offset, _ = _on_route(stage)
    along, aside, constant, _ = ca.vertsplit(stage.parameters[name])
    return along * station + aside * offset + constant + stage.states[name][0]


def _reluctance(name: str, stage: Stage) -> Expression:
    return stage.parameters[name][3] * (ca.sumsqr(stage.states[name]) + stage.controls[name] ** 2)


def _cost(bicycle: Bicycle, stage: Stage) -> Expression:
    return _driving(bicycle, stage) + _comfort(bicycle, stage) + _margins(stage) + _arrival(stage)


def _driving(bicycle: Bicycle, stage: Stage) -> Expression:
    state, given = stage.states["ego"], stage.parameters
    _, offset, heading = _on_route(stage)
    line, speed, top_speed = ca.vertsplit(given["wanted"])
    fading = ca.exp(-stage.step * bicycle.time_step / FADING_S)
    askew = state[YAW] + bicycle.slip(state[STEERING]) - heading
    return (
        given["weights.speed"] * fading * speed_cost(state[SPEED] - speed)
        + given["weights.speed"] * _excess(state[SPEED] - top_speed)
        + given["weights.lane"] * ((offset - line) ** 2 + askew**2)
    )


def _comfort(bicycle: Bicycle, stage: Stage) -> Expression:
    state, (jerk, steering_rate) = stage.states["ego"], ca.vertsplit(stage.controls["ego"])
    given, squared = stage.parameters, state[SPEED] ** 2
    lateral = squared * bicycle.curvature(state[STEERING])
    lateral_jerk = squared / bicycle.wheelbase * steering_rate
    return (
        given["weights.acceleration"] * state[ACCELERATION] ** 2
        + given["weights.jerk"] * jerk**2
        + given["weights.lateral_acceleration"] * lateral**2
        + given["weights.steering_rate"] * (steering_rate**2 + 0.02 * lateral_jerk**2)
        + 10 * (_excess(lateral - GRIP_MPS2) + _excess(-lateral - GRIP_MPS2))
    )


def _margins(stage: Stage) -> Expression:
    """Soft, since no driving keeps them all when somebody else closes in."""
    speed, given = stage.states["ego"][SPEED], stage.parameters
    station, offset, heading = _on_route(stage)
    _, following, stopping = ca.vertsplit(given["ahead"])
    least, greatest = ca.vertsplit(given["sides"])
    swing = given["vehicle.length"] / 2 * (stage.states["ego"][YAW] - heading)
    ends = offset + ca.vertcat(swing, -swing)
    return (
        HEADWAY_WEIGHT * _excess(station + given["clearance.time_gap"] * speed - following, 0.3)
        + STOPPING_WEIGHT * _excess(station + stopping_distance(speed) - stopping, 0.3)
        + REAR_WEIGHT * _excess(given["behind"] - station, 0.3)
        + SIDE_WEIGHT * ca.sum1(_excess(least - ends) + _excess(ends - greatest))
    )


def stopping_distance(speed: Expression) -> Expression:
    return speed * (REACTION_S + speed / (2 * FIRM_BRAKING_MPS2))


def _arrival(stage: Stage) -> Expression:
    reached = ca.vertcat(_on_route(stage)[0], stage.states["ego"][SPEED])
    least, greatest = stage.parameters["goal"][[0, 2]], stage.parameters["goal"][[1, 3]]
    return GOAL_WEIGHT * ca.sum1(_excess(least - reached, 0.2) + _excess(reached - greatest, 0.2))
