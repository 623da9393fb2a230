"""The worked cycle of traffic.md, and its picture: ./run exec python docs/worked_cycle.py"""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from contingency_planner.traffic import Agent, Ego, Route, TrafficModel, TrafficObservation
from contingency_planner.traffic.cycle import TrafficCycles


class Watched(TrafficCycles):
    def _remember(self, checker, checked, plan):
        self.checker = checker
        return super()._remember(checker, checked, plan)


model = TrafficModel()
cycles = Watched(model, model.planner().options)
model.cycles = lambda _: cycles
walker, van = Agent(id="walker", kind="pedestrian", x=30, y=-3), Agent(id="van", x=48, y=-2.9)
seen = TrafficObservation(
    time=0,
    ego=Ego(x=0, y=0, yaw=0, speed=10),
    route=Route([[-50, 0], [300, 0]]),
    agents=[walker, van],
)
plan = model.planner().step(seen)
problem, tree = cycles.checker.problem, cycles.checker.tree
path = tree.pool.rows[tree.trunk]["path"]
forecasts, times = cycles.checker.forecasts, problem.clock.plan_times
crossing = [forecasts.intents[own] for own in problem.modes.rows["forecast"]].index("cross")

print(plan.status, plan.reason, "|", plan.explanation, "| t_b", plan.branching_time)
print(f"expected {plan.expected_cost:.2f} s, in {plan.iterations} iterations")
print([(own.agent, own.intent, round(own.probability, 3)) for own in plan.forecasts])
print({name: problem.paths.rows[name].round(2) for name in ("cost", "risk", "caution")}, path)
print("lowest speed", problem.paths.nodes[path]["wanted"].min(), "responses", tree.pool.counts)
for index in (tree.pool.firsts[path], *tree.branches):
    print(index, tree.pool.rows[index]["expected"], tree.pool.costs[index, crossing])

figure, (place, speed) = plt.subplots(1, 2, figsize=(10, 3.6), layout="constrained")
cells = problem.conflicts.cells[path, crossing, : len(times)]
is_blocked = cells["gap"] < cells["margin"]
band = times[is_blocked], cells["near"][is_blocked], cells["far"][is_blocked]
place.fill_between(*band, color="tab:red", alpha=0.2, label="blocked if the walker crosses")
responses = tree.pool.steps["distance"][tree.pool.firsts[path] :][: tree.pool.counts[path]]
place.plot(times, responses[:, : len(times)].T, color="0.8")[0].set_label("the search's responses")
for branch, colour in zip(plan.branches, ("tab:blue", "tab:red", "tab:green"), strict=False):
    states = branch.players[plan.ego].states
    label = f"{branch.hypothesis} ({branch.probability:.0%})"
    place.plot(times, states[:, 0], color=colour, linewidth=2, label=label)
    speed.plot(times, states[:, 2], color=colour, linewidth=2)
    print(label, np.round(states[[plan.branching_time - 1, -1]][:, [0, 2]], 1), states[:, 4].min())
for axes, column, name in ((place, 0, "distance (m)"), (speed, 2, "speed (m/s)")):
    trunk = plan.trunk.states[:, column]
    axes.plot(times[: len(trunk)], trunk, color="black", linewidth=3, label="trunk")
    axes.set(xlabel="time (s)", ylabel=name, xlim=(0, times[-1]), ylim=0)
place.legend(frameon=False, fontsize=8, loc="upper left")
figure.savefig(Path(__file__).parent / "pictures" / "cycle.png", dpi=100)
