"""Nodes, message conversions and markers: the only part that imports ROS."""
