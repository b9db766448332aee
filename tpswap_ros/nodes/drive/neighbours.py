"""Where the robots stand that start near one, for as long as it has to steer to its centre."""

from __future__ import annotations

from collections.abc import Mapping

from rclpy.node import Node

from tpswap_ros.motion.control.lane import Lane
from tpswap_ros.motion.pose import Metres
from tpswap_ros.nodes.drive.mailbox import Mailbox
from tpswap_ros.nodes.runtime import topics
from tpswap_ros.nodes.runtime.poses import pose_from_ros


class Neighbours:
    """`centres` has the centre of each one's start cell, by name."""

    def __init__(self, node: Node, centres: Mapping[str, Metres]) -> None:
        self.ways: dict[str, Lane | None] = dict.fromkeys(centres)
        self._node, self._centres = node, centres
        self._poses: dict[str, Mailbox] = {}

    def read(self) -> None:
        for name, centre in self._centres.items():
            if name not in self._poses:
                self._poses[name] = Mailbox(self._node, topics.POSE.of(name))
            for message in self._poses[name].take():
                self.ways[name] = Lane(pose_from_ros(message.pose).point, centre)

    def close(self) -> None:
        for mailbox in self._poses.values():
            mailbox.close()
        self._poses.clear()
