"""A simulated fleet, one node a robot. `--show-args` lists the arguments."""

from launch import LaunchDescription

from tpswap_ros.bringup.settings import IncludeSettings
from tpswap_ros.bringup.simulation import OPTIONS, simulation
from tpswap_ros.nodes.launching import launch_description


def generate_launch_description() -> LaunchDescription:
    return launch_description((*OPTIONS, IncludeSettings), simulation)
