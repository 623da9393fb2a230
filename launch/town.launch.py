"""The planner with a map, and the simulator running SUMO in the built-in town."""

from contingency_planner.ros.launching import describe


def generate_launch_description():
    return describe("town", simulator=True)
