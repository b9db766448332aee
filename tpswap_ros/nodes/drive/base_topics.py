"""The topics of a wheeled base, as a driver's settings name them."""

from __future__ import annotations

from typing import NamedTuple

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.qos import QoSProfile

from tpswap_ros.motion.settings import DriverSettings
from tpswap_ros.nodes.topics import Topic, latched, repeated


class BaseTopics(NamedTuple):
    cmd_vel: Topic
    odom: Topic
    amcl_pose: Topic
    pose: Topic
    initialpose: Topic


def base_topics(robot: str, settings: DriverSettings) -> BaseTopics:
    def resolved(name: str) -> str:
        return name if name.startswith("/") else f"/{robot}/{name.replace('~', 'driver')}"

    # Reliable commands and best-effort poses match a base of either kind.
    twist, reliable = TwistStamped if settings.stamped else Twist, QoSProfile(depth=1)
    return BaseTopics(
        Topic(resolved(settings.cmd_vel_topic), twist, reliable),
        Topic(resolved(settings.odom_topic), Odometry, repeated(5)),
        Topic(resolved(settings.amcl_pose_topic), PoseWithCovarianceStamped, latched()),
        Topic(resolved(settings.pose_topic), PoseStamped, repeated(1)),
        Topic(resolved("initialpose"), PoseWithCovarianceStamped, reliable),
    )
