"""A driver whose wanted speed is unknown. Run this file, and it draws wanted_speed.png."""

import math

import casadi as ca
import matplotlib.pyplot as plt
import numpy as np

from contingency_planner.driving import Scenario, Unicycle
from contingency_planner.game import Game, Player, SharedConstraint, Uniform
from contingency_planner.simulation import simulate

body = Unicycle(0.2, size=(4.2, 1.8))


def car(name, wanted):
    def cost(stage):
        x, _, speed, heading = ca.vertsplit(stage.states[name])
        steady = x**2 + 10 * (heading - math.pi / 2) ** 2 + ca.sumsqr(stage.controls[name])
        return 0.5 * (speed - wanted(stage)) ** 2 + steady

    bounds = ([-6, -0.5], [2, 0.5])
    return Player(
        name, state_size=4, control_size=2, dynamics=body.move, cost=cost, control_bounds=bounds
    )


game = Game(
    players=[car("ego", lambda stage: 10), car("lead", lambda stage: stage.parameters["speed"])],
    horizon=20,
    parameters={"speed": Uniform(2, 10)},  # In place of a list of hypotheses.
    constraints=[
        SharedConstraint(
            "headway",
            lambda stage: stage.states["lead"][1] - stage.states["ego"][1] - 6,
            responsibility={"ego": 1, "lead": 0.01},
            margin_per_step=0.02,
        )
    ],
)
scenario = Scenario.of(
    game,
    bodies={"ego": body, "lead": body},
    start={"ego": [0, 0, 9, math.pi / 2], "lead": [0, 14, 6, math.pi / 2]},
    road=(-2, 2, -3, 80),
    variance=0.04,
)

if __name__ == "__main__":
    episode = simulate(scenario, parameters={"speed": 4.0})
    times, plans = [step.time for step in episode.steps], [step.plan for step in episode.steps]
    low, high = np.hstack([plan.particles.interval("speed") for plan in plans])
    print(f"{episode.outcome}: with 90 %, the lead wants {low[-1]:.2f} to {high[-1]:.2f} m/s")

    figure, axes = plt.subplots(figsize=(8, 3), layout="constrained")
    axes.fill_between(times, low, high, alpha=0.25, label="90 % of the belief")
    solved = [[branch.parameters["speed"][0] for branch in plan.branches] for plan in plans]
    axes.plot(times, solved, ".", color="C0")[0].set_label("the three branches")
    axes.axhline(4.0, color="C1", label="the truth")
    axes.set(xlabel="time (s)", ylabel="m/s", title="The speed that the lead wants")
    axes.legend()
    figure.savefig("wanted_speed.png")
