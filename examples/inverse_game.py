"""What a merging driver wants. Run this file, and it draws inverse_game.png."""

import math

import casadi as ca
import matplotlib.pyplot as plt
import numpy as np

from contingency_planner.driving import Unicycle
from contingency_planner.game import (
    Game,
    GameSolver,
    InverseGame,
    Player,
    SharedConstraint,
    Uniform,
)


def squared_distance(stage):
    return ca.sumsqr(stage.states["ego"][:2] - stage.states["driver"][:2])


def car(name, wishes):
    def cost(stage):
        x, _, speed, heading = ca.vertsplit(stage.states[name])
        wanted, haste, merging, caution = wishes(stage)
        nearness = 1 / (1 + squared_distance(stage) / 25)
        steady = 10 * (heading - math.pi / 2) ** 2 + ca.dot([1, 20], stage.controls[name] ** 2)
        return haste * (speed - wanted) ** 2 + merging * x**2 + caution * nearness + steady

    move, bounds = Unicycle(0.2).move, ([-6, -0.8], [3, 0.8])
    return Player(
        name, state_size=4, control_size=2, dynamics=move, cost=cost, control_bounds=bounds
    )


priors = {
    "speed": Uniform(7, 11),
    "haste": Uniform(0.5, 2),
    "merging": Uniform(0.1, 1),
    "caution": Uniform(5, 20),
}
game = Game(
    players=[
        car("ego", lambda stage: (8, 1, 1, 10)),
        car("driver", lambda stage: [stage.parameters[name] for name in priors]),
    ],
    horizon=25,
    parameters=priors,
    constraints=[
        SharedConstraint(
            "distance",
            lambda stage: ca.sqrt(squared_distance(stage)) - 4,
            responsibility={"ego": 1, "driver": 1},
        )
    ],
    representatives=1,
)
start = {"ego": [0, 0, 8, math.pi / 2], "driver": [3.5, 5, 6, math.pi / 2]}
noise = [0.05, 0.05, 0.1, 0.01]  # Of x, y, speed and heading.


def observe(branch, random):
    """With noise, and with a fifth of the rows missing."""
    seen = {name: random.normal(path.states, noise) for name, path in branch.players.items()}
    for states in seen.values():
        states[random.random(len(states)) < 0.2] = np.nan
    return seen


if __name__ == "__main__":
    truth = {"speed": 10, "haste": 0.8, "merging": 0.3, "caution": 16}
    (branch,) = GameSolver(game).solve(start, branching_time=1, parameters=truth).branches
    seen = observe(branch, np.random.default_rng(0))

    fit = InverseGame(game, noise={"ego": noise, "driver": noise}).fit(seen)
    for name, value in truth.items():
        (fitted,), (error,) = fit.parameters[name], fit.standard_errors[name]
        print(f"{name}: {fitted:.2f} ± {error:.2f}, truly {value}")

    figure, axes = plt.subplots(figsize=(8, 3), layout="constrained")
    for colour, (name, fitted) in zip(["C0", "C1"], fit.states[0].items(), strict=True):
        axes.plot(seen[name][:, 1], seen[name][:, 0], ".", color=colour, label=f"{name}, observed")
        axes.plot(fitted[:, 1], fitted[:, 0], color=colour, label=f"{name}, fitted")
    axes.set(xlabel="along the road (m)", ylabel="to the right (m)", title="A merge")
    axes.invert_yaxis()
    axes.legend()
    figure.savefig("inverse_game.png")
