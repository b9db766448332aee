"""Publishes on /diagnostics."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from tpswap_ros.nodes.runtime import topics
from tpswap_ros.nodes.runtime.host import Host
from tpswap_ros.protocol.machine import Machine

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR


def entry(name: str, level: bytes, message: str, robot: str = "", **values: object) -> Any:
    return DiagnosticStatus(
        name=f"tpswap: {name}",
        level=level,
        message=message,
        hardware_id=robot,
        values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
    )


def health(
    name: str, machine: Machine, robot: str = "", state: str = "ok", level: bytes = OK
) -> Any:
    """What a machine has seen go wrong lately, and all that it has dropped."""
    problems = machine.problems(time.monotonic())
    dropped = {f"dropped: {kind}": count for kind, count in machine.dropped.items()}
    return entry(
        name, ERROR if problems else level, "; ".join([*problems, state]), robot, **dropped
    )


def publish_diagnostics(host: Host, entries: Callable[[], Iterable[Any]]) -> None:
    publisher = topics.DIAGNOSTICS.publisher(host.node)

    def publish() -> None:
        if publisher.get_subscription_count():
            array = DiagnosticArray(status=list(entries()))
            if host.namespace:  # All fleets share the topic, and a monitor goes by the name.
                for status in array.status:
                    status.name = f"{host.namespace[1:]}/{status.name}"
            array.header.stamp = host.node.get_clock().now().to_msg()
            publisher.publish(array)

    host.timer(1.0, publish)
