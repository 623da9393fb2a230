# One way in which things may go for some road users together.

string name            # may be empty
float64 probability
float64[] times        # s since header.stamp, rising; two or more
AgentFuture[] agents
