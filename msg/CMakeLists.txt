# Run by setup.py, under both colcon and pip.
cmake_minimum_required(VERSION 3.22)
project(tpswap_msgs C CXX)

set(used_packages action_msgs)
include(interfaces.cmake)
