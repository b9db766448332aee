"""What can be set on a driver. ROS parameters, fleet-file keys and their docs come from here."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, fields
from typing import Any

from tpswap_ros.world.errors import InputError

POSE_SOURCES = ("odom", "amcl", "mocap")

_TOPIC = re.compile(r"(?!.*__)(~?/)?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)


def _number(default: float, low: float, high: float, text: str) -> Any:
    return field(default=default, metadata={"help": text, "low": low, "high": high})


def _other(default: str | bool, text: str, **more: Any) -> Any:
    return field(default=default, metadata={"help": text, **more})


@dataclass(frozen=True)
class DriverSettings:
    """The defaults are within the limits of a TurtleBot3 Burger."""

    max_speed: float = _number(0.18, 0.02, 2.0, "top forward speed, in m/s")
    max_acceleration: float = _number(
        0.5, 0.05, 10.0, "top change of forward speed, in m/s^2; the base must brake this hard"
    )
    max_turn_speed: float = _number(1.5, 0.1, 6.0, "top turning speed, in rad/s")
    max_turn_acceleration: float = _number(
        3.0, 0.1, 30.0, "top change of turning speed, in rad/s^2"
    )
    control_rate: float = _number(10.0, 5.0, 200.0, "velocity commands a second, in Hz")
    reaction_time: float = _number(
        0.25, 0.0, 2.0, "how long the base takes to follow a command (delay plus lag), in s"
    )
    arrival_tolerance: float = _number(
        0.015, 0.002, 1.0, "how near to a cell's centre a move must end, in m"
    )
    start_tolerance: float = _number(
        0.04, 0.002, 1.0, "how near to its start cell's centre the robot must be put, in m"
    )
    position_error: float = _number(
        0.02, 0.0, 1.0, "the part of the margin that is set aside for localization error, in m"
    )
    pose_timeout: float = _number(0.5, 0.02, 5.0, "stop when the pose is older than this, in s")
    contact_timeout: float = _number(
        1.0, 0.1, 60.0, "stop when no order has come for this long, in s of wall time"
    )
    fix_distance: float = _number(
        1.0, 0.05, 100.0, "with amcl, stop after this far on odometry without a fix, in m"
    )
    pose_source: str = _other(
        "amcl",
        "odometry from a known start, odometry corrected by AMCL, or motion capture",
        choices=POSE_SOURCES,
    )
    stamped: bool = _other(False, "publish TwistStamped instead of Twist")
    cmd_vel_topic: str = _other("cmd_vel", "topic of the velocity commands")
    odom_topic: str = _other("odom", "topic of the odometry (Odometry)")
    amcl_pose_topic: str = _other("amcl_pose", "topic of AMCL's fixes (PoseWithCovarianceStamped)")
    pose_topic: str = _other("pose", "topic of the motion capture pose (PoseStamped)")
    base_frame: str = _other("base_link", "frame named in a TwistStamped")

    def check(self, margin: float | None = None) -> None:
        """Refuse values out of range and, given the fleet's `margin`, those too wide for it."""
        for entry in fields(self):
            value = getattr(self, entry.name)
            wanted = _wanted(entry.name, value, entry.default, entry.metadata)
            if wanted:
                raise InputError(f"{entry.name} must be {wanted}, not {value!r}")
        if self.pose_timeout < 1 / self.control_rate:
            raise InputError(
                f"pose_timeout ({self.pose_timeout:g} s) must be at least one period of "
                f"control_rate ({1 / self.control_rate:g} s)"
            )
        if margin is None:
            return
        for name in ("arrival_tolerance", "start_tolerance"):
            tolerance = getattr(self, name)
            if not tolerance + self.position_error <= margin + 1e-9:
                raise InputError(
                    f"{name} ({tolerance:g} m) plus position_error ({self.position_error:g} m) "
                    f"must fit in the margin ({margin:g} m)"
                )


def _wanted(name: str, value: Any, default: Any, metadata: Any) -> str:
    """What the value should have been, or nothing if it is good."""
    if "low" in metadata:
        low, high = metadata["low"], metadata["high"]
        number = isinstance(value, int | float) and not isinstance(value, bool)
        return "" if number and low <= value <= high else f"a number from {low:g} to {high:g}"
    if "choices" in metadata:
        return "" if value in metadata["choices"] else "one of " + ", ".join(metadata["choices"])
    if isinstance(default, bool):
        return "" if isinstance(value, bool) else "true or false"
    if name.endswith("_topic"):
        return "" if isinstance(value, str) and _TOPIC.fullmatch(value) else "a ROS topic name"
    return "" if isinstance(value, str) and re.fullmatch(r"\S+", value) else "a frame name"
