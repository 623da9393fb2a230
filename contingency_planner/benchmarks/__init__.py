"""Measurements of the planner: the benchmark and the reliability checks."""
