"""What must hold before a driver of the kind `nav2` is started."""

from __future__ import annotations

import importlib.util
from collections.abc import Mapping

from tpswap_ros.motion.settings import DriverSettings
from tpswap_ros.world.errors import InputError


def require_nav2_msgs(robot: str) -> None:
    if importlib.util.find_spec("nav2_msgs") is None:
        raise InputError(
            f"{robot} has a driver of kind nav2, and this Python has no nav2_msgs: source the "
            "ROS 2 that its Nav2 runs on and build this package there, or set kind: direct"
        )


def refuse_shared_actions(drivers: Mapping[str, DriverSettings]) -> None:
    owners: dict[str, str] = {}
    for robot, settings in drivers.items():
        if settings.kind != "nav2":
            continue
        action = settings.follow_path_action
        action = action if action.startswith("/") else f"/{robot}/{action}"
        if action in owners:
            raise InputError(
                f"{owners[action]} and {robot} would both send their paths to {action}: "
                "give each a follow_path_action of its own"
            )
        owners[action] = robot
