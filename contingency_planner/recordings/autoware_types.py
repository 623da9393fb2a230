"""The layouts of the Autoware messages that are read from bags, since Humble's bags store none."""

PERCEPTION, PLANNING = "autoware_perception_msgs/msg", "autoware_planning_msgs/msg"
INTERNAL = "autoware_internal_planning_msgs/msg"
HEADER = "std_msgs/Header header"
UUID, TIME = "unique_identifier_msgs/UUID", "builtin_interfaces/Time"
POSE, POINTS = "geometry_msgs/Pose", "geometry_msgs/Point[]"
OBJECT = f"{UUID} object_id, float32 existence_probability, ObjectClassification[] classification"
GROUP = "int64 traffic_light_group_id, TrafficLightElement[] elements"
MOTION = ", ".join(
    f"geometry_msgs/{kind}WithCovariance {{0}}{name}_with_covariance"
    for kind, name in [("Pose", "pose"), ("Twist", "twist"), ("Accel", "acceleration")]
)

FIELDS = {
    f"{PERCEPTION}/TrackedObjects": f"{HEADER}, TrackedObject[] objects",
    f"{PERCEPTION}/TrackedObject": f"{OBJECT}, TrackedObjectKinematics kinematics, Shape shape",
    f"{PERCEPTION}/TrackedObjectKinematics": (
        f"{MOTION.format('')}, uint8 orientation_availability, bool is_stationary"
    ),
    f"{PERCEPTION}/PredictedObjects": f"{HEADER}, PredictedObject[] objects",
    f"{PERCEPTION}/PredictedObject": f"{OBJECT}, PredictedObjectKinematics kinematics, Shape shape",
    f"{PERCEPTION}/PredictedObjectKinematics": (
        f"{MOTION.format('initial_')}, PredictedPath[] predicted_paths"
    ),
    f"{PERCEPTION}/PredictedPath": (
        f"{POSE}[] path, builtin_interfaces/Duration time_step, float32 confidence"
    ),
    f"{PERCEPTION}/ObjectClassification": "uint8 label, float32 probability",
    f"{PERCEPTION}/Shape": (
        "uint8 type, geometry_msgs/Polygon footprint, geometry_msgs/Vector3 dimensions"
    ),
    f"{PERCEPTION}/TrafficLightGroupArray": (
        f"{TIME} stamp, TrafficLightGroup[] traffic_light_groups"
    ),
    f"{PERCEPTION}/TrafficLightGroup": f"{GROUP}, PredictedTrafficLightState[] predictions",
    f"{PERCEPTION}/TrafficLightElement": (
        "uint8 color, uint8 shape, uint8 status, float32 confidence"
    ),
    f"{PERCEPTION}/PredictedTrafficLightState": (
        f"{TIME} predicted_stamp, TrafficLightElement[] simultaneous_elements, "
        "float32 reliability, string information_source"
    ),
    f"{PLANNING}/LaneletRoute": (
        f"{HEADER}, {POSE} start_pose, {POSE} goal_pose, LaneletSegment[] segments, {UUID} uuid, "
        "bool allow_modification"
    ),
    f"{PLANNING}/LaneletSegment": (
        "LaneletPrimitive preferred_primitive, LaneletPrimitive[] primitives"
    ),
    f"{PLANNING}/LaneletPrimitive": "int64 id, string primitive_type",
    f"{PLANNING}/Path": f"{HEADER}, PathPoint[] points, {POINTS} left_bound, {POINTS} right_bound",
    f"{PLANNING}/PathPoint": (
        f"{POSE} pose, float32 longitudinal_velocity_mps, float32 lateral_velocity_mps, "
        "float32 heading_rate_rps, bool is_final"
    ),
    f"{INTERNAL}/VelocityLimit": (
        f"{TIME} stamp, float32 max_velocity, bool use_constraints, "
        "VelocityLimitConstraints constraints, string sender"
    ),
    f"{INTERNAL}/VelocityLimitClearCommand": f"{TIME} stamp, bool command, string sender",
    f"{INTERNAL}/VelocityLimitConstraints": (
        "float32 max_acceleration, float32 min_acceleration, float32 max_jerk, float32 min_jerk"
    ),
}
OLDER_FIELDS = {f"{PERCEPTION}/TrafficLightGroup": GROUP}
"""Before lights had predictions."""
