"""The Python client of the operator's services and action."""

from __future__ import annotations

import math
import time
from collections.abc import Iterable
from typing import Any

import rclpy
from rclpy.action import ActionClient  # type: ignore[attr-defined,unused-ignore]
from rclpy.context import Context
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from tpswap_msgs.action import ReachTargets
from tpswap_ros.bringup.namespace import SHARED, fleet_namespace
from tpswap_ros.nodes.client.requests import Place, Waiter, call, with_places
from tpswap_ros.nodes.client.task import Task
from tpswap_ros.nodes.fleet import reach_targets
from tpswap_ros.nodes.fleet.services import SERVICES
from tpswap_ros.nodes.runtime import topics
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.scenario import XY


class FleetCommander:
    """The fleet of this shell's ROS domain, in `namespace`. Use it from one thread.

    A request that is refused raises InputError with the reason. One that the fleet does not answer
    within `timeout` seconds raises TimeoutError. Places are cells, or with `metres` points.
    """

    def __init__(self, namespace: str = "", timeout: float = 15.0) -> None:
        place = f"{fleet_namespace(namespace)}/{SHARED}"
        self._timeout = timeout
        self._context = Context()  # Its own, so that it does not mind what else the program runs.
        rclpy.init(args=[], context=self._context, signal_handler_options=SignalHandlerOptions.NO)
        self._node = rclpy.create_node("commander", namespace=place, context=self._context)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self._node)
        self._status: Any = None
        self._statuses = topics.STATUS.subscribe(self._node, self._on_status)
        self._clients: dict[str, Any] = {}
        action = topics.resolve(self._node, reach_targets.NAME)
        self._action: Any = ActionClient(self._node, ReachTargets, action)

    def __enter__(self) -> FleetCommander:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """The fleet goes on with what it was asked."""
        if self._context.ok():
            self._action.destroy()
            self._executor.shutdown()
            self._node.destroy_node()
            rclpy.shutdown(context=self._context)

    def status(self) -> Any:
        """The newest tpswap_msgs/FleetStatus."""
        for status in topics.STATUS.take(self._statuses):
            self._status = status
        if not self._waiter(self._timeout)(lambda: self._status):
            raise self._no_answer()
        return self._status

    def reach_targets(self, targets: Iterable[Place], metres: bool = False) -> list[XY]:
        """Replace the targets, wait until the fleet rests, and give those that are left empty."""
        task = self.send_targets(targets, metres)
        try:
            task.wait()
        except KeyboardInterrupt:
            task.cancel()
            raise
        return task.empty_targets

    def send_targets(self, targets: Iterable[Place], metres: bool = False) -> Task:
        """As `reach_targets`, without waiting for the robots."""
        goal = with_places(ReachTargets.Goal(), targets, metres)
        self.status()
        return Task(self._action, goal, self._waiter, self._timeout)

    def set_targets(self, targets: Iterable[Place], metres: bool = False) -> None:
        self._ask_about("set_targets", targets, metres)

    def add_targets(self, targets: Iterable[Place], metres: bool = False) -> None:
        self._ask_about("add_targets", targets, metres)

    def remove_targets(self, targets: Iterable[Place], metres: bool = False) -> None:
        self._ask_about("remove_targets", targets, metres)

    def block(self, places: Iterable[Place], metres: bool = False) -> None:
        self._ask_about("block", places, metres)

    def unblock(self, places: Iterable[Place], metres: bool = False) -> None:
        self._ask_about("unblock", places, metres)

    def remove(self, name: str) -> None:
        self._ask("remove", name=name)

    def admit(self, name: str) -> None:
        self._ask("admit", name=name)

    def retire(self, name: str) -> None:
        self._ask("retire", name=name)

    def readmit(self, name: str) -> None:
        self._ask("readmit", name=name)

    def start(self) -> None:
        self._ask("resume")

    def pause(self) -> None:
        self._ask("pause")

    def step(self) -> None:
        self._ask("step")

    def stop(self) -> None:
        """The emergency stop."""
        self._ask("emergency_stop")

    def reset(self) -> None:
        self._ask("reset")

    def _ask_about(self, service: str, places: Iterable[Place], metres: bool) -> None:
        self._call(service, with_places(SERVICES[service].Request(), places, metres))

    def _ask(self, service: str, **fields: Any) -> None:
        self._call(service, SERVICES[service].Request(**fields))

    def _call(self, service: str, request: Any) -> None:
        if service not in self._clients:
            name = topics.resolve(self._node, f"tpswap/{service}")
            self._clients[service] = self._node.create_client(SERVICES[service], name)
        response = call(self._clients[service], service, request, self._waiter(self._timeout))
        if response is None:
            raise self._no_answer()
        if not response.success:
            raise InputError(response.message)

    def _on_status(self, status: Any) -> None:
        self._status = status

    def _waiter(self, seconds: float = math.inf) -> Waiter:
        deadline = time.monotonic() + seconds
        return Waiter(lambda: self._executor.spin_once(timeout_sec=0.05), deadline)

    def _no_answer(self) -> TimeoutError:
        where = self._node.get_namespace()
        return TimeoutError(f"no fleet answers in {where}: check ROS_DOMAIN_ID and the namespace")
