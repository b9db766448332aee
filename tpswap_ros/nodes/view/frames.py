"""Simulated robots on tf, each as `sim/<robot>/base_link` in the map frame.

The prefix keeps them out of the trees that drivers and real robots use. A driver that found
`<robot>/base_link` here would take its own estimate for a measurement.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from geometry_msgs.msg import Transform, TransformStamped, Vector3
from rclpy.node import Node
from std_msgs.msg import Header
from tf2_msgs.msg import TFMessage

from tpswap_ros.motion.pose import Pose
from tpswap_ros.nodes.runtime.poses import pose_to_ros, seconds
from tpswap_ros.nodes.runtime.topics import Topic, reliable

TF = Topic("tf", TFMessage, reliable(100))  # In the fleet's namespace, with a broadcaster's QoS.
FRAME = "sim/{}/base_link"


class SimulatedFrames:
    def __init__(self, node: Node, map_frame: str) -> None:
        self._publisher = TF.publisher(node)
        self._map_frame = map_frame
        self._stamps: dict[str, float] = {}
        self._links: dict[str, tuple[Pose, Any]] = {}  # Most robots of a large fleet stand.

    def publish(self, poses: Mapping[str, Pose], stamp: Any) -> None:
        """`poses` is by name. tf2 warns of a frame that comes twice with one stamp."""
        if not self._publisher.get_subscription_count():
            return
        at, heading, links = seconds(stamp), Header(frame_id=self._map_frame, stamp=stamp), []
        for name, pose in poses.items():
            if self._stamps.get(name) != at:
                self._stamps[name] = at
                links.append(self._link(name, pose))
                links[-1].header = heading
        if links:
            self._publisher.publish(TFMessage(transforms=links))

    def _link(self, name: str, pose: Pose) -> Any:
        if name not in self._links or self._links[name][0] != pose:
            shift = Vector3(x=float(pose.x), y=float(pose.y))
            transform = Transform(translation=shift, rotation=pose_to_ros(pose).orientation)
            link = TransformStamped(child_frame_id=FRAME.format(name), transform=transform)
            self._links[name] = pose, link
        return self._links[name][1]
