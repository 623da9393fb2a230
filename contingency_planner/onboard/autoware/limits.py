"""The settings under which a plan is one that Autoware's controller can drive."""

from contingency_planner.settings.keys import Settings

CONVENTIONS = {"frame": "map", "ego_reference": "rear_axle", "require_agents": True}
MAX_SPEED_MPS, MAX_BRAKING_MPS2 = 25.0, 4.5
"""The command gate's greatest speed, and the deceleration that it allows there."""
MAX_ACCELERATION_MPS2 = 1.0
"""That of Autoware's own planners. With more, the brakes would take still longer to come on."""
BRAKING_JERK_MPS3 = 5.0
"""The controller builds up its braking no faster."""
ACTUATOR_DELAY_S = 0.2
"""That of Autoware's sample vehicle."""


def autoware_overrides(settings: Settings) -> dict[str, object]:
    """What replaces the user's `settings`. Where those are the more cautious, they stay.

    The planner brakes at once, and the controller along a ramp. A ramp takes off as much speed as a
    step halfway through it, and has come less far. So half of the longest ramp counts as delay.
    """
    braking = min(settings["vehicle.max_braking"], MAX_BRAKING_MPS2)
    acceleration = min(settings["vehicle.max_acceleration"], MAX_ACCELERATION_MPS2)
    ramp_s = (acceleration + braking) / BRAKING_JERK_MPS3
    return CONVENTIONS | {
        "vehicle.max_speed": min(settings["vehicle.max_speed"], MAX_SPEED_MPS),
        "vehicle.max_braking": braking,
        "vehicle.max_acceleration": acceleration,
        "vehicle.delay": max(settings["vehicle.delay"], ACTUATOR_DELAY_S) + ramp_s / 2,
        "comfort.braking": min(settings["comfort.braking"], braking),
        "comfort.acceleration": min(settings["comfort.acceleration"], acceleration),
    }
