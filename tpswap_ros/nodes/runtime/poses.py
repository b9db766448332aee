"""Planar poses and times, to and from ROS messages."""

from __future__ import annotations

from typing import Any

from builtin_interfaces.msg import Time
from geometry_msgs import msg
from std_msgs.msg import Header

from tpswap_ros.motion.pose import Pose, quaternion_from_yaw, yaw_from_quaternion


def pose_from_ros(pose: Any) -> Pose:
    place, turn = pose.position, pose.orientation
    return Pose(place.x, place.y, yaw_from_quaternion(turn.x, turn.y, turn.z, turn.w))


def pose_to_ros(pose: Pose) -> Any:
    turn = msg.Quaternion(**dict(zip("xyzw", quaternion_from_yaw(pose.yaw))))
    return msg.Pose(position=msg.Point(x=float(pose.x), y=float(pose.y)), orientation=turn)


def seconds(stamp: Any) -> float:
    return float(stamp.sec + stamp.nanosec * 1e-9)


def header(frame: str, at: float) -> Any:
    sec, nanosec = divmod(round(at * 1e9), 10**9)
    return Header(frame_id=frame, stamp=Time(sec=sec, nanosec=nanosec))


def frame_fault(heading: Any, frame: str) -> str:
    """Why a pose with this header is not one in `frame`, or nothing."""
    theirs = heading.frame_id.lstrip("/")
    return "" if theirs == frame else f"its pose is in frame {theirs!r}, not {frame!r}"
