"""The settings as plain numbers, for compiled loops and for the game."""

from typing import NamedTuple

from contingency_planner.settings.keys import Settings
from contingency_planner.traffic.vehicle import Vehicle


class Parameters(NamedTuple):
    """A key's dot is an underscore here. docs/parameters.md says what each means.

    Attributes:
        rear_axle: How far it is behind the centre.
        scale: Lengths that are given for a car are multiplied by this, and speeds by `root`.
        reaction: From the onset of a surprise until the ego brakes fully, as a dead time.
    """

    length: float
    width: float
    wheelbase: float
    rear_axle: float
    max_speed: float
    max_acceleration: float
    max_braking: float
    max_jerk: float
    max_steering: float
    max_steering_rate: float
    scale: float
    root: float
    reaction: float
    least_notice: float
    comfort_acceleration: float
    comfort_braking: float
    comfort_lateral_acceleration: float
    clearance_vehicle: float
    clearance_person: float
    clearance_ahead: float
    clearance_time_gap: float
    weights_speed: float
    weights_lane: float
    weights_acceleration: float
    weights_jerk: float
    weights_lateral_acceleration: float
    weights_steering_rate: float
    prices_discomfort: float
    prices_harshness: float
    prices_tailgating: float
    prices_other_lane: float
    prices_oncoming_lane: float
    prices_blocked: float
    prices_switching: float
    prices_imposed_braking: float
    prices_contact: float
    prices_harm_person: float
    prices_harm_vehicle: float
    rates_step_out: float
    rates_swerve: float
    rates_brake: float
    rates_hidden_person: float
    rates_hidden_driver: float


def parameters_of(settings: Settings) -> Parameters:
    vehicle, without = Vehicle.of(settings), settings["without"]
    values = {key.replace(".", "_"): value for key, value in settings.items()} | vars(vehicle)
    build_up_s = vehicle.max_braking / vehicle.max_jerk
    values |= {
        "rear_axle": vehicle.axles.rear,
        "scale": vehicle.scale,
        "root": vehicle.scale**0.5,
        "reaction": settings["sensing_delay"] + vehicle.delay + build_up_s / 2,
        "comfort_acceleration": min(settings["comfort.acceleration"], vehicle.max_acceleration),
        "comfort_braking": min(settings["comfort.braking"], vehicle.max_braking),
    }
    for part, prefix in ("surprises", "rates_"), ("hidden", "rates_hidden_"):
        if part in without:
            values |= {name: 0 for name in values if name.startswith(prefix)}
    return Parameters(*(float(values[name]) for name in Parameters._fields))
