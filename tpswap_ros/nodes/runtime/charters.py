"""A process's part in agreeing on one scenario. `protocol/charter.py` has the rules."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

from rclpy.node import Node

from tpswap_ros.nodes.runtime import topics
from tpswap_ros.nodes.runtime.convert import Codec
from tpswap_ros.protocol.charter import Stated, outranks
from tpswap_ros.protocol.messages import Charter

Result = TypeVar("Result")
NEVER = 2**62  # When a node founded a fleet that only takes what it finds.


class Rechartered(Exception):
    """The process must begin anew, with the fleet's scenario. Nothing has moved under its own."""

    def __init__(self, charter: Charter) -> None:
        super().__init__()
        self.charter = charter


def under_charter(work: Callable[[Charter | None], Result]) -> Result:
    """Do `work`, and anew with each charter that its host finds to outrank the last."""
    charter = None
    while True:
        try:
            return work(charter)
        except Rechartered as news:
            charter = news.charter


class Charters:
    """Every process of a real fleet listens. Only those that a fleet consists of speak."""

    def __init__(self, node: Node, codec: Codec, own: Charter, stated: Stated) -> None:
        self._node, self._codec, self._own, self._stated = node, codec, own, stated
        self._publisher: Any = None
        self._has_joined: Callable[[], bool] = lambda: False
        self._subscription = topics.CHARTER.subscribe(node, self._hear)

    def speak(self, has_joined: Callable[[], bool]) -> None:
        self._publisher, self._has_joined = topics.CHARTER.publisher(self._node), has_joined
        if self._own.settled or self._own.founded != NEVER:
            self._publisher.publish(self._codec.to_ros(self._own))

    def review(self) -> None:
        if self._has_joined():
            self._settle()

    def _hear(self, message: Any) -> None:
        self.review()
        theirs = self._codec.from_ros(message)
        if outranks(theirs, self._own, self._stated):
            raise Rechartered(theirs)
        if (theirs.run, theirs.setup) == (self._own.run, self._own.setup):
            self._own = self._own._replace(founded=min(theirs.founded, self._own.founded))
            if theirs.settled:
                self._settle()

    def _settle(self) -> None:
        if not self._own.settled:
            self._own = self._own._replace(settled=True)
            if self._publisher is not None:
                self._publisher.publish(self._codec.to_ros(self._own))
