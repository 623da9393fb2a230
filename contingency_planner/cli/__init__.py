"""The command line: one small module for each command."""

PROGRAM = "contingency-planner"
