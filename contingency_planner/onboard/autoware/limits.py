"""The settings under which a plan is one that Autoware's controller can drive."""

from contingency_planner.settings.keys import Settings

CONVENTIONS = {"frame": "map", "ego_reference": "rear_axle", "require_agents": True}
MAX_SPEED_MPS, MAX_BRAKING_MPS2 = 25.0, 4.5
"""The command gate's greatest speed, and the deceleration that it allows there."""
MAX_ACCELERATION_MPS2 = 1.0
"""That of Autoware's own planners. With more, the brakes would take still longer to come on."""
BRAKING_JERK_MPS3 = 5.0
"""The longitudinal controller's `min_jerk`. It builds up its braking no faster."""
ACTUATOR_DELAY_S = 0.2
"""That of Autoware's sample vehicle."""


def autoware_overrides(settings: Settings) -> dict[str, object]:
    """What replaces the user's `settings`. Where those are the more cautious, they stay.

    The planner lets go of the throttle at once, and the controller along the same ramp as it
    brakes. So the time that this takes counts as delay.
    """
    braking = min(settings["vehicle.max_braking"], MAX_BRAKING_MPS2)
    acceleration = min(settings["vehicle.max_acceleration"], MAX_ACCELERATION_MPS2)
    release_s = acceleration / BRAKING_JERK_MPS3
    return CONVENTIONS | {
        "vehicle.max_speed": min(settings["vehicle.max_speed"], MAX_SPEED_MPS),
        "vehicle.max_reverse_speed": 0.0,  # The adapter sends no trajectory in reverse.
        "vehicle.max_braking": braking,
        "vehicle.max_jerk": min(settings["vehicle.max_jerk"], BRAKING_JERK_MPS3),
        "vehicle.max_acceleration": acceleration,
        "vehicle.delay": max(settings["vehicle.delay"], ACTUATOR_DELAY_S) + release_s,
        "comfort.braking": min(settings["comfort.braking"], braking),
        "comfort.acceleration": min(settings["comfort.acceleration"], acceleration),
    }
