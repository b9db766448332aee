"""Choosing the cell size, offset and rotation of a grid for a ROS map."""
