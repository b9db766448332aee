"""Ties state machines to ROS: messages in, a poll, messages out."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from typing import Any

from rclpy.node import Node

from tpswap_ros.nodes.runtime import topics
from tpswap_ros.nodes.runtime.convert import Malformed
from tpswap_ros.nodes.runtime.host import Host
from tpswap_ros.nodes.runtime.topics import Topic
from tpswap_ros.protocol.machine import Machine
from tpswap_ros.protocol.messages import Incoming, Notice, Stopped
from tpswap_ros.protocol.robot import ORDER_PERIOD


class Shell:
    """Machines are polled when messages have come, and on a steady beat."""

    def __init__(self, host: Host, machines: Sequence[Machine], keeps_rate: bool = False) -> None:
        """Machines that keep the fleet's `rate` are polled several times a step."""
        self.host, self.machines = host, machines
        self.speaker = machines[0]  # The one whose messages are being routed.
        self._routes: dict[type, Callable[[Any], None]] = {}
        self._stirred: dict[Machine, None] = {}
        self._logged: set[str] = set()
        config = host.config
        repeat = min(config.resend, ORDER_PERIOD) if config.physical else config.resend
        answer = config.answer_gap if host.settings.mode == "peer" else math.inf
        pace = 0.25 / (config.rate or 1) if keeps_rate else math.inf
        host.timer(min(repeat / 2, answer, pace), self.beat)
        host.timer(0.5, self._log_problems)
        self.listen(topics.MISSION)
        self.speak(Notice, topics.MISSION)

    def close(self) -> None:
        """Nothing is owed to the fleet: it holds all that a restart needs."""

    def listen(
        self, topic: Topic, machines: Sequence[Machine] = (), node: Node | None = None
    ) -> None:
        listeners, from_ros = machines or self.machines, self.host.codec.from_ros
        self.listen_with(topic, lambda ros: self.deliver(from_ros(ros), listeners), node, listeners)

    def listen_with(
        self,
        topic: Topic,
        hear: Callable[[Any], None],
        node: Node | None = None,
        machines: Sequence[Machine] = (),
    ) -> None:
        """`hear` delivers what a ROS message holds, or raises Malformed."""
        counter = (machines or self.machines)[0]

        def on_message(first: Any) -> None:
            for message in first, *topic.backlog(subscription):
                try:
                    hear(message)
                except Malformed as error:
                    counter.drop("malformed", time.monotonic(), f"dropped a message: {error}")
            self.react()

        subscription = topic.subscribe(node or self.host.node, on_message)

    def speak(self, kind: type, topic: Topic) -> None:
        publisher, to_ros = topic.publisher(self.host.node), self.host.codec.to_ros
        self._routes[kind] = lambda message: publisher.publish(to_ros(message))

    def obey_stops(self) -> None:
        """For the robots and operators of a real fleet."""
        if self.host.config.physical:
            self.listen(topics.STOP)
            self.speak(Stopped, topics.STOPPED)

    def route(self, kind: type, send: Callable[[Any], None]) -> None:
        self._routes[kind] = send

    def deliver(self, message: Incoming, machines: Sequence[Machine]) -> None:
        now = time.monotonic()
        for machine in machines:
            if not self.host.loses():
                machine.receive(message, now)
                self._stirred[machine] = None

    def polled(self, beat: bool) -> None:
        """Called after each round of polls, for what is sent in batches."""

    def beat(self) -> None:
        """Poll every machine."""
        self._stirred = dict.fromkeys(self.machines)
        self.react(beat=True)

    def react(self, beat: bool = False) -> None:
        """Poll the machines that have had a message."""
        stirred, self._stirred = self._stirred, {}
        now = time.monotonic()
        notices = {}  # The robots of a process would each send the same mission.
        for machine in stirred:
            self.speaker = machine
            for message in machine.poll(now):
                if isinstance(message, Notice):
                    notices[message.mission.id] = message
                else:
                    self._routes[type(message)](message)
        for notice in notices.values():
            self._routes[Notice](notice)
        self.polled(beat)

    def _log_problems(self) -> None:
        now = time.monotonic()
        problems = {text for machine in self.machines for text in machine.problems(now)}
        for text in sorted(problems - self._logged):
            self.host.log.error(text)
        self._logged = problems
