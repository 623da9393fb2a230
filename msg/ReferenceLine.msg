# A line to follow, with what a nav_msgs/Path cannot say of it.
# Each list of numbers is empty, or has one for each point.

std_msgs/Header header
geometry_msgs/Point[] points
float64[] speed_limits      # m/s; the ego keeps to cruise_speed as well
float64[] left              # m from the line to the road's edge; empty: half of lane_width
float64[] right
float64 lifetime            # s for which it holds if no other comes; 0: for good
