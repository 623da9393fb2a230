"""The paper's first scenario: a pedestrian in the road will walk to the left or to the right."""

import math
from functools import partial

import casadi as ca

from contingency_planner.driving import terms
from contingency_planner.driving.bodies import PointMass, Unicycle
from contingency_planner.driving.scenario import Scenario
from contingency_planner.game import Game, Player, Stage
from contingency_planner.settings.keys import POSITIVE, Setting, Settings
from contingency_planner.support.arrays import Expression

HYPOTHESES = ("left", "right")
SETTINGS = (
    *terms.CAR_SETTINGS,
    *terms.player_settings("ego", "x, y, speed, heading"),
    Setting("ego.speed", "Wanted speed along the road"),
    Setting("ego.weights", "On x, speed, progress, acceleration, turn rate", minimum=0, length=5),
    *terms.player_settings("pedestrian", "x, y, vx, vy"),
    *(Setting(f"pedestrian.goal.{h}", f"Goal under `{h}`", length=2) for h in HYPOTHESES),
    Setting("pedestrian.weights", "On distance to the goal, acceleration", minimum=0, length=2),
    Setting("pedestrian.x_range", "Least and greatest x", length=2),
    Setting("pedestrian.y_range", "Least and greatest y", length=2),
    Setting("pedestrian.max_speed", "Along each axis", minimum=POSITIVE),
    Setting("pedestrian.max_acceleration", "Along each axis", minimum=POSITIVE),
    Setting("clearance", "How far the ego keeps to the pedestrian's side", minimum=0),
)


def ego_cost(stage: Stage) -> Expression:
    x, _, speed, heading = ca.vertsplit(stage.states["ego"])
    progress = speed * ca.sin(heading) - stage.parameters["ego.speed"]
    weights = stage.parameters["ego.weights"]
    return terms.weighted_squares(weights, x, speed, progress, stage.controls["ego"])


def pedestrian_cost(stage: Stage) -> Expression:
    to_goal = stage.states["pedestrian"][:2] - stage.parameters["goal"]
    weights = stage.parameters["pedestrian.weights"]
    return weights[0] * ca.sumsqr(to_goal) + weights[1] * ca.sumsqr(stage.controls["pedestrian"])


def gap(clearance: float, dx: Expression, dy: Expression) -> Expression:
    sides = [(dx - 4 * dy) / math.sqrt(17), (dx + 4 * dy) / math.sqrt(17), dx]
    return terms.smooth_max(sides) - clearance


def build(settings: Settings) -> Scenario:
    vehicle, walker = Unicycle(settings["time_step"]), PointMass(settings["time_step"])
    (left, right), (near, far) = settings["pedestrian.x_range"], settings["pedestrian.y_range"]
    speed, acceleration = settings["pedestrian.max_speed"], settings["pedestrian.max_acceleration"]
    pedestrian = Player(
        "pedestrian",
        state_size=4,
        control_size=2,
        dynamics=walker.move,
        cost=pedestrian_cost,
        state_bounds=([left, near, -speed, -speed], [right, far, speed, speed]),
        control_bounds=(-acceleration, acceleration),
    )
    game = Game(
        players=[terms.car("ego", settings, ego_cost), pedestrian],
        hypotheses=HYPOTHESES,
        horizon=settings["horizon"],
        constraints=[
            terms.passing(
                "ego",
                "pedestrian",
                settings,
                side=lambda s: s.parameters["side"],
                gap=partial(gap, settings["clearance"]),
            )
        ],
        parameters={
            "goal": {h: settings[f"pedestrian.goal.{h}"] for h in HYPOTHESES},
            "side": {"left": terms.RIGHT, "right": terms.LEFT},  # Behind the pedestrian's back.
            **{key: settings[key] for key in ("ego.speed", "ego.weights", "pedestrian.weights")},
        },
    )
    return Scenario(
        game=game,
        settings=settings,
        bodies={"ego": vehicle, "pedestrian": walker},
        brake=vehicle.brake,
        road=terms.road(settings, vehicle),
    )
