"""A driver's side of the talk with its robot's planner: orders in, its status out."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from tpswap_ros.motion.control.driver import BEING_MOVED, Driver
from tpswap_ros.motion.control.lookout import Lookout
from tpswap_ros.motion.control.orders import DriveOutput, DriveState, Order
from tpswap_ros.motion.pose import Estimate
from tpswap_ros.motion.view import View
from tpswap_ros.protocol.config import FleetConfig, differences
from tpswap_ros.protocol.control import Control
from tpswap_ros.protocol.messages import NO_ORDER, DriveOrder, DriveStatus, Point


class Dispatch:
    def __init__(self, config: FleetConfig) -> None:
        self.refusal = ""  # Why the planner's orders are not obeyed.
        self.seeded = False  # Whether the driver took the robot to be on its start.
        self.control = Control()
        self._config = config
        self._lookout = Lookout(config.scenario.grid, config.geometry)
        self._watched: tuple[int, ...] = ()
        self._obstacle: tuple[Point, ...] = ()  # What has held the robot up for too long.

    def admit(self, order: DriveOrder) -> bool:
        mismatch = differences(order.setup, self._config.setup)
        self.refusal = mismatch and f"its driver refuses its planner: {mismatch}"
        if not mismatch:
            self.control = self.control.merge(Control(order.stops, order.resets))
            self._watched = tuple(filter(self._config.scenario.grid.is_free, order.watch))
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
            entering=order.entering,
        )

    def look(
        self, driver: Driver, output: DriveOutput, view: Callable[[], View | None], now: float
    ) -> None:
        """After each tick."""
        held_up = 0 < self._config.obstacle_patience <= driver.blocked_for
        self._obstacle = tuple(Point(*point) for point in output.obstacle) if held_up else ()
        self._lookout.look(self._watched, self._obstacle, view, now)

    def status(
        self,
        driver: Driver,
        output: DriveOutput,
        estimate: Estimate | None,
        warnings: Sequence[str],
    ) -> DriveStatus:
        dismissed = output.state is DriveState.DISMISSED
        distrusted = output.reason not in ("", BEING_MOVED) if dismissed else output.fault
        position = [estimate.pose.point] if estimate else []
        order, lane = driver.current, [] if distrusted else position
        if order is not None:
            lane = [order.origin, *order.via, order.goal]
        order_mission, order_step = order.sequence if order else NO_ORDER
        done_mission, done_step = driver.done or NO_ORDER
        return DriveStatus(
            run=self._config.run,
            order_mission=order_mission,
            order_step=order_step,
            done_mission=done_mission,
            done_step=done_step,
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
            position=() if dismissed and distrusted else tuple(Point(*point) for point in position),
            dismissed=dismissed,
            held_up=bool(self._obstacle) and self._lookout.has_surveyed,
            covered=self._lookout.covered,
            clear=self._lookout.clear,
        )
