"""How a plan depends on the belief. Run this file, and it draws sensitivities.png."""

import matplotlib.pyplot as plt

from contingency_planner.driving import load_scenario
from contingency_planner.game import GameSolver

scenario = load_scenario("jaywalking")
solver, start = GameSolver(scenario.game), scenario.start()
solution = solver.solve(start, belief={"left": 0.5, "right": 0.5}, branching_time=10)

sensitivity = solver.differentiate(solution, parameters=["ego.speed"], belief=True)
assert sensitivity.exists, sensitivity.reason
print(f"the cost's derivative by {sensitivity.columns[0]} is {sensitivity.expected_cost[0]:.2f}")

# The columns are the speed and the two probabilities. To first order, this is the plan at 0.7.
change = [0.0, 0.2, -0.2]
moved = solver.solve(start, belief={"left": 0.7, "right": 0.3}, branching_time=10, guess=solution)

figure, axes = plt.subplots(figsize=(8, 3), layout="constrained")
for branches in zip(solution.branches, sensitivity.branches, moved.branches, strict=True):
    before, slopes, after = (branch.players["ego"].states for branch in branches)
    foreseen = before + slopes @ change
    axes.plot(before[:, 1], before[:, 0], color="0.7")
    axes.plot(after[:, 1], after[:, 0], color="C0")
    axes.plot(foreseen[:, 1], foreseen[:, 0], ".", color="C1")
axes.legend(["solved at 50 % left", "solved at 70 % left", "70 %, by the derivative at 50 %"])
axes.set(xlabel="along the road (m)", ylabel="to the right (m)", title="The ego's two branches")
axes.invert_yaxis()
figure.savefig("sensitivities.png")
