"""A driver's topics to and from its planner, and its own ear for emergency stops."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from rclpy.node import Node

from tpswap_ros.motion.control.dispatch import Dispatch
from tpswap_ros.nodes.runtime import topics
from tpswap_ros.nodes.runtime.host import Host
from tpswap_ros.protocol.control import Control
from tpswap_ros.protocol.member import addresses, confirmation
from tpswap_ros.protocol.messages import DriveStatus


class PlannerLink(Dispatch):
    """A stop comes straight here and calls `hold`, so it never waits for a busy planner.

    It is confirmed only while `unrest` has nothing to say. Whoever asks repeats the question.
    """

    def __init__(
        self,
        host: Host,
        node: Node,
        name: str,
        hold: Callable[[str], None],
        unrest: Callable[[], str],
    ) -> None:
        super().__init__(host.config)
        self._host, self._name, self._hold, self._unrest = host, name, hold, unrest
        self._said: DriveStatus | None = None
        self._status = topics.DRIVE_STATUS.of(name).publisher(node)
        self._answers = topics.STOPPED.publisher(node)
        topics.STOP.subscribe(node, self._on_stop)

    def report(self, status: DriveStatus, repeat: bool) -> None:
        gist = status._replace(metres=0.0, seconds=0.0, position=())
        if repeat or gist != self._said:
            self._said = gist
            self._status.publish(self._host.codec.to_ros(status))

    def _on_stop(self, message: Any) -> None:
        config, stop = self._host.config, self._host.codec.from_ros(message)
        if not addresses(stop, config.run, config.scenario.names):
            return
        self.control = self.control.merge(Control(stops=stop.stops))
        if self.control.stopped:
            self._hold(self.control.why_still())
        if stop.confirm and not self._unrest():
            answer = confirmation(config, self.control, (self._name,), mission=None)
            self._answers.publish(self._host.codec.to_ros(answer))
