"""The planner alone, for odometry from elsewhere."""

from contingency_planner.ros.launching import describe


def generate_launch_description():
    return describe("jaywalking", simulator=False)
