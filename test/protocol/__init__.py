"""Tests of the protocol's state machines, without ROS."""
