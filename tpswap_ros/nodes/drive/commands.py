"""A driver's `cmd_vel`, and what the ROS graph says is wrong with it."""

from __future__ import annotations

from typing import Any

from geometry_msgs.msg import Twist, TwistStamped, Vector3
from rclpy.duration import Duration
from rclpy.node import Node

from tpswap_ros.motion.settings import DriverSettings
from tpswap_ros.nodes.runtime.poses import header
from tpswap_ros.nodes.runtime.topics import Topic


class VelocityCommands:
    def __init__(self, node: Node, topic: Topic, settings: DriverSettings) -> None:
        self._node, self._name, self._settings = node, topic.name, settings
        self._publisher = topic.publisher(node)

    def send(self, linear: float, angular: float, now: float) -> None:
        twist: Any = Twist(linear=Vector3(x=float(linear)), angular=Vector3(z=float(angular)))
        if self._settings.stamped:
            twist = TwistStamped(header=header(self._settings.base_frame, now), twist=twist)
        self._publisher.publish(twist)

    def flush(self) -> None:
        self._publisher.wait_for_all_acked(Duration(seconds=1))

    def mismatch(self) -> str:
        """A base that wants the other type of command just stands still, and says nothing."""
        stamped = self._settings.stamped
        other = "geometry_msgs/msg/Twist" if stamped else "geometry_msgs/msg/TwistStamped"
        listeners = self._node.get_subscriptions_info_by_topic(self._name)
        if any(listener.topic_type == other for listener in listeners):
            wanted = str(not stamped).lower()
            return f"the base expects {other} on {self._name}: set stamped: {wanted}"
        return ""

    def unheard(self) -> str:
        if self._publisher.get_subscription_count():
            return ""
        return f"nothing subscribes to {self._name}: start the base, or set cmd_vel_topic"

    def shared(self) -> str:
        """Two bases on one topic both follow either's commands."""
        own = self._node.get_namespace()
        for speaker in self._node.get_publishers_info_by_topic(self._name):
            if speaker.node_name == self._node.get_name() and speaker.node_namespace != own:
                return (
                    f"the driver of {speaker.node_namespace.lstrip('/')} commands {self._name} "
                    "too: give each robot a cmd_vel_topic of its own"
                )
        return ""
