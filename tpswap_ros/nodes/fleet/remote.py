"""One request to a running fleet, for `tpswap fleet`."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from typing import Any

import rclpy
from rclpy.signals import SignalHandlerOptions

from tpswap_msgs import msg
from tpswap_ros.bringup.fleet_file import Fleet
from tpswap_ros.bringup.process import ros_arguments
from tpswap_ros.nodes.fleet.services import SERVICES, answer
from tpswap_ros.nodes.runtime import topics
from tpswap_ros.nodes.runtime.host import Host, Interrupted
from tpswap_ros.nodes.runtime.shell import Shell
from tpswap_ros.protocol.console import Console
from tpswap_ros.protocol.messages import Request
from tpswap_ros.protocol.status import FleetStatus, Phase

_NO_ANSWER = False, "no answer: is the fleet running? Check --domain, or --fleet and ROS_DOMAIN_ID"
# Asking twice would take two steps, or have the second answer refuse what the first did.
_REPEATABLE = ("pause", "resume", "emergency_stop", "set_targets")


def operate(
    fleet: Fleet | None,
    service: str,
    name: str,
    targets: Sequence[tuple[Any, Any]],
    metres: bool,
    timeout: float,
) -> tuple[bool, str]:
    """Whether it was done, and the answer in words. No `service` asks for the status."""
    deadline = time.monotonic() + timeout
    request = SERVICES[service].Request() if service else None
    if request is not None and service == "set_targets" and metres:
        request.points = [msg.Point(x=x, y=y) for x, y in targets]
    elif request is not None and service == "set_targets":
        request.cells = [msg.Cell(x=x, y=y) for x, y in targets]
    elif request is not None and service in ("retire", "readmit"):
        request.name = name
    peers = fleet if fleet is not None and fleet.settings.mode == "peer" else None
    if peers and service != "emergency_stop":
        return _as_console(peers, service, request, deadline)
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    try:
        node = rclpy.create_node("operator", namespace="tpswap")
        if peers:
            return _stop_peers(node, peers, deadline)
        return _as_client(node, service, request, deadline)
    finally:
        rclpy.shutdown()


def _as_client(node: Any, service: str, request: Any, deadline: float) -> tuple[bool, str]:
    def until(condition: Callable[[], Any], limit: float = math.inf) -> bool:
        while not condition() and time.monotonic() < min(limit, deadline):
            rclpy.spin_once(node, timeout_sec=0.05)
        return bool(condition())

    statuses: list[Any] = []
    topics.STATUS.subscribe(node, statuses.append)
    if not service:
        if not until(lambda: statuses):
            return _NO_ANSWER
        return True, FleetStatus(
            *(getattr(statuses[-1], key) for key in FleetStatus._fields)
        ).text()
    client = node.create_client(SERVICES[service], f"/tpswap/{service}")
    # The status having come shows that the way back is open too. A stop does not wait for that.
    while until(lambda: client.service_is_ready() and (statuses or service == "emergency_stop")):
        call = client.call_async(request)
        if until(call.done, time.monotonic() + 1.0 if service in _REPEATABLE else math.inf):
            return call.result().success, call.result().message
        if time.monotonic() >= deadline:
            break
    return _NO_ANSWER


def _stop_peers(node: Any, fleet: Fleet, deadline: float) -> tuple[bool, str]:
    """It waits for no map and no acquaintance, and is done only when every robot has stopped."""
    run = fleet.settings.run
    request = msg.Request(run=run, control=msg.Control(stops=time.time_ns() // 1000, paused=True))
    stopped: set[str] = set()
    missions = {0: set(fleet.names)}  # The active robots of each.

    def on_peer(peer: Any) -> None:
        if peer.run == run and peer.control.stops > peer.control.resets:
            stopped.add(peer.name)
        elif peer.run == run:  # An earlier stop may have come from a clock that is ahead.
            request.control.stops = max(request.control.stops, peer.control.resets + 1)

    def on_notice(notice: Any) -> None:
        if notice.run == run:
            retired = notice.mission.retired
            missions[notice.mission.id] = {n for r, n in enumerate(fleet.names) if r not in retired}

    topics.PEERS.subscribe(node, on_peer)
    topics.MISSION.subscribe(node, on_notice)
    publisher = topics.REQUESTS.publisher(node)
    node.create_timer(0.05, lambda: publisher.publish(request))
    while missing := missions[max(missions)] - stopped:
        if time.monotonic() > deadline:
            return False, f"NOT confirmed by {', '.join(sorted(missing))}: they may still be moving"
        rclpy.spin_once(node, timeout_sec=0.05)
    return True, "stopped until /tpswap/reset"


def _as_console(fleet: Fleet, service: str, request: Any, deadline: float) -> tuple[bool, str]:
    """Peer mode has no central node, so this process speaks to the robots itself."""
    arguments = ros_arguments(fleet.parameters)
    try:
        with Host("operator", [], arguments, True, lambda: time.monotonic() > deadline) as host:
            console = Console(host.rules, host.incarnation)
            shell = Shell(host, [console])
            shell.listen(topics.PEERS)
            shell.speak(Request, topics.REQUESTS)
            _get_acquainted(host, console)
            if not console.roll.current:
                return _NO_ANSWER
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


def _get_acquainted(host: Host, console: Console) -> None:
    """Listen until every robot has been heard, or for a while after the first."""
    host.spin(until=lambda: bool(console.roll.current))
    enough = time.monotonic() + 4 * host.rules.silence
    host.spin(
        until=lambda: (
            console.up_to_date()
            and (console.phase() != Phase.STARTING or time.monotonic() > enough)
        )
    )
