"""Driving through Nav2's `follow_path` action, without ROS."""
