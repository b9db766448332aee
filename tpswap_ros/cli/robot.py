"""`tpswap robot`: what robot.launch.py starts, without `ros2 launch`."""

from __future__ import annotations

import argparse

from tpswap_ros.bringup.deployment import ROBOT_OPTIONS, robot
from tpswap_ros.bringup.supervisor import supervise
from tpswap_ros.cli.options import add_options, add_ros_args, given


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_options(parser, "robot", *ROBOT_OPTIONS)
    add_ros_args(parser)


def run(args: argparse.Namespace) -> int:
    return supervise(robot(given(args)))
