"""How a driver's output gets to its base, and the direct way: `cmd_vel`."""

from __future__ import annotations

from typing import Any, Protocol

from geometry_msgs.msg import Twist, TwistStamped, Vector3
from rclpy.duration import Duration
from rclpy.node import Node

from tpswap_ros.motion.control.follower import Follower, LaneFollower
from tpswap_ros.motion.control.orders import DriveOutput
from tpswap_ros.motion.pose import Estimate
from tpswap_ros.motion.settings import DriverSettings
from tpswap_ros.nodes.runtime.poses import header
from tpswap_ros.nodes.runtime.topics import Topic
from tpswap_ros.world.occupancy import Geometry


class Commands(Protocol):
    """There is one for each kind of driver. A text that is empty means that all is well."""

    def follower(self, geometry: Geometry) -> Follower:
        """A new one, whose outputs `send` understands."""

    def measure(self, estimate: Estimate | None, now: float) -> str:
        """Called before each tick. Gives why the base must not be moved."""

    def send(self, output: DriveOutput, now: float) -> None: ...

    def unrest(self, output: DriveOutput, emergency: bool) -> str:
        """Why a base that was stopped cannot be taken to stand."""

    def deafness(self, base_is_up: bool) -> str:
        """Why the base would not hear a command."""

    def shared(self) -> str:
        """Which other driver commands it too."""

    def flush(self) -> None:
        """Wait a little for the last command to arrive."""


class VelocityCommands:
    def __init__(self, node: Node, topic: Topic, settings: DriverSettings) -> None:
        self._node, self._settings = node, settings
        # rclpy remaps the name in a question about endpoints itself. The user reads the result.
        self._asked, self._name = topic.name, topic.remapped(node)
        self._publisher = topic.publisher(node)

    def follower(self, geometry: Geometry) -> Follower:
        return LaneFollower(self._settings, geometry)

    def measure(self, estimate: Estimate | None, now: float) -> str:
        """Velocities need no frame but the robot's own."""
        return ""

    def unrest(self, output: DriveOutput, emergency: bool) -> str:
        """The zero has gone straight to the base."""
        return ""

    def send(self, output: DriveOutput, now: float) -> None:
        linear, angular = Vector3(x=float(output.linear)), Vector3(z=float(output.angular))
        twist: Any = Twist(linear=linear, angular=angular)
        if self._settings.stamped:
            twist = TwistStamped(header=header(self._settings.base_frame, now), twist=twist)
        self._publisher.publish(twist)

    def flush(self) -> None:
        self._publisher.wait_for_all_acked(Duration(seconds=1))

    def deafness(self, base_is_up: bool) -> str:
        return self._mismatch() or (self._unheard() if base_is_up else "")

    def _mismatch(self) -> str:
        """A base that wants the other type of command just stands still, and says nothing."""
        stamped = self._settings.stamped
        other = "geometry_msgs/msg/Twist" if stamped else "geometry_msgs/msg/TwistStamped"
        listeners = self._node.get_subscriptions_info_by_topic(self._asked)
        if any(listener.topic_type == other for listener in listeners):
            wanted = str(not stamped).lower()
            return f"the base expects {other} on {self._name}: set stamped: {wanted}"
        return ""

    def _unheard(self) -> str:
        if self._publisher.get_subscription_count():
            return ""
        return f"nothing subscribes to {self._name}: start the base, or set cmd_vel_topic"

    def shared(self) -> str:
        """Two bases on one topic both follow either's commands."""
        own = self._node.get_namespace()
        for speaker in self._node.get_publishers_info_by_topic(self._asked):
            if speaker.node_name == self._node.get_name() and speaker.node_namespace != own:
                return (
                    f"the driver of {speaker.node_namespace.lstrip('/')} commands {self._name} "
                    "too: give each robot a cmd_vel_topic of its own"
                )
        return ""
