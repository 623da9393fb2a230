"""Autoware's names for what the adapter takes and gives."""

ODOMETRY = "/localization/kinematic_state"
OBJECTS = "/perception/object_recognition/tracking/objects"
PREDICTED_OBJECTS = "/perception/object_recognition/objects"
SIGNALS = "/perception/traffic_light_recognition/traffic_signals"
ROUTE, CORE_ROUTE = "/planning/mission_planning/route", "/planning/route"
PATH = "/planning/scenario_planning/lane_driving/behavior_planning/path"
VELOCITY_LIMIT = "/planning/scenario_planning/max_velocity"

TRAJECTORY = "/planning/trajectory_generator/trajectory"
SMOOTHER_TRAJECTORY = "/planning/scenario_planning/velocity_smoother/trajectory"
CANDIDATES = "/planning/generator/contingency_planner/candidate_trajectories"
TURN_INDICATORS = "/planning/turn_indicators_cmd"
