"""The planner and the controller, with the simulator as a vehicle that takes cmd_vel."""

from contingency_planner.ros.launching import describe


def generate_launch_description():
    return describe("shuttle", simulator=True)
