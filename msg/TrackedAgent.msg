# One road user, with what odometry cannot say of it.

string id
string kind                 # car, truck, cyclist, pedestrian or obstacle; empty: as for odometry
geometry_msgs/Pose pose     # of its centre
geometry_msgs/Twist twist   # in the frame of the pose, or as the parameter twist_frame says
float64 length              # m; 0: the usual one of its kind
float64 width
