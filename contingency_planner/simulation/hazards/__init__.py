"""Encounters that a driver has to survive, among people who do not share the planner's model."""
