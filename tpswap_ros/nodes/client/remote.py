"""One request to a running fleet, for `tpswap fleet`."""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import rclpy
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from tpswap_ros.bringup.fleet_file import Fleet
from tpswap_ros.bringup.namespace import SHARED
from tpswap_ros.bringup.process import ros_arguments
from tpswap_ros.nodes.client.remote_stop import stop_fleet
from tpswap_ros.nodes.client.requests import Place, Waiter, call, with_places
from tpswap_ros.nodes.fleet.services import SERVICES, answer, time_of_day
from tpswap_ros.nodes.runtime import topics
from tpswap_ros.nodes.runtime.charters import under_charter
from tpswap_ros.nodes.runtime.host import Host, Interrupted
from tpswap_ros.nodes.runtime.shell import Shell
from tpswap_ros.protocol.charter import is_of_fewer
from tpswap_ros.protocol.messages import Request
from tpswap_ros.protocol.operator.status import FleetStatus
from tpswap_ros.protocol.peer.console import Console

_NO_ANSWER = (
    False,
    "no answer from that fleet: is it running? Check --domain, or --fleet and ROS_DOMAIN_ID, "
    "and --namespace if it has one",
)


def operate(
    fleet: Fleet | None,
    namespace: str,
    service: str,
    name: str,
    places: Sequence[Place],
    metres: bool,
    timeout: float,
) -> tuple[bool, str]:
    """Whether it was done, and the answer in words. No `service` asks for the status."""
    deadline = time.monotonic() + timeout
    request = SERVICES[service].Request() if service else None
    if hasattr(request, "cells"):
        with_places(request, places, metres)
    elif request is not None and hasattr(request, "name"):
        request.name = name
    if fleet is not None and fleet.settings.mode == "peer":
        return under_charter(partial(_as_console, fleet, namespace, service, request, deadline))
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
    until = Waiter(lambda: rclpy.spin_once(node, timeout_sec=0.05), deadline)
    statuses: dict[tuple[str, ...], Any] = {}  # By the robots that the fleet began with.

    def named(name: str, founders: tuple[str, ...]) -> str:
        return name if fleet is None else topics.of_fleet(name, fleet.settings.run, founders)

    def listen(founders: tuple[str, ...]) -> None:
        topic = topics.STATUS._replace(name=named(topics.STATUS.name, founders))
        topic.subscribe(node, lambda status: statuses.update({founders: status}))

    def on_charter(charter: Any) -> None:
        if fleet is not None and is_of_fewer(charter, fleet.settings.run, fleet.names):
            listen(tuple(charter.names))

    listen(fleet.names if fleet else ())
    topics.CHARTER.subscribe(node, on_charter)
    # The status having come shows that the way back is open too. A stop does not wait for that.
    if service != "emergency_stop" and not until(lambda: statuses):
        return _NO_ANSWER
    founders = next(iter(statuses), ())
    if not service:
        status = FleetStatus(*(getattr(statuses[founders], key) for key in FleetStatus._fields))
        return True, status.text(lambda cell: f"({cell.x},{cell.y})")
    full_name = topics.resolve(node, named(f"tpswap/{service}", founders))
    response = call(node.create_client(SERVICES[service], full_name), service, request, until)
    return (response.success, response.message) if response else _NO_ANSWER


def _as_console(
    fleet: Fleet, namespace: str, service: str, request: Any, deadline: float, charter: Any
) -> tuple[bool, str]:
    """Peer mode has no central node, so this process speaks to the robots itself."""
    arguments = [*ros_arguments(fleet.parameters), "-r", f"__ns:={namespace}/{SHARED}"]

    def is_late() -> bool:
        return time.monotonic() > deadline

    try:
        with Host("operator", [], arguments, True, is_late, charter) as host:
            console = Console(host.config, host.incarnation, time_of_day)
            shell = Shell(host, [console])
            shell.listen(topics.PEER_REPORTS)
            shell.listen(topics.APPLICATIONS)
            shell.speak(Request, topics.REQUESTS)
            _get_acquainted(host, console, getattr(request, "name", ""), fleet.names)
            if not console.latest:
                return False, "\n".join([_NO_ANSWER[1], *console.problems(time.monotonic())])
            if not service:
                return True, console.status(time.monotonic()).text(host.scenario.grid.label)
            response = answer(console, service, request, SERVICES[service].Response())
            if response.success:
                host.spin(until=lambda: console.confirmed(time.monotonic()))
                if not console.confirmed(time.monotonic()):
                    return False, "sent, but the robots have not confirmed it"
            return response.success, response.message
    except Interrupted:
        return _NO_ANSWER


def _get_acquainted(host: Host, console: Console, name: str, listed: Sequence[str]) -> None:
    """Listen until the active robots and `name` have been heard, or for a while after the first.

    Without a name, it listens for the newcomers that the fleet file has `listed`.
    """

    def heard_all() -> bool:
        applicants = console.applicants(time.monotonic())
        heard = {*applicants, *(console.names[robot] for robot in console.mission.active)}
        wanted = {name} & {*listed, *console.names} if name else set(listed) - set(console.names)
        return console.acquainted() and wanted <= heard

    host.spin(until=lambda: bool(console.latest))
    enough = time.monotonic() + max(4 * host.config.silence, console.liveness.silence)
    host.spin(until=lambda: heard_all() or (console.up_to_date() and time.monotonic() > enough))
