"""Autoware's messages as ours, and our plans as its trajectories.

Each function gives plain records with the fields of a message, so bags need no ROS.
"""
