"""Slowly past a school, and round a pothole: python examples/own_costs.py draws costs.png."""

import casadi as ca
import matplotlib.pyplot as plt
import numpy as np

from contingency_planner import traffic


def school(ego):
    return (ego.x > 40) * (ego.x < 70) * 100 * ca.fmax(ego.speed - 5, 0) ** 2


def pothole(ego):
    return 100 * ca.exp(-(((ego.x - 120) / 3) ** 2) - (ego.y / 0.6) ** 2)


planner = traffic.TrafficModel(costs=[school, pothole]).planner()
route = traffic.Route([[-20, 0], [400, 0]], left=5.25, speed_limits=10)
driven = [(0, 0, 10, 0)]
for step in range(110):
    x, y, speed, yaw = driven[-1]
    ego = traffic.Ego(x=x, y=y, speed=speed, yaw=yaw)
    plan = planner.step(traffic.TrafficObservation(time=0.2 * step, ego=ego, route=route))
    driven.append(plan.trunk.states[1, :4])

x, y, speed, _ = np.transpose(driven)
figure, (above, below) = plt.subplots(2, figsize=(8, 3.4), sharex=True, layout="tight")
above.plot(x, speed)
above.axvspan(40, 70, color="0.9", label="school")
above.set(ylabel="speed (m/s)", ylim=(0, 11))
below.plot(x, y)
below.plot(120, 0, "ko", label="pothole")
below.set(xlabel="x (m)", ylabel="y (m)")
above.legend(frameon=False)
below.legend(frameon=False)
figure.savefig("costs.png", dpi=100)
