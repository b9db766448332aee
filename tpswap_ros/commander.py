"""Steers a running fleet from Python. It needs ROS 2, unlike the rest of the library."""

from tpswap_ros.nodes.client.commander import FleetCommander
from tpswap_ros.nodes.client.task import Task, TaskFailed

__all__ = ["FleetCommander", "Task", "TaskFailed"]
