"""Plans in an Argoverse 2 scenario: python examples/argoverse_plan.py scenario_ID.parquet.

It draws argoverse_plan.png, and needs the extra `argoverse`.
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pyarrow.parquet

from contingency_planner import traffic
from contingency_planner.maps import load_map

KINDS = {
    "vehicle": "car",
    "bus": "truck",
    "pedestrian": "pedestrian",
    "cyclist": "cyclist",
    "motorcyclist": "motorcycle",
}
FIELDS = {
    "x": "position_x",
    "y": "position_y",
    "yaw": "heading",
    "vx": "velocity_x",
    "vy": "velocity_y",
}

file = Path(sys.argv[1])
road, moments = load_map(file.parent), {}
for row in pyarrow.parquet.read_table(file).to_pylist():
    kind, motion = KINDS.get(row["object_type"], "obstacle"), {n: row[FIELDS[n]] for n in FIELDS}
    agent = traffic.Agent(id=row["track_id"], kind=kind, **motion)
    moments.setdefault(row["timestep"], {})[agent.id] = agent

# The planner rides along for two seconds, on the way to where the recording vehicle ends up.
driven = [moments[step].pop("AV") for step in sorted(moments)]
route = road.route((driven[0].x, driven[0].y, driven[0].yaw), (driven[-1].x, driven[-1].y))
planner = traffic.TrafficModel().planner()
for step, own in enumerate(driven[:21]):
    ego = traffic.Ego(x=own.x, y=own.y, yaw=own.yaw, speed=own.speed)
    agents = list(moments[step].values())
    plan = planner.step(
        traffic.TrafficObservation(time=step / 10, ego=ego, route=route, lanes=road, agents=agents)
    )
print(f"{plan.status.value}: {plan.explanation}")

figure, axes = plt.subplots(figsize=(7, 5), layout="constrained")
for lane in road.lanes.values():
    axes.fill(*lane.outline.T, facecolor="0.9", edgecolor="white")
axes.plot([own.x for own in agents], [own.y for own in agents], "s", color="C1", label="others")
axes.plot([own.x for own in driven], [own.y for own in driven], ":", color="k", label="recorded")
for branch in plan.branches:
    states, label = branch.players[plan.ego].states, f"{branch.probability:.0%} {branch.hypothesis}"
    axes.plot(states[:, 0], states[:, 1], label=label, linewidth=3, alpha=0.6)
axes.set(xlim=(ego.x - 56, ego.x + 56), ylim=(ego.y - 40, ego.y + 40), title="The plan at 2 s")
axes.set_aspect("equal")
axes.legend()
figure.savefig("argoverse_plan.png")
