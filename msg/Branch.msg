# What happens if one hypothesis turns out to be true.

string hypothesis
float64 probability
Trajectory ego            # from the trunk's last point on
AgentPrediction[] agents
bool left_out             # true if the plan does not guard against this hypothesis
