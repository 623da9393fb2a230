"""Who may drive: the planner by any method, its rivals, a user's code or another checkout."""
