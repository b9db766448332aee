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

import numpy as np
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
from tpswap_ros.nodes.runtime.convert import Codec
from tpswap_ros.nodes.runtime.parameters import PolledServices, declare
from tpswap_ros.nodes.runtime.poses import pose_from_ros
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.occupancy import Occupancy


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
    ) -> None:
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
        nodes = self._executor.get_nodes()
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

    def robot_nodes(self) -> dict[int, Node]:
        """A node in the namespace of each robot of this process, by its row in the scenario."""
        names, robots = self.scenario.names, self._robots
        for name in robots:
            if name not in names:
                raise InputError(
                    f"the scenario has no robot named {name!r}: name one, such as {names[0]}"
                )
        nodes = [self.node, *(self._further_node(name) for name in robots[1:])]
        return {names.index(name): node for name, node in zip(robots, nodes)}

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
        self.scenario = self.instance.load(self._topic_map)
        self.config = self.settings.config(self.scenario, self.instance.geometry())
        self.codec = Codec(self.scenario.grid)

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
        info, frame = maps[0].info, maps[0].header.frame_id
        if frame != self.settings.frame:
            raise InputError(f"{name} is in frame {frame!r}, not {self.settings.frame!r}")
        if not 0 < info.width * info.height == len(maps[0].data):
            raise InputError(f"the map on {name} is not {info.width}x{info.height} pixels")
        values = np.array(maps[0].data, dtype=np.int8).reshape(info.height, info.width)
        return Occupancy(values, info.resolution, *pose_from_ros(info.origin))
