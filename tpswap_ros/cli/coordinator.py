"""`tpswap coordinator`: what coordinator.launch.py starts, without `ros2 launch`."""

from __future__ import annotations

import argparse

from tpswap_ros.bringup.deployment import COORDINATOR_OPTIONS, coordinator
from tpswap_ros.bringup.supervisor import supervise
from tpswap_ros.cli.options import add_options, add_ros_args, given


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_options(parser, "coordinator", *COORDINATOR_OPTIONS)
    add_ros_args(parser)


def run(args: argparse.Namespace) -> int:
    return supervise(coordinator(given(args)))
