"""A process of the fleet: its ROS context, its nodes, and what it was told at its start."""

from __future__ import annotations

import logging
import random
import re
import time
from collections.abc import Callable, Sequence
from dataclasses import fields
from itertools import pairwise
from typing import Any

import rclpy
from rclpy.clock import Clock, ClockType  # type: ignore[attr-defined,unused-ignore]
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions
from rclpy.validate_namespace import validate_namespace

from tpswap_ros.bringup.namespace import OF_A_ROBOT, SHARED, above
from tpswap_ros.bringup.settings import NodeSettings
from tpswap_ros.formats.instance import Instance
from tpswap_ros.motion.raster import pixels_of
from tpswap_ros.nodes.runtime import topics
from tpswap_ros.nodes.runtime.charters import NEVER, Charters
from tpswap_ros.nodes.runtime.convert import Codec
from tpswap_ros.nodes.runtime.maps import occupancy_from_ros
from tpswap_ros.nodes.runtime.parameters import PolledServices, declare
from tpswap_ros.protocol.charter import Stated, charter_of, may_follow, scenario_of
from tpswap_ros.protocol.config import digest
from tpswap_ros.protocol.messages import Charter
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.grid import Grid
from tpswap_ros.world.occupancy import Occupancy, site_of
from tpswap_ros.world.scenario import Scenario
from tpswap_ros.world.site import Site

_FOUNDERS = ("robot", "synchronizer")
_CHARTER_PATIENCE = 10.0  # Seconds.


def lean_node(name: str, namespace: str = "", parameter_services: bool = False) -> Node:
    """A node with none of the services and handlers that each cost every step a little."""
    node = Node(
        name,
        cli_args=_placed(namespace),
        enable_rosout=False,
        start_parameter_services=parameter_services,
        parameter_overrides=[Parameter("start_type_description_service", value=False)],
    )
    for publisher in node.publishers:  # That of /parameter_events.
        while publisher.event_handlers:
            node.remove_waitable(publisher.event_handlers.pop())
    return node


def _placed(namespace: str) -> list[str]:
    """As a node's own rule, which goes before the `__ns` that its process was given."""
    return ["--ros-args", "-r", f"__ns:=/{namespace.lstrip('/')}"]


def _given_namespace(kind: str, ros_args: Sequence[str]) -> str:
    """That of the first `__ns` rule for nodes of this kind, as ROS would choose."""
    for flag, rule in pairwise(ros_args):
        if flag in ("-r", "--remap") and (found := re.fullmatch(f"({kind}:)?__ns:=(.*)", rule)):
            return found[2].rstrip("/")
    return ""


class Interrupted(Exception):
    """The process was told to end before it had all that it needs to begin."""


class Host:
    """Its nodes all have the fleet's parameters, and `node` is the first of them.

    `__ns` gives the fleet's `namespace`, or the first node's own, which is one level below it.
    """

    def __init__(
        self,
        kind: str,
        robots: Sequence[str],
        ros_args: Sequence[str],
        lean: bool,
        must_end: Callable[[], bool],
        charter: Charter | None = None,
    ) -> None:
        """With a `charter`, its scenario is that one's. `spin` raises Rechartered to get one."""
        self._charter = charter
        self.kind = kind
        self.status: int | None = None  # A role sets this to end the process.
        self.incarnation = time.time_ns() // 1000
        self._robots, self._ros_args, self._lean = list(robots), list(ros_args), lean
        given = _given_namespace(kind, ros_args)
        if kind in OF_A_ROBOT and not robots:
            self._robots = [given.rpartition("/")[2] or SHARED]
        self._first = self._robots[0] if self._robots else SHARED
        self.namespace = above(given, self._first)
        self._must_end = must_end
        self._idle: list[Node] = []
        self._steady = Clock(clock_type=ClockType.STEADY_TIME)

    def __enter__(self) -> Host:
        # With rclpy's own handlers the context would be gone before a driver could stop its base.
        try:
            rclpy.init(args=["", *self._ros_args], signal_handler_options=SignalHandlerOptions.NO)
        except RuntimeError as error:
            raise InputError(str(error)) from None
        self._executor = SingleThreadedExecutor()
        try:
            self._load()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        nodes = [*self._executor.get_nodes(), *self._idle]
        self._executor.shutdown()
        for node in nodes:
            node.destroy_node()
        rclpy.shutdown()

    def spin(self, until: Callable[[], bool] = lambda: False) -> None:
        while self.status is None and not self._must_end() and not until():
            self._executor.spin_once(timeout_sec=0.2)

    def timer(self, period: float, callback: Callable[[], Any]) -> Any:
        """On the steady clock, whatever `use_sim_time` says."""
        return self.node.create_timer(period, callback, clock=self._steady)

    def loses(self) -> bool:
        """Whether `loss` takes the message that has just come."""
        return random.random() < self.settings.loss

    def occupancy(self) -> Occupancy | None:
        """The map's pixels, unless it is a plain grid."""
        return self._topic_map or self.instance.occupancy()

    def pixels(self) -> Occupancy:
        """The map as pixels, of whatever kind it is."""
        return self.occupancy() or pixels_of(self.scenario.grid)

    def site_of(self, pixels: Occupancy) -> Site:
        return site_of(pixels, self.instance.geometry(), self.instance.keepout_mask(pixels))

    def robot_nodes(self) -> dict[str, Node]:
        """A node in the namespace of each robot of this process, by its name."""
        names, robots = tuple(self.instance.sections().robots), self._robots
        if self._charter is None:
            names = self.scenario.names
        for name in robots:
            if name not in names:
                raise InputError(
                    f"the scenario has no robot named {name!r}: name one, such as {names[0]}"
                )
        return dict(zip(robots, [self.node, *map(self._further_node, robots[1:])]))

    def pass_over_idle_nodes(self) -> None:
        """Those that only publish must stay so. The executor would look into each on every turn."""
        for node in self._executor.get_nodes():
            if not any([*node.subscriptions, *node.services, *node.clients, *node.timers]):
                self._executor.remove_node(node)
                self._idle.append(node)

    def stand_for_fleet(self, has_joined: Callable[[], bool] = lambda: False) -> None:
        """Let later nodes take this one's scenario, once it or another `has_joined` under that."""
        if self._charters:
            self._charters.speak(has_joined)
            self.timer(0.5, self._charters.review)

    def _further_node(self, robot: str) -> Node:
        node = self._node(robot, lean=True)
        if self._lean:
            return node
        for shared in self.instance, self.settings:
            own = declare(node, type(shared), shared)
            for key in (option.name for option in fields(shared)):
                if getattr(own, key) != getattr(shared, key):
                    raise InputError(f"{robot} and {self._first} must have the same {key}")
        self._parameter_services.add(node)
        return node

    def _node(self, own: str, lean: bool) -> Node:
        namespace = f"{self.namespace}/{own}"
        try:
            validate_namespace(namespace)
        except rclpy.exceptions.InvalidNamespaceException:
            raise InputError(f"{own!r} cannot be a robot's name") from None
        if lean:
            node = lean_node(self.kind, namespace, parameter_services=not self._lean)
        else:
            node = Node(self.kind, cli_args=_placed(namespace))
        self._executor.add_node(node)
        return node

    def _load(self) -> None:
        self.node = self._node(self._first, self._lean)
        self.log = self.node.get_logger()
        self._parameter_services = PolledServices()
        if self._robots[1:] and not self._lean:
            self.timer(0.1, self._parameter_services.poll)
        self.instance = declare(self.node, Instance)
        self.settings = declare(self.node, NodeSettings)
        logging.getLogger("tpswap_ros").setLevel(logging.ERROR)  # The launcher has warned once.
        topic = self.settings.map_topic
        self._topic_map = self._await_map(topic) if topic else None
        names = tuple(self.instance.sections().robots)
        stated = Stated(names, digest(self.instance.as_stated()), follows_map=bool(topic))
        self.scenario = self._load_scenario(stated)
        self.config = self.settings.config(self.scenario, self.instance.geometry())
        self.codec = Codec(self.scenario.grid)
        self._charters: Charters | None = None
        if self.settings.drive and names:
            founded = self.incarnation // 1000 if self.kind in _FOUNDERS else NEVER
            own = charter_of(self.config, stated.source, founded)
            if self._charter and self._charter.setup == own.setup:
                own = self._charter
            self._charters = Charters(self.node, self.codec, own, stated)

    def _load_scenario(self, stated: Stated) -> Scenario:
        if self._charter is None:
            try:
                return self.instance.load(self._topic_map)
            except InputError:
                # The file may have fitted the map with which a running fleet began.
                self._charter = self._await_charter(stated) if stated.follows_map else None
                if self._charter is None:
                    raise
        self.log.info(f"takes the scenario with which {', '.join(self._charter.names)} began")
        pixels = self.occupancy()
        return scenario_of(self._charter, self.site_of(pixels) if pixels else None)

    def _await_charter(self, stated: Stated) -> Charter | None:
        heard: list[Charter] = []
        codec, deadline = Codec(Grid([[True]])), time.monotonic() + _CHARTER_PATIENCE

        def hear(message: Any) -> None:
            if may_follow(stated, self.settings.run, charter := codec.from_ros(message)):
                heard.append(charter)

        subscription = topics.CHARTER.subscribe(self.node, hear)
        self.spin(until=lambda: bool(heard) or time.monotonic() > deadline)
        self.node.destroy_subscription(subscription)
        return heard[0] if heard else None

    def _await_map(self, name: str) -> Occupancy:
        maps: list[Any] = []
        topic = topics.MAP._replace(name=name)
        try:
            subscription = topic.subscribe(self.node, maps.append)
        except rclpy.exceptions.InvalidTopicNameException:
            raise InputError(f"map_topic {name!r} is not a topic's name") from None
        name = topic.remapped(self.node)
        reminder = self.timer(5.0, lambda: self.log.warning(f"waiting for a map on {name}"))
        self.spin(until=lambda: bool(maps))
        self.node.destroy_timer(reminder)
        self.node.destroy_subscription(subscription)
        if not maps:
            raise Interrupted
        return occupancy_from_ros(maps[0], name, self.settings.frame)
