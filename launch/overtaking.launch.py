"""The planner and the simulator, for one episode of overtaking."""

from contingency_planner.ros.launching import describe


def generate_launch_description():
    return describe("overtaking", simulator=True)
