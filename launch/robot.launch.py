"""One real robot of a fleet file: its planner and its driver. `--show-args` lists the arguments."""

from launch import LaunchDescription

from tpswap_ros.bringup.deployment import ROBOT_OPTIONS, robot
from tpswap_ros.nodes.launching import launch_description


def generate_launch_description() -> LaunchDescription:
    return launch_description(ROBOT_OPTIONS, robot)
