"""Gets a silent localizer to speak, and one that has drifted back to where the robot is."""

from __future__ import annotations

from collections import deque
from typing import Any

from geometry_msgs.msg import PoseWithCovarianceStamped
from rclpy.node import Node
from std_srvs.srv import Empty

from tpswap_ros.motion.control.orders import DriveOutput
from tpswap_ros.motion.perception import Perception
from tpswap_ros.motion.pose import Pose
from tpswap_ros.nodes.drive.base_topics import BaseTopics
from tpswap_ros.nodes.drive.mailbox import Mailbox
from tpswap_ros.nodes.runtime.poses import header, pose_to_ros
from tpswap_ros.nodes.runtime.topics import repeated

_PATIENCE = 3  # Prompts that a localizer gets to answer.
_VARIANCES = {0: 0.1**2, 7: 0.1**2, 35: 0.1**2}  # Of x, y and yaw, for a robot put down by eye.


class LocalizerLink:
    """AMCL gives no fix while its robot stands, and none at all before it has an initial pose."""

    def __init__(self, node: Node, topics: BaseTopics, frame: str) -> None:
        self._frame = frame
        self._update: Any = node.create_client(Empty, topics.nomotion_update)
        self._initialpose = topics.initialpose.publisher(node)
        self._given = Mailbox(node, topics.initialpose._replace(qos=repeated(4)))
        self._sent: deque[Any] = deque(maxlen=4)
        self._unanswered = 0
        self._since_sent = _PATIENCE

    def was_given_a_pose(self) -> bool:
        """Whether somebody else has published one since the last call."""
        return any(message.pose.pose not in self._sent for message in self._given.take())

    def prompt(
        self, perception: Perception, lacking: bool, output: DriveOutput, now: float
    ) -> Pose | None:
        """For once a second. `lacking` says that there is no fix. Gives the pose that it sent."""
        # A particle filter that is asked again and again narrows down on noise.
        if lacking or (output.fault and not perception.matched):
            self._request_fix()
        # A localizer that may know where it is must first have had the time to say so.
        listening = self._initialpose.get_subscription_count() > 1  # One is its own.
        self._unanswered = self._unanswered + 1 if lacking and listening else 0
        self._since_sent += 1
        needed = self._unanswered > _PATIENCE or perception.localizer_has_drifted
        pose = perception.best_guess()
        if pose is None or not (needed and listening) or self._since_sent < _PATIENCE:
            return None
        self._send(pose, now)
        return pose

    def _request_fix(self) -> None:
        if self._update.service_is_ready():
            self._update.remove_pending_request(self._update.call_async(Empty.Request()))

    def _send(self, pose: Pose, now: float) -> None:
        message = PoseWithCovarianceStamped(header=header(self._frame, now))
        message.pose.pose = pose_to_ros(pose)
        for index, variance in _VARIANCES.items():
            message.pose.covariance[index] = variance
        self._initialpose.publish(message)
        self._sent.append(message.pose.pose)
        self._unanswered = self._since_sent = 0
