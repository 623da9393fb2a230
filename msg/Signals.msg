# It need not name all. Each state holds until another comes, or for signal_timeout.

std_msgs/Header header
Signal[] signals
