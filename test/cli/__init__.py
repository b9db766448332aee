"""Tests of the commands that need no ROS."""
