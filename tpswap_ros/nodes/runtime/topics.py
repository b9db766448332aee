"""The fleet's topics: names, types and QoS in one place.

A name with no leading slash is relative to the fleet's namespace. Every node of a fleet is one
level below that, in `tpswap` or in its robot's name, so `resolve` needs only the node.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PointStamped, PoseStamped
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from visualization_msgs.msg import MarkerArray

from tpswap_msgs import msg
from tpswap_ros.protocol.config import fleet_key

try:
    from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import (  # type: ignore[no-redef,unused-ignore]
        PublisherEventCallbacks,
        SubscriptionEventCallbacks,
    )


def repeated(depth: int) -> QoSProfile:
    """For what its sender repeats anyway. DDS's own repair would only hold back newer messages."""
    return QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)


def reliable(depth: int) -> QoSProfile:
    return QoSProfile(depth=depth)


def latched(depth: int = 1) -> QoSProfile:
    return QoSProfile(depth=depth, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def resolve(node: Node, name: str) -> str:
    """The full name of a topic or service of the node's fleet, before any remapping."""
    fleet = node.get_namespace().rpartition("/")[0]
    return name if name.startswith("/") else f"{fleet}/{name}"


class Topic(NamedTuple):
    name: str  # `{}` stands for a robot's name, or a layer's.
    type: Any
    qos: QoSProfile
    crowded: bool = False  # Many messages come at once.

    def of(self, name: str) -> Topic:
        return self._replace(name=self.name.format(name))

    # rclpy's default event handlers make the cost of a step quadratic in the fleet's size.
    def publisher(self, node: Node) -> Any:
        events = PublisherEventCallbacks(use_default_callbacks=False)
        name = resolve(node, self.name)
        return node.create_publisher(self.type, name, self.qos, event_callbacks=events)

    def subscribe(self, node: Node, callback: Callable[[Any], None], group: Any = None) -> Any:
        events = SubscriptionEventCallbacks(use_default_callbacks=False)
        name = resolve(node, self.name)
        return node.create_subscription(
            self.type, name, callback, self.qos, callback_group=group, event_callbacks=events
        )

    def remapped(self, node: Node) -> str:
        """The name that the node's publishers and subscriptions have in the ROS graph."""
        return str(node.resolve_topic_name(resolve(node, self.name)))

    def backlog(self, subscription: Any) -> list[Any]:
        """The messages that are waiting, if the topic is `crowded`.

        rclpy's executor takes one message a turn, and a turn costs more than the message.
        """
        return self.take(subscription) if self.crowded else []

    def take(self, subscription: Any, raw: bool = False) -> list[Any]:
        """The messages that are waiting, or with `raw` their bytes."""
        waiting: list[Any] = []
        while len(waiting) < self.qos.depth:
            with subscription.handle:
                taken = subscription.handle.take_message(self.type, raw)
            if taken is None:
                break
            waiting.append(taken[0])
        return waiting


STATE = Topic("{}/state", msg.RobotState, repeated(2))
TEAM_STATES = Topic("tpswap/states", msg.TeamStates, repeated(1024), crowded=True)
TEAM_GROUPS = Topic("{}/groups", msg.TeamGroups, repeated(256), crowded=True)
DRIVE_ORDER = Topic("{}/drive_order", msg.DriveOrder, repeated(1))
DRIVE_STATUS = Topic("{}/drive_status", msg.DriveStatus, repeated(1))
RELEASE = Topic("tpswap/release", msg.Release, repeated(4))
MOVES = Topic("tpswap/moves", msg.Moves, repeated(4))
POSITIONS = Topic("tpswap/positions", msg.Positions, repeated(2))
PEERS = Topic("tpswap/peers", msg.Peer, repeated(256), crowded=True)
INBOX = Topic("{}/inbox", msg.Peer, repeated(64), crowded=True)
PEER_REPORTS = Topic("tpswap/peer_reports", msg.Peer, repeated(256), crowded=True)
REQUESTS = Topic("tpswap/requests", msg.Request, repeated(16))
STOP = Topic("tpswap/stop", msg.Stop, repeated(4))
STOPPED = Topic("tpswap/stopped", msg.Stopped, repeated(256))
MISSION = Topic("tpswap/mission", msg.Notice, latched(256))
CHARTER = Topic("tpswap/charter", msg.Charter, latched(64))
APPLICATIONS = Topic("tpswap/applications", msg.Application, repeated(64))
TRACE = Topic("tpswap/trace", msg.Trace, latched(2048))
STATUS = Topic("tpswap/status", msg.FleetStatus, latched())
CLEARANCE = Topic("tpswap/clearance", msg.Clearance, latched())
POSE = Topic("{}/fleet_pose", PoseStamped, latched())
MAP = Topic("tpswap/map", OccupancyGrid, latched())
MARKERS = Topic("tpswap/markers/{}", MarkerArray, latched())
CLICKED_POINT = Topic("clicked_point", PointStamped, reliable(10))
BLOCK_POINT = Topic("tpswap/block_point", PointStamped, reliable(10))
DIAGNOSTICS = Topic("/diagnostics", DiagnosticArray, reliable(10))  # One for all, by custom.

REPORT_QOS = repeated(16)  # In a long queue, a new report would wait behind repeats of old ones.


def of_fleet(name: str, run: str, robots: Sequence[str]) -> str:
    """Another name for one under `tpswap`, which no other fleet in the domain has too."""
    return name.replace("tpswap/", f"tpswap/fleet_{fleet_key(run, robots)}/", 1)


def report_service(names: tuple[str, ...], name: str) -> str:
    """DDS sends a service's replies to all of its clients, so each process gets a door of its own.

    A large fleet has 64 doors, which keeps the synchronizer's wait set small. Newcomers share the
    first of `names`.
    """
    robot = names.index(name) if name in names else 0
    stride = math.ceil(len(names) / 64)
    return f"{names[robot - robot % stride]}/report_moves"
