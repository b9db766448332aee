"""Gets a silent localizer to speak."""

from __future__ import annotations

from typing import Any

from geometry_msgs.msg import PoseWithCovarianceStamped
from rclpy.node import Node
from std_srvs.srv import Empty

from tpswap_ros.motion.pose import Pose
from tpswap_ros.nodes.drive.base_topics import BaseTopics
from tpswap_ros.nodes.poses import header, pose_to_ros

_PATIENCE = 3  # Requests without an answer, after which the localizer is taken to have no pose.
_VARIANCES = {0: 0.1**2, 7: 0.1**2, 35: 0.1**2}  # Of x, y and yaw, for a robot put down by eye.


class LocalizerLink:
    """AMCL gives no fix while its robot stands, and none at all before it has an initial pose."""

    def __init__(self, node: Node, topics: BaseTopics, frame: str) -> None:
        self._frame = frame
        self._update: Any = node.create_client(Empty, topics.nomotion_update)
        self._initialpose = topics.initialpose.publisher(node)
        self._unanswered = 0

    def request_fix(self) -> None:
        if self._update.service_is_ready():
            self._update.remove_pending_request(self._update.call_async(Empty.Request()))

    def offer(self, pose: Pose | None, now: float) -> bool:
        """Call it once a second, with a pose while fixes are lacking. Whether that was sent.

        It waits, because a localizer that knows where it is must not be overruled by a guess.
        """
        listening = self._initialpose.get_subscription_count() > 0
        self._unanswered = self._unanswered + 1 if pose and listening else 0
        if pose is None or self._unanswered <= _PATIENCE:
            return False
        message = PoseWithCovarianceStamped(header=header(self._frame, now))
        message.pose.pose = pose_to_ros(pose)
        for index, variance in _VARIANCES.items():
            message.pose.covariance[index] = variance
        self._initialpose.publish(message)
        self._unanswered = 0
        return True
