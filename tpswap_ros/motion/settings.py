"""What can be set on a driver. ROS parameters, fleet-file keys and their docs come from here."""

from __future__ import annotations

import re
from dataclasses import dataclass, fields

from tpswap_ros.formats.options import check, option
from tpswap_ros.world.errors import InputError

POSE_SOURCES = ("odom", "amcl", "tf", "mocap")
# Each kind of driver, and the defaults that a fleet file has for it in place of those below.
KINDS: dict[str, dict[str, float]] = {"direct": {}, "nav2": {"arrival_tolerance": 0.03}}

_TOPIC = re.compile(r"(?!.*__)(~?/)?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)


@dataclass(frozen=True)
class DriverSettings:
    """The defaults are within the limits of a TurtleBot3 Burger."""

    max_speed: float = option(0.18, "top forward speed, in m/s", low=0.02, high=2.0)
    max_acceleration: float = option(
        0.5,
        "top change of forward speed, in m/s^2; the base must brake this hard",
        low=0.05,
        high=10.0,
    )
    max_turn_speed: float = option(1.5, "top turning speed, in rad/s", low=0.1, high=6.0)
    max_turn_acceleration: float = option(
        3.0, "top change of turning speed, in rad/s^2", low=0.1, high=30.0
    )
    control_rate: float = option(10.0, "velocity commands a second, in Hz", low=5.0, high=200.0)
    reaction_time: float = option(
        0.25,
        "how long the base takes to follow a command (delay plus lag), in s",
        low=0.0,
        high=2.0,
    )
    arrival_tolerance: float = option(
        0.015, "how near to a cell's centre a move must end, in m", low=0.002, high=1.0
    )
    start_tolerance: float = option(
        0.04,
        "a robot further from its start cell's centre first steers there, in m",
        low=0.002,
        high=1.0,
    )
    position_error: float = option(
        0.02,
        "the part of the margin that is set aside for localization error, in m",
        low=0.0,
        high=1.0,
    )
    pose_timeout: float = option(
        0.5, "stop when the pose is older than this, in s", low=0.02, high=5.0
    )
    contact_timeout: float = option(
        1.0, "stop when no order has come for this long, in s of wall time", low=0.1, high=60.0
    )
    fix_distance: float = option(
        1.0, "with amcl, stop after this far on odometry without a fix, in m", low=0.05, high=100.0
    )
    pose_source: str = option(
        "amcl",
        "odometry from a known start, odometry corrected by AMCL, tf, or motion capture",
        choices=POSE_SOURCES,
    )
    stamped: bool = option(False, "publish TwistStamped instead of Twist")
    cmd_vel_topic: str = option("cmd_vel", "topic of the velocity commands")
    odom_topic: str = option("odom", "topic of the odometry (Odometry)")
    amcl_pose_topic: str = option("amcl_pose", "topic of AMCL's fixes (PoseWithCovarianceStamped)")
    pose_topic: str = option("pose", "topic of the motion capture pose (PoseStamped)")
    base_frame: str = option("base_link", "the robot's frame in tf and in a TwistStamped")
    tf_topic: str | None = option(
        None, "the robot's own tf topic (default: tf beside amcl_pose_topic)", type=str
    )
    scan_topic: str | None = option(
        None,
        "topic of the lidar (LaserScan), which is then required "
        "(default: scan beside amcl_pose_topic, if that is published)",
        type=str,
    )
    use_scan: bool = option(True, "stop for what the lidar sees, and when it falls silent")
    match_scans: bool | None = option(
        None,
        "refine the pose by matching scans to the map (default: if it is a ROS map)",
        type=bool,
    )
    scan_timeout: float = option(
        1.0, "stop when the scan is older than this, in s", low=0.05, high=10.0
    )
    kind: str = option(
        "direct", "publish cmd_vel, or send paths to Nav2's controller", choices=tuple(KINDS)
    )
    follow_path_action: str = option("follow_path", "with nav2, the controller server's action")
    controller_id: str = option("FollowPath", "with nav2, the controller plugin")
    goal_checker_id: str = option("position", "with nav2, the goal checker that ends a lane")
    heading_checker_id: str = option("heading", "with nav2, the goal checker that ends a turn")

    def matches_scans(self, ros_map: bool) -> bool:
        """A grid map is matched only on request, as its blocked cells need not be real walls."""
        wanted = ros_map if self.match_scans is None else self.match_scans
        return wanted and self.use_scan and self.pose_source != "mocap"

    def check(self, margin: float) -> None:
        """Refuse values out of range, and those too wide for the fleet's `margin`."""
        for entry in fields(self):
            value = getattr(self, entry.name)
            check(entry, value)
            if entry.name.endswith("_topic") and value is not None and not _TOPIC.fullmatch(value):
                raise InputError(f"{entry.name} must be a ROS topic name, not {value!r}")
        if not _TOPIC.fullmatch(action := self.follow_path_action):
            raise InputError(f"follow_path_action must be a ROS action name, not {action!r}")
        if not re.fullmatch(r"\S+", self.base_frame):
            raise InputError(f"base_frame must be a frame name, not {self.base_frame!r}")
        if self.pose_timeout < 1 / self.control_rate:
            raise InputError(
                f"pose_timeout ({self.pose_timeout:g} s) must be at least one period of "
                f"control_rate ({1 / self.control_rate:g} s)"
            )
        for name in ("arrival_tolerance", "start_tolerance"):
            tolerance = getattr(self, name)
            if not tolerance + self.position_error <= margin + 1e-9:
                raise InputError(
                    f"{name} ({tolerance:g} m) plus position_error ({self.position_error:g} m) "
                    f"must fit in the margin ({margin:g} m)"
                )
