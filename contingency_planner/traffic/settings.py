"""The keys of config/traffic.yaml."""

import math

from contingency_planner.environment.agents import KINDS
from contingency_planner.prediction import priors
from contingency_planner.settings.keys import Setting, Settings
from contingency_planner.support.errors import InputError


def _positive(name: str, description: str, maximum: float = 100.0) -> Setting:
    return Setting(name, description, minimum=0.01, maximum=maximum)


def _weight(name: str, description: str) -> Setting:
    return Setting(f"weights.{name}", f"Weight on {description}", minimum=1e-3, maximum=1e3)


def _price(name: str, description: str) -> Setting:
    return Setting(f"prices.{name}", f"Of {description} (s)", minimum=1e-3, maximum=1e5)


SETTINGS = (
    _positive("cruise_speed", "Wanted speed where no limit is known (m/s)"),
    _positive("lane_width", "Of a route that does not give its own (m)"),
    _positive("vehicle.length", "Of the footprint (m)"),
    _positive("vehicle.width", "Of the footprint (m)"),
    _positive("vehicle.wheelbase", "Between the axles (m)"),
    Setting(
        "vehicle.centre_offset",
        "How far the footprint's centre is ahead of the middle of the wheelbase: half of the "
        "front overhang less the rear one (m)",
        float,
        0.0,
        minimum=-100,
        maximum=100,
    ),
    _positive("vehicle.max_speed", "Greatest speed (m/s)"),
    Setting(
        "vehicle.max_reverse_speed",
        "Greatest speed in reverse (m/s). 0: it never reverses, which is the default wherever "
        "`vehicle.max_speed` is given",
        minimum=0,
        maximum=100,
    ),
    _positive("vehicle.max_acceleration", "Greatest acceleration (m/s²)"),
    _positive("vehicle.max_braking", "Greatest braking (m/s²)"),
    _positive("vehicle.max_jerk", "Greatest rate at which braking builds up (m/s³)", 1e3),
    _positive("vehicle.max_steering", "Greatest angle of the front wheels (rad)", 1.2),
    _positive("vehicle.max_steering_rate", "Greatest rate of that angle (rad/s)"),
    Setting(
        "vehicle.delay",
        "How late both actuators act. Plans begin this much later (s)",
        float,
        0.0,
        minimum=0,
        maximum=2,
    ),
    _positive("comfort.acceleration", "When nothing presses (m/s²)"),
    _positive("comfort.braking", "For bends, speed limits and stops (m/s²)"),
    _positive("comfort.lateral_acceleration", "Sets the speed in bends (m/s²)"),
    _positive("clearance.vehicle", "Least room beside a vehicle or an obstacle (m)"),
    _positive("clearance.person", "Least room beside a pedestrian or a rider (m)"),
    _positive(
        "clearance.ahead", "Room to stop short of anything. More is left to pull out round it (m)"
    ),
    _positive("clearance.time_gap", "To a vehicle ahead (s)"),
    Setting(
        "clearance.deviations",
        "An agent with a covariance gets so many standard deviations more room, up to 2 m",
        float,
        2.0,
        minimum=0,
        maximum=10,
    ),
    Setting(
        "least_notice",
        "Nobody is expected to step or pull out ahead of the ego with less notice than this (s)",
        float,
        1.0,
        minimum=0,
        maximum=5,
    ),
    Setting(
        "sensing_delay",
        "From the onset of a surprise until a plan answers it, without `vehicle.delay` (s)",
        minimum=0,
        maximum=5,
    ),
    Setting(
        "without",
        "Parts of the method to switch off, for ablations",
        list,
        [],
        choices=("reactions", "surprises", "hidden", "probing", "game"),
    ),
    Setting(
        "courtesy",
        "The share of drivers who may let in an ego that edges towards them. 0: it does not ask",
        float,
        0.3,
        minimum=0,
        maximum=0.9,
    ),
    Setting(
        "unknown_wait",
        "After standing this long at an unknown signal, the ego goes as at a stop sign (s)",
        float,
        math.inf,
        minimum=0,
        maximum=math.inf,
    ),
    *priors.SETTINGS,
    _price("discomfort", "a second of accelerating or braking at `comfort.braking`"),
    _price("harshness", "a second of braking that exceeds what is comfortable by that much"),
    _price("tailgating", "a second at a time gap that is 1 s too short"),
    _price("other_lane", "a second in the lane beside the route's"),
    _price("oncoming_lane", "a second in a lane of oncoming traffic, on top of that"),
    _price("blocked", "a path that ends behind something that stands"),
    _price("switching", "a plan that is quite unlike the last"),
    _price("imposed_braking", "making somebody brake at 1 m/s². It grows with the square"),
    _price("contact", "meeting a forecast"),
    _price("harm_person", "hitting a person at 1 m/s. It grows with the square"),
    _price("harm_vehicle", "hitting anything else at 1 m/s. Likewise"),
    _weight("speed", "lost time"),
    _weight("lane", "the distance from the lane's line"),
    _weight("acceleration", "acceleration"),
    _weight("jerk", "jerk"),
    _weight("lateral_acceleration", "lateral acceleration"),
    _weight("steering_rate", "steering rate and lateral jerk"),
    Setting(
        "ego_reference",
        "The point that the ego's odometry and plan are of",
        str,
        "centre",
        choices=("centre", "rear_axle"),
    ),
    Setting("default_kind", "Of an agent whose id does not tell", str, "car", choices=tuple(KINDS)),
    Setting(
        "require_agents",
        "Stand unless a topic of agents is being heard. False is for a vehicle with no perception",
        bool,
        True,
    ),
    Setting("require_grid", "Stand until a `grid` has been heard", bool, False),
    Setting(
        "recorder.seconds",
        "The flight recorder keeps at least so much of the past (s). 0: it is off",
        float,
        20.0,
        minimum=0,
        maximum=600,
    ),
    Setting("recorder.folder", "For its files. Empty: `flights` in ROS's log folder", str, ""),
    Setting("recorder.max_megabytes", "Of all the files there", float, 200.0, minimum=0.01),
    Setting("map", "The path of the planner node's map, or `town`. Empty: none", str, ""),
    Setting("projector", "A Lanelet2 map's projector file. Empty: the one beside it", str, ""),
    Setting(
        "signal_timeout",
        "A signal that no message has named for this long is unknown (s)",
        float,
        2.0,
        minimum=0.01,
    ),
    Setting(
        "predictor_timeout",
        "A predictor's answer that is older is not used, and plans are not ok (s)",
        float,
        1.0,
        minimum=0.01,
        maximum=60,
    ),
    Setting(
        "predicted_objects",
        "Take Autoware's PredictedObjects with their paths, in place of its TrackedObjects",
        bool,
        False,
    ),
    Setting(
        "simulator.controller",
        "How its vehicle follows plans: exactly, or by pure pursuit on noisy odometry",
        str,
        "exact",
        choices=("exact", "pure_pursuit"),
    ),
    Setting(
        "simulator.localisation_noise",
        "With pure pursuit, σ of the position (m). Heading and speed get theirs in proportion",
        float,
        0.05,
        minimum=0,
        maximum=10,
    ),
    Setting("simulator.network", "For SUMO, in place of a recording: a file, or `town`", str, ""),
    Setting("simulator.trip", "The number of the trip in it", int, 0, minimum=0),
    Setting("simulator.send_goal", "Send that trip's goal, and end there", bool, True),
    Setting("simulator.recording", "The file that the simulator plays", str, "street"),
    Setting("simulator.case", "Its case. Empty: the first one", str, ""),
    Setting("simulator.ego", "The track that the ego replaces", str, "ego"),
    Setting("responsibility", "γ of a human player; the ego's is 1", minimum=1e-3, maximum=1),
    Setting("max_players", "Human players in a game", int, minimum=1, maximum=6),
    Setting("max_hypotheses", "Branches in a plan", int, minimum=1, maximum=8),
    Setting(
        "max_tracked", "Agents whose intents are found; the rest coast", int, minimum=1, maximum=200
    ),
)


def require_consistent(settings: Settings) -> Settings:
    """What the range of no single key can rule out."""
    wheelbase, length = settings["vehicle.wheelbase"], settings["vehicle.length"]
    if wheelbase > length:
        raise InputError(
            f"vehicle.wheelbase ({wheelbase:g} m) is longer than vehicle.length ({length:g} m)"
        )
    offset, most = settings["vehicle.centre_offset"], min(length - wheelbase, 0.9 * wheelbase) / 2
    if abs(offset) > most + 1e-9:
        raise InputError(
            f"vehicle.centre_offset ({offset:g} m) must be within ±{most:g} m: the axles are "
            "within the footprint, and its centre is between them"
        )
    return settings
