"""The planner in open traffic, and the simulator playing a recording to it."""

from contingency_planner.ros.launching import describe


def generate_launch_description():
    return describe("traffic", simulator=True)
