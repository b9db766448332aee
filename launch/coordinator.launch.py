"""The fleet-wide nodes of a fleet file. `--show-args` lists the arguments."""

from launch import LaunchDescription

from tpswap_ros.bringup.deployment import COORDINATOR_OPTIONS, coordinator
from tpswap_ros.nodes.launching import launch_description


def generate_launch_description() -> LaunchDescription:
    return launch_description(COORDINATOR_OPTIONS, coordinator)
