# How uncertain the places on agents/tracks are. Each array has one entry for each id.

std_msgs/Header header
string[] ids
float64[] xx   # m², in the frame of the header
float64[] xy
float64[] yy
