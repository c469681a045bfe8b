"""ROS messages to scans, and tracks to messages and markers.

Fields are read and written by name, so rclpy's objects and those of a bag reader take the same path.
"""
