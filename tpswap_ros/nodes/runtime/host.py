"""A process of the fleet: its ROS context, its nodes, and what it was told at its start."""

from __future__ import annotations

import logging
import random
import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import rclpy
from rclpy.clock import Clock, ClockType  # type: ignore[attr-defined,unused-ignore]
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions

from tpswap_ros.bringup.settings import NodeSettings
from tpswap_ros.formats.instance import Instance
from tpswap_ros.motion.raster import pixels_of
from tpswap_ros.nodes.runtime import topics
from tpswap_ros.nodes.runtime.convert import Codec
from tpswap_ros.nodes.runtime.parameters import declare
from tpswap_ros.nodes.runtime.poses import pose_from_ros
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.occupancy import Occupancy


def lean_node(name: str, namespace: str = "") -> Node:
    """A node with none of the services and handlers that each cost every step a little."""
    node = Node(
        name,
        namespace=namespace,
        enable_rosout=False,
        start_parameter_services=False,
        parameter_overrides=[Parameter("start_type_description_service", value=False)],
    )
    for publisher in node.publishers:  # That of /parameter_events.
        while publisher.event_handlers:
            node.remove_waitable(publisher.event_handlers.pop())
    return node


class Interrupted(Exception):
    """The process was told to end before it had all that it needs to begin."""


class Host:
    """Its first node holds the parameters, for all the nodes of the process."""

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
        names = self.scenario.names
        robots = self._robots or [self.node.get_namespace().lstrip("/")]
        for name in robots:
            if name not in names:
                raise InputError(
                    f"the scenario has no robot named {name!r}: name one, such as {names[0]}"
                )
        nodes = [self.node, *(self._node(name, lean=True) for name in robots[1:])]
        return {names.index(name): node for name, node in zip(robots, nodes)}

    def _node(self, namespace: str, lean: bool) -> Node:
        try:
            node = (lean_node if lean else Node)(self.kind, namespace=namespace)
        except rclpy.exceptions.InvalidNamespaceException:
            raise InputError(f"{namespace!r} cannot be a robot's name") from None
        self._executor.add_node(node)
        return node

    def _load(self) -> None:
        self.node = self._node(self._robots[0] if self._robots else "tpswap", self._lean)
        self.log = self.node.get_logger()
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
        topic = topics.MAP._replace(name="/" + name.lstrip("/"))
        try:
            subscription = topic.subscribe(self.node, maps.append)
        except rclpy.exceptions.InvalidTopicNameException:
            raise InputError(f"map_topic {name!r} is not a topic's name") from None
        reminder = self.timer(5.0, lambda: self.log.warning(f"waiting for a map on {topic.name}"))
        self.spin(until=lambda: bool(maps))
        self.node.destroy_timer(reminder)
        self.node.destroy_subscription(subscription)
        if not maps:
            raise Interrupted
        info, frame = maps[0].info, maps[0].header.frame_id
        if frame != self.settings.frame:
            raise InputError(f"{topic.name} is in frame {frame!r}, not {self.settings.frame!r}")
        if not 0 < info.width * info.height == len(maps[0].data):
            raise InputError(f"the map on {topic.name} is not {info.width}x{info.height} pixels")
        values = np.array(maps[0].data, dtype=np.int8).reshape(info.height, info.width)
        return Occupancy(values, info.resolution, *pose_from_ros(info.origin))
