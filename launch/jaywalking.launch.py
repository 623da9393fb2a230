"""The planner and the simulator, for one episode of jaywalking."""

from contingency_planner.ros.launching import describe


def generate_launch_description():
    return describe("jaywalking", simulator=True)
