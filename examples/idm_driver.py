"""A driver of your own: contingency-planner hazards kerb --driver examples/idm_driver.py:Idm"""

import math


class Idm:
    """The Intelligent Driver Model along the route's line, with pure pursuit."""

    def step(self, observation):
        ego, path = observation.ego, observation.route.path
        station, _ = path.locate([ego.x, ego.y])
        wanted = min(observation.route.speed_limit_at(station), 14.0)
        acceleration = 2.0 * (1 - (ego.speed / wanted) ** 4)
        for agent in observation.agents:
            ahead, aside = path.locate([agent.x, agent.y])
            if ahead > station and abs(aside) < 1.2 + agent.width / 2:
                gap = max(ahead - station - (4.5 + agent.length) / 2, 0.1)
                closing = ego.speed - agent.vx * math.cos(ego.yaw) - agent.vy * math.sin(ego.yaw)
                safe = 2.0 + max(ego.speed * (1.0 + closing / 4), 0)
                acceleration = min(acceleration, 2.0 * (1 - (safe / gap) ** 2))
        x, y = path.position(station + 3 + 0.5 * ego.speed) - (ego.x, ego.y)
        angle = math.atan2(y, x) - ego.yaw
        return acceleration, math.atan(2 * 2.6 * math.sin(angle) / math.hypot(x, y))
