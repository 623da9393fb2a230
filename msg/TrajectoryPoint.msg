# One planned or predicted state.

builtin_interfaces/Duration time_from_start  # since the plan's header.stamp
geometry_msgs/Pose pose                      # in the plan's header.frame_id
float64 speed                                # along the heading, m/s
float64 acceleration                         # from this point to the next, m/s^2
float64 yaw_rate                             # from this point to the next, rad/s
float64 steering_angle                       # of the front wheels, rad; the ego in open traffic only
