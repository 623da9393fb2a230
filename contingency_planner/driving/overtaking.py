"""The paper's second scenario: the car ahead may pull out to pass a slow one, as the ego does."""

import math
from functools import partial

import casadi as ca

from contingency_planner.driving import terms
from contingency_planner.driving.bodies import Unicycle
from contingency_planner.driving.scenario import Scenario
from contingency_planner.game import Game, Stage
from contingency_planner.settings.keys import Setting, Settings
from contingency_planner.support.arrays import Expression

ROAD_HEADING = math.pi / 2
"""The paper's road runs along +y."""
HYPOTHESES = ("merge", "stay")
CARS = ("ego", "lead", "slow")
SETTINGS = (
    *terms.CAR_SETTINGS,
    Setting(
        "car.weights", "On lane, progress, heading, acceleration, turn rate", minimum=0, length=5
    ),
    *(s for name in CARS for s in terms.player_settings(name, "x, y, speed, heading")),
    *(Setting(f"{name}.speed", "Wanted speed along the road") for name in CARS),
    *(Setting(f"{name}.lane", "The x of its lane") for name in ("ego", "slow")),
    *(Setting(f"lead.lane.{h}", f"The x of its lane under `{h}`") for h in HYPOTHESES),
)


def cost(name: str, stage: Stage) -> Expression:
    x, _, speed, heading = ca.vertsplit(stage.states[name])
    return terms.weighted_squares(
        stage.parameters["car.weights"],
        x - stage.parameters[f"{name}.lane"],
        speed * ca.sin(heading) - stage.parameters[f"{name}.speed"],
        heading - ROAD_HEADING,
        stage.controls[name],
    )


def gap(dx: Expression, dy: Expression) -> Expression:
    ahead, behind = (dx + 2 * dy) / math.sqrt(5), (dx - 10 * dy) / math.sqrt(101)
    return terms.smooth_max([ahead - 1, behind - 1, dx - 0.5])


def build(settings: Settings) -> Scenario:
    vehicle = Unicycle(settings["time_step"])
    plain = ["car.weights", "ego.lane", "slow.lane", *(f"{name}.speed" for name in CARS)]
    game = Game(
        players=[terms.car(name, settings, partial(cost, name)) for name in CARS],
        hypotheses=HYPOTHESES,
        horizon=settings["horizon"],
        constraints=[
            terms.passing("ego", "lead", settings, side=lambda s: s.parameters["side"], gap=gap),
            terms.passing("ego", "slow", settings, side=lambda _: terms.LEFT, gap=gap),
            terms.passing("lead", "slow", settings, side=lambda _: terms.LEFT, gap=gap),
        ],
        parameters={
            "lead.lane": {h: settings[f"lead.lane.{h}"] for h in HYPOTHESES},
            "side": {"merge": terms.RIGHT, "stay": terms.LEFT},
            **{key: settings[key] for key in plain},
        },
    )
    return Scenario(
        game=game,
        settings=settings,
        bodies=dict.fromkeys(CARS, vehicle),
        brake=vehicle.brake,
        road=terms.road(settings, vehicle),
    )
