"""Simulated bases. A driver sees only their `cmd_vel` and pose topics, and /clock.

Time goes on as soon as every driver has answered the last instant, so a run is as fast as the
machine allows, and a busy machine does not make the robots drive worse.
"""

from __future__ import annotations

import math
import time
from dataclasses import replace
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseStamped, PoseWithCovariance, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock

from tpswap_msgs import msg
from tpswap_ros.bringup.fleet_file import DriverSetup, driver_setups
from tpswap_ros.bringup.settings import BaseSettings
from tpswap_ros.motion.floor.base import BaseModel, SimulatedBase
from tpswap_ros.motion.floor.clearance import Clearance
from tpswap_ros.motion.pose import Pose
from tpswap_ros.nodes import topics
from tpswap_ros.nodes.drive.base_topics import base_topics
from tpswap_ros.nodes.host import Host
from tpswap_ros.nodes.parameters import declare
from tpswap_ros.nodes.poses import header, pose_to_ros

CLOCK = topics.Topic("/clock", Clock, topics.repeated(1))
_PATIENCE = 2.0  # Seconds to wait for a driver's answer.
_IDLE = 2.0  # Simulated seconds without a command to move, after which time runs no faster.


class Base:
    def __init__(self, host: Host, robot: int, setup: DriverSetup, source: str | None) -> None:
        scenario, name = host.scenario, host.scenario.names[robot]
        self.settings = settings = replace(
            setup.settings, pose_source=source or setup.settings.pose_source
        )
        self.start = Pose(*scenario.grid.centre(scenario.starts[robot]), setup.yaw)
        # The slower ones cannot do what their driver asks.
        model = BaseModel(top_speed=(settings.max_speed * 2 / 3, settings.max_speed * 4 / 3))
        self.body = SimulatedBase(self.start, f"{host.instance.seed or 0} {name}", model=model)
        self.commanded_at, self.moving = -math.inf, False
        self._frame = host.settings.frame
        self.topics = wires = base_topics(name, settings)
        mocap = settings.pose_source == "mocap"
        self._poses = (wires.pose if mocap else wires.odom).publisher(host.node)
        self._fixes = (
            wires.amcl_pose.publisher(host.node) if settings.pose_source == "amcl" else None
        )

    def command(self, message: Any) -> None:
        twist = message.twist if self.settings.stamped else message
        self.body.command(twist.linear.x, twist.angular.z)
        self.commanded_at, self.moving = self.body.now, bool(twist.linear.x or twist.angular.z)

    def publish(self) -> None:
        body = self.body
        if self.settings.pose_source == "mocap":
            pose = pose_to_ros(body.mocap())
            self._poses.publish(PoseStamped(header=header(self._frame, body.now), pose=pose))
            return
        odometry = PoseWithCovariance(pose=pose_to_ros(body.odometry))
        self._poses.publish(Odometry(header=header("odom", body.now), pose=odometry))
        if self._fixes is not None:
            for fix, at in body.fixes():
                seen = PoseWithCovariance(pose=pose_to_ros(fix))
                self._fixes.publish(
                    PoseWithCovarianceStamped(header=header(self._frame, at), pose=seen)
                )


class Bases:
    def __init__(self, host: Host) -> None:
        self._host = host
        self._settings = settings = declare(host.node, BaseSettings)
        setups = driver_setups(host.instance, host.scenario.names)
        self._bases = [Base(host, r, setup, settings.pose_source) for r, setup in enumerate(setups)]
        for base in self._bases:
            base.topics.cmd_vel.subscribe(host.node, partial(self._on_command, base))
        self._period = 1 / max(base.settings.control_rate for base in self._bases)
        radius = host.instance.geometry().robot_radius
        self._clearance = Clearance(radius, host.occupancy() or host.scenario.grid)
        self._clearance.update([base.start for base in self._bases])
        self._clock = CLOCK.publisher(host.node)
        self._report = topics.CLEARANCE.publisher(host.node)
        self._stall = settings.stall
        self._ticks, self._ticked_at = 0, 0.0
        self._awaited: set[Base] = set()
        self._first_motion, self._last_motion = math.inf, -math.inf
        host.timer(0.005, self._try_tick)
        host.timer(0.2, self._publish_clearance)

    def close(self) -> None:
        """Nothing of a simulated base outlives it."""

    def _on_command(self, base: Base, message: Any) -> None:
        base.command(message)
        self._awaited.discard(base)
        if not self._awaited:
            self._try_tick()

    def _try_tick(self) -> None:
        waited = time.monotonic() - self._ticked_at
        idle = self._ticks * self._period - self._last_motion > _IDLE
        speedup = min(self._settings.speedup or math.inf, 1.0 if idle else math.inf)
        if waited >= (_PATIENCE if self._awaited else self._period / speedup):
            self._tick()

    def _tick(self) -> None:
        self._ticks += 1
        self._ticked_at, now = time.monotonic(), self._ticks * self._period
        bases = self._bases
        if any(base.moving for base in bases):
            self._first_motion, self._last_motion = min(self._first_motion, now), now
        for base in bases:
            base.body.advance(now)
            base.publish()
        self._clock.publish(Clock(clock=header("", now).stamp))
        self._awaited = {
            base
            for base in bases
            if 1 / base.settings.control_rate - 1e-6 <= now - base.commanded_at < math.inf
        }
        if now - self._last_motion <= _IDLE:
            self._clearance.update([base.body.pose for base in bases])
        if self._stall:
            self._stall_one()

    def _stall_one(self) -> None:
        half_way = self._host.scenario.grid.frame.cell_size / 2
        for base, name in zip(self._bases, self._host.scenario.names):
            if self._stall and base.body.pose.distance(base.start) > half_way:
                self._host.log.info(f"{name} sticks mid-move for {self._stall:g} simulated seconds")
                base.body.stall(self._stall)
                self._stall = 0.0

    def _publish_clearance(self) -> None:
        self._report.publish(
            msg.Clearance(
                run=self._host.rules.run,
                bodies=self._clearance.robots,
                walls=self._clearance.walls,
                seconds=max(0.0, self._last_motion - self._first_motion),
            )
        )
