"""`tpswap sim`: what sim.launch.py starts, without `ros2 launch`."""

from __future__ import annotations

import argparse

from tpswap_ros.bringup.settings import BaseSettings, Output, RosSettings, SimSettings, ViewSettings
from tpswap_ros.bringup.simulation import simulation
from tpswap_ros.bringup.supervisor import supervise
from tpswap_ros.cli.options import (
    add_instance,
    add_options,
    add_ros_args,
    allow_negative_points,
    given,
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    allow_negative_points(parser)
    add_instance(parser)
    add_options(parser, "run", SimSettings, BaseSettings)
    add_options(parser, "output", Output, ViewSettings)
    add_options(parser, "ROS", RosSettings)
    add_ros_args(parser)


def run(args: argparse.Namespace) -> int:
    return supervise(simulation(given(args)))
