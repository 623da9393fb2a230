"""What the paper's two scenarios have in common."""

import math
from collections.abc import Callable, Sequence

import casadi as ca

from contingency_planner.driving.bodies import Unicycle
from contingency_planner.game import Player, SharedConstraint, Stage
from contingency_planner.settings.keys import POSITIVE, Setting, Settings
from contingency_planner.support.arrays import Expression

SHARPNESS = 2.5
MARGIN_PER_STEP = 0.001
RIGHT, LEFT = 1.0, -1.0
"""The side on which one player passes another."""

CAR_SETTINGS = (
    Setting("car.x_range", "Least and greatest x of a car", length=2),
    Setting("car.y_range", "Least and greatest y of a car", length=2),
    Setting("car.max_speed", "Greatest speed of a car", minimum=POSITIVE),
    Setting("car.max_acceleration", "Greatest acceleration and braking", minimum=POSITIVE),
    Setting("car.max_turn_rate", "Greatest turn rate", minimum=POSITIVE),
)


def player_settings(name: str, state: str) -> tuple[Setting, ...]:
    return (
        Setting(f"{name}.start", f"First state in simulation: {state}", length=4),
        Setting(f"{name}.responsibility", "γ, its share of avoiding collisions", minimum=POSITIVE),
    )


def car(name: str, settings: Settings, cost: Callable[[Stage], Expression]) -> Player:
    (left, right), (near, far) = settings["car.x_range"], settings["car.y_range"]
    acceleration, turn_rate = settings["car.max_acceleration"], settings["car.max_turn_rate"]
    return Player(
        name,
        state_size=4,
        control_size=2,
        dynamics=Unicycle(settings["time_step"]).move,
        cost=cost,
        state_bounds=(
            [left, near, 0, -math.inf],
            [right, far, settings["car.max_speed"], math.inf],
        ),
        control_bounds=([-acceleration, -turn_rate], [acceleration, turn_rate]),
    )


def weighted_squares(weights: Expression, *errors: Expression) -> Expression:
    return ca.dot(weights, ca.vertcat(*errors) ** 2)


def smooth_max(values: Sequence[Expression]) -> Expression:
    return ca.logsumexp(SHARPNESS * ca.vertcat(*values)) / SHARPNESS


def passing(
    passer: str,
    passed: str,
    settings: Settings,
    *,
    side: Callable[[Stage], Expression],
    gap: Callable[[Expression, Expression], Expression],
) -> SharedConstraint:
    """Keeps `gap`(dx, dy) open, where dx counts towards the `side` on which `passer` passes."""

    def function(stage: Stage) -> Expression:
        offset = stage.states[passer][:2] - stage.states[passed][:2]
        return gap(side(stage) * offset[0], offset[1])

    return SharedConstraint(
        f"the gap between {passer} and {passed}",
        function,
        responsibility={name: settings[f"{name}.responsibility"] for name in (passer, passed)},
        margin_per_step=MARGIN_PER_STEP,
    )


def road(settings: Settings, vehicle: Unicycle) -> tuple[float, float, float, float]:
    """The area that the cars' bounds leave them, with their width."""
    (left, right), (near, far) = settings["car.x_range"], settings["car.y_range"]
    length, width = vehicle.size
    return left - width / 2, right + width / 2, near - length / 2, far + length / 2
