"""Tests of the driver, without ROS."""
