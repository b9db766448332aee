"""Fills a robot's tf trees from its own topics, and from /tf and /tf_static."""

from __future__ import annotations

from typing import Any

from rclpy.node import Node
from rclpy.serialization import deserialize_message
from tf2_msgs.msg import TFMessage

from tpswap_ros.motion.localization.robot_frames import RobotFrames
from tpswap_ros.motion.localization.tf_tree import Link, TfTree
from tpswap_ros.nodes.drive.base_topics import SHARED_TF, SHARED_TF_STATIC, BaseTopics
from tpswap_ros.nodes.drive.mailbox import Mailbox
from tpswap_ros.nodes.runtime.poses import seconds


class TfListener:
    """It subscribes to the moving frames only while asked to: /tf brings every robot's."""

    def __init__(self, node: Node, topics: BaseTopics, frames: RobotFrames) -> None:
        self._node, self._frames = node, frames
        self._sources = [(frames.own, topics.tf, topics.tf_static)]
        if topics.tf.name != SHARED_TF.name:
            self._sources.append((frames.shared, SHARED_TF, SHARED_TF_STATIC))
        self._static = [(tree, Mailbox(node, static)) for tree, _, static in self._sources]
        self._moving: list[tuple[TfTree, Mailbox]] = []

    def follow_moving_frames(self, wanted: bool) -> None:
        if wanted and not self._moving:
            self._moving = [(tree, Mailbox(self._node, tf)) for tree, tf, _ in self._sources]
        elif not wanted:
            for _, mailbox in self._moving:
                mailbox.close()
            self._moving = []

    def read(self) -> None:
        for tree, mailbox in self._static:
            for message in mailbox.take():
                _add(tree, message, static=True)
        for tree, mailbox in self._moving:
            # Decoding is the cost, so other robots' messages are told apart by their bytes.
            mark = b"" if tree is self._frames.own else self._frames.mark.encode()
            for data in mailbox.take(raw=True):
                if mark in data:
                    _add(tree, deserialize_message(data, TFMessage), static=False)


def _add(tree: TfTree, message: Any, static: bool) -> None:
    for entry in message.transforms:
        shift, turn = entry.transform.translation, entry.transform.rotation
        link = Link(
            entry.header.frame_id,
            (shift.x, shift.y, shift.z),
            (turn.x, turn.y, turn.z, turn.w),
            None if static else seconds(entry.header.stamp),
        )
        tree.add(entry.child_frame_id, link)
