"""The simulated bases of a rehearsal. A driver sees only their topics, and /clock.

Time goes on as soon as every driver has answered the last instant, so a run is as fast as the
machine allows, and a busy machine does not make the robots drive worse.
"""

from __future__ import annotations

import math
import time
from dataclasses import replace
from functools import partial
from typing import Any

from rosgraph_msgs.msg import Clock

from tpswap_msgs import msg
from tpswap_ros.bringup.fleet_file import DriverSetup, driver_setups
from tpswap_ros.bringup.settings import BaseSettings
from tpswap_ros.motion.floor.base import BaseModel, SimulatedBase
from tpswap_ros.motion.floor.floor import Floor
from tpswap_ros.motion.floor.obstacles import parse_obstacles
from tpswap_ros.nodes.drive.base import BaseNode
from tpswap_ros.nodes.runtime import topics
from tpswap_ros.nodes.runtime.host import Host
from tpswap_ros.nodes.runtime.parameters import declare
from tpswap_ros.nodes.runtime.poses import header

CLOCK = topics.Topic("/clock", Clock, topics.repeated(1))
_PATIENCE = 2.0  # Seconds to wait for a driver's answer.
_IDLE = 2.0  # Simulated seconds without a command to move, after which time runs no faster.


class Bases:
    def __init__(self, host: Host) -> None:
        self._host = host
        self._settings = settings = declare(host.node, BaseSettings)
        names, setups = host.scenario.names, driver_setups(host.instance, host.scenario)
        if source := settings.pose_source:
            setups = [s._replace(settings=replace(s.settings, pose_source=source)) for s in setups]
        seeds = [f"{host.instance.seed or 0} {name}" for name in names]
        bodies = [_body(setup, seed, settings.equal_speeds) for setup, seed in zip(setups, seeds)]
        radius = host.instance.geometry().robot_radius
        self._floor = Floor(
            host.pixels(), radius, bodies, parse_obstacles(settings.obstacles or "")
        )
        self._bases = [
            BaseNode(host, name, setup, body, self._floor, settings)
            for name, setup, body in zip(names, setups, bodies)
        ]
        for base in self._bases:
            base.topics.cmd_vel.subscribe(host.node, partial(self._on_command, base))
        self._period = 1 / max(base.settings.control_rate for base in self._bases)
        self._clock = CLOCK.publisher(host.node)
        self._report = topics.CLEARANCE.publisher(host.node)
        self._stall = settings.stall
        self._ticks, self._ticked_at = 0, 0.0
        self._awaited: set[BaseNode] = set()
        host.timer(0.005, self._try_tick)
        host.timer(0.2, self._publish_clearance)

    def close(self) -> None:
        """Nothing of a simulated base outlives it."""

    def _on_command(self, base: BaseNode, message: Any) -> None:
        base.command(message)
        self._awaited.discard(base)
        if not self._awaited:
            self._try_tick()

    def _try_tick(self) -> None:
        waited, floor = time.monotonic() - self._ticked_at, self._floor
        idle = self._ticks * self._period - floor.last_motion > _IDLE and not floor.changing
        speedup = min(self._settings.speedup or math.inf, 1.0 if idle else math.inf)
        if waited >= (_PATIENCE if self._awaited else self._period / speedup):
            self._tick()

    def _tick(self) -> None:
        self._ticks += 1
        self._ticked_at, now = time.monotonic(), self._ticks * self._period
        for base in self._awaited:
            if not base.body.commanded:  # Its driver has let go of it.
                base.commanded_at = -math.inf
        self._floor.advance(now)
        for base in self._bases:
            base.publish()
        self._clock.publish(Clock(clock=header("", now).stamp))
        self._awaited = {
            base
            for base in self._bases
            if 1 / base.settings.control_rate - 1e-6 <= now - base.commanded_at < math.inf
        }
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
        floor = self._floor
        self._report.publish(
            msg.Clearance(
                run=self._host.config.run,
                bodies=floor.clearance.robots,
                walls=floor.clearance.walls,
                seconds=max(0.0, floor.last_motion - floor.first_motion),
                obstacles=[value for d in floor.obstacles for value in (d.x, d.y, d.radius)],
            )
        )


def _body(setup: DriverSetup, seed: str, equal: bool) -> SimulatedBase:
    """The slower ones cannot do what their driver asks."""
    fastest = setup.settings.max_speed * 4 / 3
    model = BaseModel(top_speed=(fastest if equal else fastest / 2, fastest))
    return SimulatedBase(setup.start, seed, model=model)
