# One trunk to follow now, then a branch for each hypothesis.

uint8 OK=0        # safe under every hypothesis that is likely enough to count
uint8 DEGRADED=1  # a hypothesis was given up, or the last plan was reused
uint8 BRAKING=2   # no safe plan was found: the trunk is a stop

std_msgs/Header header                      # stamp: the time of the trunk's first point
uint8 status
string reason                               # the status, in words
builtin_interfaces/Duration branching_time  # how long the trunk lasts
Trajectory trunk
Branch[] branches
float64 probability_left_out                # of the hypotheses that the plan does not guard against
float64 solve_seconds
uint32 iterations
float64 expected_cost
builtin_interfaces/Time cycle_start         # when this cycle was due, on the node's clock
float64 cycle_seconds                       # what planning took, without ROS
