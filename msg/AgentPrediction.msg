# What one agent does under one hypothesis, over the whole horizon.

string id
Trajectory trajectory
