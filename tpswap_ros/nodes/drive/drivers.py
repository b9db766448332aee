"""The driver nodes: orders and poses in, `cmd_vel` out. The same for real and simulated bases."""

from __future__ import annotations

import time
from typing import Any

from geometry_msgs.msg import PoseStamped, Twist, TwistStamped, Vector3
from rclpy.duration import Duration
from rclpy.node import Node
from std_srvs.srv import Empty

from tpswap_ros.bringup.fleet_file import DriverSetup, driver_setups
from tpswap_ros.motion.control.driver import Driver, Order, Output, State
from tpswap_ros.motion.localization.localizer import Localizer
from tpswap_ros.motion.pose import Estimate, Pose
from tpswap_ros.motion.settings import DriverSettings
from tpswap_ros.nodes import diagnostics, topics
from tpswap_ros.nodes.drive.base_topics import base_topics
from tpswap_ros.nodes.host import Host
from tpswap_ros.nodes.parameters import declare
from tpswap_ros.nodes.poses import header, pose_from_ros, pose_to_ros, seconds
from tpswap_ros.protocol.messages import DriveStatus

_NO_ORDER = (-1, -1)
_ODOMETRY_TRUST = 2.0  # Metres. Simulated bases began to leave their lanes soon after.


class Drivers:
    def __init__(self, host: Host) -> None:
        nodes, names = host.robot_nodes(), host.scenario.names
        setups = driver_setups(host.instance, [names[robot] for robot in nodes])
        self._drivers = [DriverNode(host, *entry, s) for entry, s in zip(nodes.items(), setups)]
        for driver in self._drivers:
            host.timer(min(0.1, host.rules.resend), driver.beat)
            host.timer(2.0, driver.review)
        diagnostics.publish_diagnostics(host, lambda: [d.diagnose() for d in self._drivers])

    def close(self) -> None:
        """Some bases keep to their last command for ever."""
        for driver in self._drivers:
            driver.command(0.0, 0.0)
        for driver in self._drivers:
            driver.cmd_vel.wait_for_all_acked(Duration(seconds=1))


class DriverNode:
    def __init__(self, host: Host, robot: int, node: Node, setup: DriverSetup) -> None:
        self._host, self._node = host, node
        self._name = name = host.scenario.names[robot]
        self._settings = settings = declare(node, DriverSettings, setup.settings)
        self._driver = Driver(settings, host.instance.geometry().margin)
        self._start = Pose(*host.scenario.grid.centre(host.scenario.starts[robot]), setup.yaw)
        self._localizer: Localizer | None = None  # Made at the first order.
        self._early_fix: Estimate | None = None
        self._output = Output(0.0, 0.0, State.HELD, "no order yet", False)
        self._ticked_at = time.monotonic()
        self._said: DriveStatus | None = None
        self._mismatch = self._wrong_frame = ""
        self._logged: set[str] = set()

        self._topics = base = base_topics(name, settings)
        self.cmd_vel = base.cmd_vel.publisher(node)
        self._status = topics.DRIVE_STATUS.of(name).publisher(node)
        self._pose = topics.POSE.of(name).publisher(node)
        topics.DRIVE_ORDER.of(name).subscribe(node, self._on_order)
        if settings.pose_source == "mocap":
            base.pose.subscribe(node, lambda fix: self._on_fix(fix.header, fix.pose))
        else:
            base.odom.subscribe(node, self._on_odometry)
        if settings.pose_source == "amcl":
            base.amcl_pose.subscribe(node, lambda fix: self._on_fix(fix.header, fix.pose.pose))
            self._amcl: Any = node.create_client(Empty, "request_nomotion_update")
        elif settings.pose_source == "odom":
            base.initialpose.subscribe(node, self._on_initialpose)
        node.create_timer(1 / settings.control_rate, self._tick)

    def command(self, linear: float, angular: float) -> None:
        twist: Any = Twist(linear=Vector3(x=float(linear)), angular=Vector3(z=float(angular)))
        if self._settings.stamped:
            twist = TwistStamped(header=header(self._settings.base_frame, self._now()), twist=twist)
        self.cmd_vel.publish(twist)

    def beat(self) -> None:
        """On the steady clock, which goes on when /clock does not."""
        if time.monotonic() - self._ticked_at > self._settings.contact_timeout:
            self._halt()
        self._report(repeat=True)
        if self._pose.get_subscription_count() and (estimate := self._estimate()):
            stamp = header(self._host.settings.frame, estimate[1])
            self._pose.publish(PoseStamped(header=stamp, pose=pose_to_ros(estimate[0])))

    def review(self) -> None:
        """A base that wants the other type of command just stands still, and says nothing."""
        name, stamped = self._topics.cmd_vel.name, self._settings.stamped
        wanted = {info.topic_type for info in self._node.get_subscriptions_info_by_topic(name)}
        other = "geometry_msgs/msg/Twist" + "Stamped" * (not stamped)
        self._mismatch = ""
        if other in wanted:
            self._mismatch = f"the base expects {other} on {name}: set stamped: {not stamped}"
        trouble = self._output.trouble
        if self._settings.pose_source == "amcl" and not self._estimate():
            self._ask_for_fix()
        # By its words alone: the figures in a reason change all the time.
        news = {"".join(filter(str.isalpha, text)): text for text in (*self._warnings(), trouble)}
        for key in news.keys() - self._logged - {""}:
            self._host.log.warning(f"{self._name}: {news[key]}")
        self._logged = set(news)

    def _ask_for_fix(self) -> None:
        """AMCL gives no fix while its robot stands, unless it is asked."""
        if self._amcl.service_is_ready():
            self._amcl.remove_pending_request(self._amcl.call_async(Empty.Request()))

    def _warnings(self) -> list[str]:
        blind = self._localizer.uncorrected if self._localizer else 0.0
        drifting = self._settings.pose_source == "odom" and blind > _ODOMETRY_TRUST
        drift = f"{blind:.1f} m on odometry alone: it may be off its lane and not know"
        return [text for text in (self._mismatch, drift * drifting) if text]

    def diagnose(self) -> Any:
        output, warnings = self._output, self._warnings()
        level = diagnostics.WARN if output.reason or warnings else diagnostics.OK
        return diagnostics.entry(
            f"{self._name} driver",
            diagnostics.ERROR if output.fault else level,
            "; ".join(filter(None, [output.state.value, output.reason, *warnings])),
            self._name,
        )

    def _now(self) -> float:
        return float(self._node.get_clock().now().nanoseconds * 1e-9)

    def _estimate(self) -> Estimate | None:
        return self._localizer.estimate() if self._localizer and not self._wrong_frame else None

    def _on_order(self, message: Any) -> None:
        if message.run != self._host.rules.run or self._host.loses():
            return
        order = self._host.codec.from_ros(message)
        key = order.mission, order.step
        if self._localizer is None:
            fresh = not order.resumed and order.step == 0
            self._localizer = Localizer(self._settings, self._start if fresh else None)
            if self._early_fix:
                self._localizer.fix(*self._early_fix)
        task = Order(key, order.origin, order.goal, order.enabled, order.reason)
        self._driver.order(task, time.monotonic())
        if not order.enabled:
            self._halt()

    def _halt(self) -> None:
        if self._output.linear or self._output.angular:
            self._output = self._output._replace(linear=0.0, angular=0.0)
            self.command(0.0, 0.0)

    def _on_odometry(self, odometry: Any) -> None:
        if self._localizer:
            pose = pose_from_ros(odometry.pose.pose)
            self._localizer.odometry(pose, seconds(odometry.header.stamp))

    def _on_fix(self, heading: Any, pose: Any) -> None:
        self._wrong_frame = self._frame_fault(heading)
        if not self._wrong_frame:
            self._early_fix = pose_from_ros(pose), seconds(heading.stamp)
            if self._localizer:
                self._localizer.fix(*self._early_fix)

    def _on_initialpose(self, message: Any) -> None:
        pose = pose_from_ros(message.pose.pose)
        moving = self._output.linear or self._output.angular
        fault = self._frame_fault(message.header) or ("" if pose.finite else "it is no pose")
        if fault or moving:
            self._host.log.error(f"{self._name}: refused initialpose: {fault or 'it is moving'}")
        else:
            self._localizer = Localizer(self._settings, pose)

    def _frame_fault(self, heading: Any) -> str:
        frame, theirs = self._host.settings.frame, heading.frame_id.lstrip("/")
        return "" if theirs == frame else f"its pose is in frame {theirs!r}, not {frame!r}"

    def _tick(self) -> None:
        self._ticked_at = time.monotonic()
        if self._localizer:
            problem = self._wrong_frame or self._localizer.problem
            self._output = self._driver.tick(
                self._estimate(), self._now(), self._ticked_at, problem
            )
        self._report()
        self.command(self._output.linear, self._output.angular)

    def _report(self, repeat: bool = False) -> None:
        driver = self._driver
        keys = (
            *(driver.current.sequence if driver.current else _NO_ORDER),
            *(driver.done or _NO_ORDER),
        )
        status = DriveStatus(self._host.rules.run, *keys, self._output.trouble)
        if repeat or status != self._said:
            self._said = status
            self._status.publish(self._host.codec.to_ros(status))
