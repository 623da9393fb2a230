# States in order of time.

TrajectoryPoint[] points
