"""A driver node: orders and sensors in, commands out. The same for real and simulated bases."""

from __future__ import annotations

import math
import time
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseStamped
from rclpy.node import Node

from tpswap_ros.bringup.fleet_file import DriverSetup
from tpswap_ros.bringup.nav2 import require_nav2_msgs
from tpswap_ros.motion.control.driver import Driver
from tpswap_ros.motion.control.orders import DriveOutput, DriveState
from tpswap_ros.motion.control.recovery import Recovery
from tpswap_ros.motion.localization.distance_field import DistanceField
from tpswap_ros.motion.localization.robot_frames import RobotFrames
from tpswap_ros.motion.perception import Perception
from tpswap_ros.motion.pose import Estimate, label
from tpswap_ros.motion.raster import Raster
from tpswap_ros.nodes.drive.base_topics import base_topics
from tpswap_ros.nodes.drive.commands import Commands, VelocityCommands
from tpswap_ros.nodes.drive.localizer_link import LocalizerLink
from tpswap_ros.nodes.drive.neighbours import Neighbours
from tpswap_ros.nodes.drive.planner_link import PlannerLink
from tpswap_ros.nodes.drive.robot_log import RobotLog
from tpswap_ros.nodes.drive.sensors import Sensors
from tpswap_ros.nodes.runtime import diagnostics, topics
from tpswap_ros.nodes.runtime.host import Host
from tpswap_ros.nodes.runtime.poses import frame_fault, header, pose_from_ros, pose_to_ros
from tpswap_ros.world.grid import NO_CELL

_START_UP = 8  # Seconds in which a base and its localizer may come up without a word in the log.
_CLOCK_PATIENCE = 5.0  # Seconds. A simulator on a busy machine stands still for less.
_NO_CLOCK = "its clock stands still: use_sim_time is on, and nothing comes on /clock"


class DriverNode:
    def __init__(
        self,
        host: Host,
        name: str,
        node: Node,
        setup: DriverSetup,
        walls: Raster,
        field: DistanceField | None,
    ) -> None:
        scenario, geometry, frame = host.scenario, host.instance.geometry(), host.settings.frame
        self._host, self._node, self._name = host, node, name
        self._start = setup.start if setup.start.finite else None
        self._settings = settings = setup.settings
        self._perceive_from = partial(Perception, settings, geometry, field)
        self._perception: Perception | None = None  # Made at the first order.

        self._geometry, self._walls = geometry, walls
        self._recovery, self._neighbours = self._near_its_start()
        self._silent = False  # It has let go of the base.

        self._output = DriveOutput.stop(DriveState.HELD, "no order yet")
        self._ticked_at = time.monotonic()
        self._deaf_base = self._shared_base = ""
        self._log = RobotLog(node.get_logger(), name)

        self._topics = base = base_topics(name, settings, host.namespace)
        alone = {*scenario.names, *host.instance.sections().robots} == {name}
        frames = RobotFrames(name, settings.base_frame, frame, alone)
        self._sensors = Sensors(node, base, settings, frames)
        self.commands = self._new_commands()
        self._driver = self._new_driver()
        self._localizer: LocalizerLink | None = None
        if settings.pose_source in ("amcl", "tf"):
            self._localizer = LocalizerLink(node, base, frame)
        elif settings.pose_source == "odom":
            base.initialpose.subscribe(node, self._on_initialpose)
        self._planner = PlannerLink(host, node, name, self._hold, self._unrest)
        self._pose = topics.POSE.of(name).publisher(node)
        topics.DRIVE_ORDER.of(name).subscribe(node, self._on_order)
        self._ticker = node.create_timer(1 / settings.control_rate, self._tick)
        host.timer(min(0.1, host.config.resend), self._beat)
        host.timer(1.0, self._review)

    def now(self) -> float:
        return float(self._node.get_clock().now().nanoseconds * 1e-9)

    def stop_for_good(self) -> None:
        self._ticker.cancel()
        if not self._silent:
            self.commands.send(DriveOutput.stop(DriveState.HELD), self.now())

    def diagnose(self) -> Any:
        output, warnings = self._output, self._warnings()
        unrest = self._unrest()
        level = diagnostics.WARN if output.reason or unrest or warnings else diagnostics.OK
        return diagnostics.entry(
            f"{self._name} driver",
            diagnostics.ERROR if output.fault else level,
            "; ".join(filter(None, [output.state.value, unrest, output.reason, *warnings])),
            self._name,
        )

    def _near_its_start(self) -> tuple[Recovery, Neighbours]:
        scenario, settings, geometry = self._host.scenario, self._settings, self._geometry
        if self._start is None:
            return Recovery(settings, geometry, self._walls), Neighbours(self._node, {})
        starts = dict(zip(scenario.names, scenario.starts))
        centres = {name: scenario.grid.centre(c) for name, c in starts.items() if c != NO_CELL}
        centre = centres.pop(self._name)
        recovery = Recovery(settings, geometry, self._walls, self._start.distance(centre))
        near = 2 * (recovery.start_reach + geometry.robot_radius)
        nearby = {other: at for other, at in centres.items() if math.dist(at, centre) < near}
        neighbours = Neighbours(self._node, nearby)
        recovery.neighbours = neighbours.ways
        return recovery, neighbours

    def _new_commands(self) -> Commands:
        node, base, settings = self._node, self._topics, self._settings
        if settings.kind == "direct":
            return VelocityCommands(node, base.cmd_vel, settings)
        require_nav2_msgs(self._name)
        from tpswap_ros.nodes.drive.nav2_commands import Nav2Commands

        return Nav2Commands(self._host, node, base.follow_path, settings, self._sensors)

    def _new_driver(self) -> Driver:
        follower = self.commands.follower(self._geometry)
        return Driver(self._settings, self._geometry, self._recovery, follower)

    def _on_order(self, message: Any) -> None:
        if message.run != self._host.config.run or self._host.loses():
            return
        order = self._host.codec.from_ros(message)
        if not self._planner.admit(order):
            self._hold(self._planner.refusal)
            return
        if order.revoked and self._planner.seeded:
            self._perception, self._driver = None, self._new_driver()
        if self._perception is None:
            self._planner.seeded = not order.resumed and order.step <= 0
            self._perception = self._perceive_from(self._start if self._planner.seeded else None)
        if order.dismissed:
            self._driver.dismiss()
        task, current = self._planner.task(order), self._driver.current
        if task is not None and (current is None or task.task != current.task):
            self._shared_base = self.commands.shared()
        if task is not None:
            self._driver.order(task, time.monotonic())
        if task is None or not task.go:
            self._hold(task.reason if task else "its planner is starting")

    def _hold(self, reason: str) -> None:
        self._driver.hold(reason)
        self._halt()

    def _on_initialpose(self, message: Any) -> None:
        pose = pose_from_ros(message.pose.pose)
        fault = frame_fault(message.header, self._host.settings.frame)
        fault = fault or ("" if pose.finite else "it is no pose")
        if fault or self._output.moving:
            reason = fault or "it is moving"
            self._log.error(f"refused initialpose: {reason}")
        else:
            self._perception = self._perceive_from(pose)

    def _tick(self) -> None:
        self._ticked_at = time.monotonic()
        if perception := self._perception:
            if self._localizer and self._localizer.was_given_a_pose():
                perception.start_over(self.now())
            self._sensors.read(perception, self.now())
            if self._driver.starting and self._output.trouble and self._estimate():
                self._neighbours.read()
            elif not self._driver.starting:
                self._neighbours.close()
        estimate, now = self._estimate(), self.now()
        unfit = self.commands.measure(estimate, now)
        if perception:
            problem = self._shared_base or self._sensors.problem or perception.problem(now)
            self._output = self._driver.tick(
                estimate, now, self._ticked_at, problem or unfit, perception.obstacles
            )
            if self._output.state is DriveState.STALLED and self._deaf_base:
                self._output = self._output._replace(reason=self._deaf_base)
            self._planner.look(self._driver, self._output, perception.view, now)
        # Nav2 must first be known to have no goal of ours. Any later one is the user's.
        dismissed = self._output.state is DriveState.DISMISSED
        self._silent = dismissed and not self._unrest()
        self._report()
        if not self._silent:
            self.commands.send(self._output, self.now())

    def _beat(self) -> None:
        """On the steady clock, which goes on when /clock does not."""
        standstill = time.monotonic() - self._ticked_at
        if standstill > self._settings.contact_timeout:
            self._halt()
        if standstill > _CLOCK_PATIENCE and self._node.get_parameter("use_sim_time").value:
            self._output = DriveOutput.stop(DriveState.FAULT, _NO_CLOCK)
        self._report(repeat=True)
        if self._pose.get_subscription_count() and (estimate := self._estimate()):
            stamp = header(self._host.settings.frame, estimate.stamp)
            self._pose.publish(PoseStamped(header=stamp, pose=pose_to_ros(estimate.pose)))

    def _review(self) -> None:
        """What is too slow for every tick: questions to the ROS graph, and the log."""
        base_is_up = self._estimate() is not None
        self._deaf_base = self.commands.deafness(base_is_up)
        self._shared_base = self.commands.shared()
        if perception := self._perception:
            scan = self._topics.scan.remapped(self._node)
            if self._settings.use_scan and self._node.count_publishers(scan):
                perception.expects_scan = True
            if self._localizer:
                lacking = bool(self._sensors.problem or perception.localizer.problem)
                if told := self._localizer.prompt(perception, lacking, self._output, self.now()):
                    self._log.info(f"told its localizer that it is at {label(told)}")
        patience = 2 if base_is_up else _START_UP
        troubles = [*self._warnings(), self._unrest(), self._output.trouble]
        self._log.troubles([] if self._silent else troubles, patience)

    def _halt(self) -> None:
        if self._output.moving or self._output.course:
            self._output = self._output._replace(linear=0.0, angular=0.0, course=None)
            self.commands.send(self._output, self.now())

    def _unrest(self) -> str:
        if self._silent:
            return ""
        return self.commands.unrest(self._output, emergency=self._planner.control.stopped)

    def _estimate(self) -> Estimate | None:
        if self._perception is None or self._sensors.problem:
            return None
        return self._perception.estimate()

    def _warnings(self) -> list[str]:
        margin = self._perception.warning() if self._perception else ""
        return [text for text in (self._deaf_base, self._sensors.warning, margin) if text]

    def _report(self, repeat: bool = False) -> None:
        status = self._planner.status(
            self._driver, self._output, self._estimate(), self._warnings()
        )
        if unrest := self._unrest():
            status = status._replace(fault="; ".join(filter(None, [unrest, status.fault])))
        self._planner.report(status, repeat)
