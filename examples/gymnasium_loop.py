"""The planner in a Gymnasium loop: python examples/gymnasium_loop.py. It needs highway-env."""

import gymnasium
import highway_env  # noqa: F401  It registers its environments.
import numpy as np

from contingency_planner import traffic

ACTIONS = {"type": "ContinuousAction", "acceleration_range": (-8, 8), "steering_range": (-0.7, 0.7)}
CAR = {"vehicle.length": 5.0, "vehicle.width": 2.0, "vehicle.wheelbase": 5.0}

config = {"action": ACTIONS, "policy_frequency": 5, "duration": 10, "vehicles_count": 15}
env = gymnasium.make("highway-v0", config=config)
env.reset(seed=0)
world = env.unwrapped
planner = traffic.TrafficModel(overrides=CAR).planner()
route = traffic.Route([[0, 0], [3000, 0]], lane_width=4, left=14, speed_limits=25)  # Four lanes.

is_over = False
while not is_over:
    own = world.vehicle
    x, y = own.position
    agents = [
        traffic.Agent(
            id=n,
            x=v.position[0],
            y=v.position[1],
            yaw=v.heading,
            vx=v.velocity[0],
            vy=v.velocity[1],
            length=5,
            width=2,
        )
        for n, v in enumerate(world.road.vehicles)
        if v is not own
    ]
    ego = traffic.Ego(x=x, y=y, yaw=own.heading, speed=own.speed)
    plan = planner.step(
        traffic.TrafficObservation(time=world.time, ego=ego, route=route, agents=agents)
    )
    first, second = plan.likeliest.players[plan.ego].states[:2]
    action = np.array([second[4] / 8, (first[5] + second[5]) / 2 / 0.7])  # Scaled to ±1.
    _, _, is_terminated, is_truncated, info = env.step(action)
    is_over = is_terminated or is_truncated

print(f"{world.time:.0f} s at {own.speed:.0f} m/s; crashed: {info['crashed']}")
