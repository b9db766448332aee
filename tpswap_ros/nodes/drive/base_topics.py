"""The topics of a wheeled base, as a driver's settings name them."""

from __future__ import annotations

from typing import NamedTuple

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import LaserScan
from tf2_msgs.msg import TFMessage

from tpswap_ros.motion.settings import DriverSettings
from tpswap_ros.nodes.runtime.topics import Topic, latched, reliable, repeated

SHARED_TF = Topic("/tf", TFMessage, repeated(200))
SHARED_TF_STATIC = Topic("/tf_static", TFMessage, latched(100))


class BaseTopics(NamedTuple):
    cmd_vel: Topic
    odom: Topic
    amcl_pose: Topic
    pose: Topic
    initialpose: Topic
    scan: Topic
    tf: Topic
    tf_static: Topic
    nomotion_update: str  # AMCL's service.
    follow_path: str  # Nav2's action.


def base_topics(robot: str, settings: DriverSettings, namespace: str = "") -> BaseTopics:
    """With full names, before any remapping. `namespace` is the fleet's."""

    def resolved(name: str) -> str:
        if name.startswith("/"):
            return name
        return f"{namespace}/{robot}/{name.replace('~', 'driver')}"

    # A localizer has its scan, its tf and its requests in the namespace of its fixes.
    amcl_pose = resolved(settings.amcl_pose_topic)
    localizer = amcl_pose.rpartition("/")[0]
    tf = resolved(settings.tf_topic or f"{localizer}/tf")
    initialpose = "initialpose" if settings.pose_source == "odom" else f"{localizer}/initialpose"
    # Reliable commands and best-effort poses match a base of either kind.
    twist = TwistStamped if settings.stamped else Twist
    return BaseTopics(
        cmd_vel=Topic(resolved(settings.cmd_vel_topic), twist, reliable(1)),
        odom=Topic(resolved(settings.odom_topic), Odometry, repeated(10)),
        amcl_pose=Topic(amcl_pose, PoseWithCovarianceStamped, latched()),
        pose=Topic(resolved(settings.pose_topic), PoseStamped, repeated(1)),
        initialpose=Topic(resolved(initialpose), PoseWithCovarianceStamped, reliable(1)),
        scan=Topic(resolved(settings.scan_topic or f"{localizer}/scan"), LaserScan, repeated(2)),
        tf=SHARED_TF._replace(name=tf),
        tf_static=SHARED_TF_STATIC._replace(name=f"{tf}_static"),
        nomotion_update=f"{localizer}/request_nomotion_update",
        follow_path=resolved(settings.follow_path_action),
    )
