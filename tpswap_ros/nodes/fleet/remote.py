"""One request to a running fleet, for `tpswap fleet`."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import rclpy
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from tpswap_msgs import msg
from tpswap_ros.bringup.fleet_file import Fleet
from tpswap_ros.bringup.namespace import SHARED
from tpswap_ros.bringup.process import ros_arguments
from tpswap_ros.nodes.fleet.remote_stop import stop_fleet
from tpswap_ros.nodes.fleet.services import SERVICES, answer, time_of_day
from tpswap_ros.nodes.runtime import topics
from tpswap_ros.nodes.runtime.host import Host, Interrupted
from tpswap_ros.nodes.runtime.shell import Shell
from tpswap_ros.protocol.messages import Request
from tpswap_ros.protocol.operator.status import FleetStatus
from tpswap_ros.protocol.peer.console import Console

_NO_ANSWER = (
    False,
    "no answer from that fleet: is it running? Check --domain, or --fleet and ROS_DOMAIN_ID, "
    "and --namespace if it has one",
)
# Asking twice would take two steps, or have the second answer refuse what the first did.
_REPEATABLE = ("pause", "resume", "emergency_stop", "set_targets")


def operate(
    fleet: Fleet | None,
    namespace: str,
    service: str,
    name: str,
    targets: Sequence[tuple[Any, ...]],
    metres: bool,
    timeout: float,
) -> tuple[bool, str]:
    """Whether it was done, and the answer in words. No `service` asks for the status."""
    deadline = time.monotonic() + timeout
    request = SERVICES[service].Request() if service else None
    if request is not None and service == "set_targets" and metres:
        request.points = [msg.Point(x=x, y=y) for x, y, *_ in targets]
        request.yaws = [target[2] if target[2:] else math.nan for target in targets]
    elif request is not None and service == "set_targets":
        request.cells = [msg.Cell(x=x, y=y) for x, y in targets]
    elif request is not None and service in ("retire", "readmit"):
        request.name = name
    if fleet is not None and fleet.settings.mode == "peer":
        return _as_console(fleet, namespace, service, request, deadline)
    with _operator_node(namespace) as node:
        return _as_client(node, fleet, service, request, deadline)


def stop(run: str, robots: Sequence[str], namespace: str, timeout: float) -> tuple[bool, str]:
    """The emergency stop of a real fleet."""
    deadline = time.monotonic() + timeout
    with _operator_node(namespace) as node:
        return stop_fleet(node, run, robots, deadline)


@contextmanager
def _operator_node(namespace: str) -> Iterator[Node]:
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    try:
        yield rclpy.create_node("operator", namespace=f"{namespace}/{SHARED}")
    finally:
        rclpy.shutdown()


def _as_client(
    node: Node, fleet: Fleet | None, service: str, request: Any, deadline: float
) -> tuple[bool, str]:
    """Without `fleet`, it asks whichever runs in the domain."""

    def named(name: str) -> str:
        return name if fleet is None else topics.of_fleet(name, fleet.settings.run, fleet.names)

    def until(condition: Callable[[], Any], limit: float = math.inf) -> bool:
        while not condition() and time.monotonic() < min(limit, deadline):
            rclpy.spin_once(node, timeout_sec=0.05)
        return bool(condition())

    statuses: list[Any] = []
    topics.STATUS._replace(name=named(topics.STATUS.name)).subscribe(node, statuses.append)
    if not service:
        if not until(lambda: statuses):
            return _NO_ANSWER
        return True, FleetStatus(
            *(getattr(statuses[-1], key) for key in FleetStatus._fields)
        ).text()
    full_name = topics.resolve(node, named(f"tpswap/{service}"))
    client: Any = node.create_client(SERVICES[service], full_name)
    # The status having come shows that the way back is open too. A stop does not wait for that.
    while until(lambda: client.service_is_ready() and (statuses or service == "emergency_stop")):
        call = client.call_async(request)
        if until(call.done, time.monotonic() + 1.0 if service in _REPEATABLE else math.inf):
            return call.result().success, call.result().message
        if time.monotonic() >= deadline:
            break
    return _NO_ANSWER


def _as_console(
    fleet: Fleet, namespace: str, service: str, request: Any, deadline: float
) -> tuple[bool, str]:
    """Peer mode has no central node, so this process speaks to the robots itself."""
    arguments = [*ros_arguments(fleet.parameters), "-r", f"__ns:={namespace}/{SHARED}"]
    try:
        with Host("operator", [], arguments, True, lambda: time.monotonic() > deadline) as host:
            console = Console(host.config, host.incarnation, time_of_day)
            shell = Shell(host, [console])
            shell.listen(topics.PEERS)
            shell.speak(Request, topics.REQUESTS)
            _get_acquainted(host, console, getattr(request, "name", ""))
            if not console.latest:
                return False, "\n".join([_NO_ANSWER[1], *console.problems(time.monotonic())])
            if not service:
                return True, console.status(time.monotonic()).text()
            response = answer(console, service, request, SERVICES[service].Response())
            if response.success:
                host.spin(until=lambda: console.confirmed(time.monotonic()))
                if not console.confirmed(time.monotonic()):
                    return False, "sent, but the robots have not confirmed it"
            return response.success, response.message
    except Interrupted:
        return _NO_ANSWER


def _get_acquainted(host: Host, console: Console, name: str) -> None:
    """Listen until the active robots and `name` have been heard, or for a while after the first."""

    def heard_all() -> bool:
        heard = {peer.name for peer in console.latest.values()}
        return console.acquainted() and (name in heard or name not in console.names)

    host.spin(until=lambda: bool(console.latest))
    enough = time.monotonic() + 4 * host.config.silence
    host.spin(until=lambda: heard_all() or (console.up_to_date() and time.monotonic() > enough))
