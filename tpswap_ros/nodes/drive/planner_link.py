"""A driver's side of the talk with its robot's planner, and its own ear for emergency stops."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from rclpy.node import Node

from tpswap_ros.motion.control.driver import Driver
from tpswap_ros.motion.control.orders import DriveOutput, Order
from tpswap_ros.motion.pose import Estimate
from tpswap_ros.nodes.runtime import topics
from tpswap_ros.nodes.runtime.host import Host
from tpswap_ros.protocol.config import differences
from tpswap_ros.protocol.control import Control
from tpswap_ros.protocol.member import addresses
from tpswap_ros.protocol.messages import NO_ORDER, DriveOrder, DriveStatus, Point, Stopped


class PlannerLink:
    """A stop comes straight here and calls `hold`, so it never waits for a busy planner."""

    def __init__(self, host: Host, node: Node, name: str, hold: Callable[[str], None]) -> None:
        self.refusal = ""  # Why the planner's orders are not obeyed.
        self.seeded = False  # Whether the driver took the robot to be on its start.
        self._host, self._name, self._hold = host, name, hold
        self._control = Control()
        self._said: DriveStatus | None = None
        self._status = topics.DRIVE_STATUS.of(name).publisher(node)
        self._answers = topics.STOPPED.publisher(node)
        topics.STOP.subscribe(node, self._on_stop)

    def admit(self, order: DriveOrder) -> bool:
        mismatch = differences(order.setup, self._host.config.setup)
        self.refusal = mismatch and f"its driver refuses its planner: {mismatch}"
        if not mismatch:
            self._control = self._control.merge(Control(order.stops, order.resets))
        return not mismatch

    def task(self, order: DriveOrder) -> Order | None:
        """None while the planner has no lane for the robot."""
        key, stopped = (order.mission, order.step), self._control.stopped
        if key == NO_ORDER:
            return None
        reason = self._control.why_still() if stopped else order.reason
        return Order(
            key, order.origin, order.goal, order.enabled and not stopped, reason, order.running
        )

    def status(
        self, driver: Driver, output: DriveOutput, located: Estimate | None, warnings: Sequence[str]
    ) -> DriveStatus:
        order, lane = driver.current, [located[0].point] if located else []
        if order is not None:
            lane = [order.origin, order.goal]
        return DriveStatus(
            self._host.config.run,
            *(order.sequence if order else NO_ORDER),
            *(driver.done or NO_ORDER),
            lane=tuple(Point(*point) for point in lane),
            stops=self._control.stops,
            resets=self._control.resets,
            seeded=self.seeded,
            fault=self.refusal or output.trouble,
            warning="; ".join(warnings),
            obstacle=tuple(Point(*point) for point in output.obstacle),
        )

    def report(self, status: DriveStatus, repeat: bool) -> None:
        if repeat or status != self._said:
            self._said = status
            self._status.publish(self._host.codec.to_ros(status))

    def _on_stop(self, message: Any) -> None:
        config, stop = self._host.config, self._host.codec.from_ros(message)
        if not addresses(stop, config.run, config.scenario.names):
            return
        self._control = control = self._control.merge(Control(stops=stop.stops))
        if control.stopped:
            self._hold(control.why_still())
        if not stop.confirm:
            return
        answer = Stopped(
            run=config.run,
            fleet=config.scenario.names,
            robots=(self._name,),
            mission=-1,
            retired=(),
            stops=control.stops,
            resets=control.resets,
        )
        self._answers.publish(self._host.codec.to_ros(answer))
