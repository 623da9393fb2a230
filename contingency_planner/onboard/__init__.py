"""What the planner node does besides transport: frames, timing and time-outs. It needs no ROS.

Messages are read by their fields alone, so those of rclpy and of a bag both fit.
"""
