"""A driver's side of the talk with its robot's planner: orders in, its status out."""

from __future__ import annotations

from collections.abc import Sequence

from tpswap_ros.motion.control.driver import Driver
from tpswap_ros.motion.control.orders import DriveOutput, Order
from tpswap_ros.motion.pose import Estimate
from tpswap_ros.protocol.config import FleetConfig, differences
from tpswap_ros.protocol.control import Control
from tpswap_ros.protocol.messages import NO_ORDER, DriveOrder, DriveStatus, Point


class Dispatch:
    def __init__(self, config: FleetConfig) -> None:
        self.refusal = ""  # Why the planner's orders are not obeyed.
        self.seeded = False  # Whether the driver took the robot to be on its start.
        self.control = Control()
        self._config = config

    def admit(self, order: DriveOrder) -> bool:
        mismatch = differences(order.setup, self._config.setup)
        self.refusal = mismatch and f"its driver refuses its planner: {mismatch}"
        if not mismatch:
            self.control = self.control.merge(Control(order.stops, order.resets))
        return not mismatch

    def task(self, order: DriveOrder) -> Order | None:
        """None while the planner has no lane for the robot."""
        key, stopped = (order.mission, order.step), self.control.stopped
        if key == NO_ORDER:
            return None
        return Order(
            sequence=key,
            origin=order.origin,
            goal=order.goal,
            go=order.enabled and not stopped,
            reason=self.control.why_still() if stopped else order.reason,
            running=order.running,
            via=order.via,
            spot=order.spot[0] if order.spot else None,
        )

    def status(
        self, driver: Driver, output: DriveOutput, located: Estimate | None, warnings: Sequence[str]
    ) -> DriveStatus:
        order, lane = driver.current, [located[0].point] if located else []
        if order is not None:
            lane = [order.origin, *order.via, order.goal]
        return DriveStatus(
            self._config.run,
            *(order.sequence if order else NO_ORDER),
            *(driver.done or NO_ORDER),
            lane=tuple(Point(*point) for point in lane),
            stops=self.control.stops,
            resets=self.control.resets,
            seeded=self.seeded,
            fault=self.refusal or output.trouble,
            warning="; ".join(filter(None, [*warnings, driver.route.warning])),
            obstacle=tuple(Point(*point) for point in output.obstacle),
            spot=(driver.route.parked,) if driver.route.parked else (),
            metres=driver.odometer.metres,
            seconds=driver.odometer.seconds,
        )
