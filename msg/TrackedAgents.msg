# Road users, all measured at header.stamp.

std_msgs/Header header
TrackedAgent[] agents
