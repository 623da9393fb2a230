"""Stands in for the Autoware around the planner: its topics, its validator and a controller."""
