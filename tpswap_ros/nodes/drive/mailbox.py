"""A subscription that is read when its owner wants, and wakes nobody.

A turn of rclpy's executor costs more than a message does, and a base sends a hundred a second.
"""

from __future__ import annotations

from typing import Any

from rclpy.callback_groups import CallbackGroup
from rclpy.node import Node

from tpswap_ros.nodes.runtime.topics import Topic


class _Never(CallbackGroup):
    def can_execute(self, entity: Any) -> bool:
        return False

    def beginning_execution(self, entity: Any) -> bool:
        return False

    def ending_execution(self, entity: Any) -> None:
        """None ever begins."""


class Mailbox:
    """It holds the newest messages, as many as the topic's depth."""

    def __init__(self, node: Node, topic: Topic) -> None:
        self._node, self._topic = node, topic
        self._subscription = topic.subscribe(node, lambda _: None, _Never())

    def take(self, raw: bool = False) -> list[Any]:
        return self._topic.take(self._subscription, raw)

    def close(self) -> None:
        self._node.destroy_subscription(self._subscription)
