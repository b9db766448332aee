# Run by setup.py, but only where the ROS in use has no tf2_msgs.
cmake_minimum_required(VERSION 3.22)
project(tf2_msgs C CXX)

set(used_packages geometry_msgs)
include(../interfaces.cmake)
