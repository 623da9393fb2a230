# A way on the planner's map: one that it has found, or one that it is told to take.

std_msgs/Header header
string[] lanes              # ids, in order; a change of lane has both of its lanes
geometry_msgs/Point goal    # for the ego's centre
