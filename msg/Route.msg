# The way that the planner has found on its map.

std_msgs/Header header
string[] lanes              # ids, in order; a change of lane has both of its lanes
geometry_msgs/Point goal    # for the ego's centre
