"""The robot nodes of one process: what is the same in both modes.

Each has its own state machine and its own topics, and no robot sees another's. They share only
the connections to the fleet-wide topics and the service, as DDS's cost grows with their number.
"""

from __future__ import annotations

import time
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from rclpy.node import Node

from tpswap_ros.nodes.runtime import diagnostics, topics
from tpswap_ros.nodes.runtime.host import Host
from tpswap_ros.nodes.runtime.shell import Shell
from tpswap_ros.protocol import messages
from tpswap_ros.protocol.messages import RobotPhase
from tpswap_ros.protocol.robot import Robot


class Robots(Shell):
    """`nodes` has each robot's, by name."""

    def __init__(
        self,
        host: Host,
        robots: Sequence[Robot],
        nodes: Mapping[str, Node],
        keeps_rate: bool = False,
    ) -> None:
        super().__init__(host, robots, keeps_rate)
        self._all = robots
        self._visits: list[messages.Visit] = []
        self._trace = topics.TRACE.publisher(host.node)
        self.route(messages.Visit, self._visits.append)
        orders = {}
        for robot in robots if host.config.physical else ():
            orders[robot.name] = topics.DRIVE_ORDER.of(robot.name).publisher(nodes[robot.name])
            self.listen(topics.DRIVE_STATUS.of(robot.name), [robot], nodes[robot.name])
        self.route(messages.Command, lambda c: self.publish(orders[c.name], c.order))
        self.speak(messages.Application, topics.APPLICATIONS)
        self.obey_stops()
        host.stand_for_fleet(lambda: any(r.phase is not RobotPhase.JOINING for r in robots))
        diagnostics.publish_diagnostics(host, self._diagnose)

    def publish(self, publisher: Any, message: Any) -> None:
        publisher.publish(self.host.codec.to_ros(message))

    def polled(self, beat: bool) -> None:
        if self._visits:
            self.publish(self._trace, messages.Trace(self.host.config.run, *zip(*self._visits)))
            self._visits.clear()

    def _diagnose(self) -> Iterator[Any]:
        now = time.monotonic()
        for robot in self._all:
            waits, trouble = robot.waiting_for(now), robot.hindrance(now) or robot.body.fault(now)
            words = [
                f"step {robot.step}",
                "the mission is done" if robot.done else "",
                trouble,
                waits and f"waits for {waits}",
            ]
            level = diagnostics.WARN if trouble else diagnostics.OK
            state = "; ".join(filter(None, words))
            yield diagnostics.health(robot.name, robot, robot.name, state, level)
