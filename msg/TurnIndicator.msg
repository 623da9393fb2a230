# For the plan with the same header.

std_msgs/Header header
string side                 # left, right or off
