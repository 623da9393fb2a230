"""The planner and its adapter, on Autoware's topics."""

from contingency_planner.ros.launching import describe


def generate_launch_description():
    return describe("traffic", simulator=False, autoware=True)
