"""Draws the fleet for RViz. It only listens, and gives way to every other process."""

from __future__ import annotations

import math
import os
import time
from array import array
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import OccupancyGrid
from visualization_msgs.msg import MarkerArray

from tpswap_ros.motion.floor.obstacles import Disc
from tpswap_ros.motion.pose import Pose
from tpswap_ros.nodes.runtime import topics
from tpswap_ros.nodes.runtime.host import Host
from tpswap_ros.nodes.runtime.poses import header, pose_from_ros, pose_to_ros
from tpswap_ros.nodes.view.markers import LAYERS, Painter, Stop
from tpswap_ros.protocol.fleet_view import FleetView
from tpswap_ros.world.grid import Cell, Grid
from tpswap_ros.world.occupancy import Occupancy

_FRAME = 0.05  # Seconds.


class Glide:
    """Where to show a robot that jumps from cell to cell."""

    def __init__(self, grid: Grid, cell: Cell, seconds: float) -> None:
        self._grid, self._cell, self._seconds = grid, cell, seconds
        self._from = self._to = Pose(*grid.centre(cell), grid.frame.yaw)
        self._since = -math.inf

    def pose(self, cell: Cell, now: float) -> Pose:
        if cell != self._cell:
            x, y = self._grid.centre(cell)
            yaw = math.atan2(y - self._to.y, x - self._to.x)
            # After several steps in one frame, a straight line might lead through a wall.
            next_door = cell in self._grid.neighbours(self._cell)
            self._from, self._to = self._to, Pose(x, y, yaw)
            self._cell, self._since = cell, now if next_door else -math.inf
        left = max(0.0, 1 - (now - self._since) / self._seconds)
        (a, b, _), (x, y, yaw) = self._from, self._to
        return Pose(x + (a - x) * left, y + (b - y) * left, yaw)


class Visualizer:
    def __init__(self, host: Host) -> None:
        self._host = host
        config, node, grid = host.config, host.node, host.scenario.grid
        self._view = FleetView(config)
        occupancy = host.occupancy()
        radius = host.instance.geometry().robot_radius if config.physical else None
        self._painter = Painter(self._view, host.settings.frame, radius, occupancy is not None)
        seconds = min(0.85 / config.rate, 1.0) if config.rate else _FRAME
        self._glides = [Glide(grid, cell, seconds) for cell in host.scenario.starts]
        self._measured: dict[int, Pose] = {}
        self._drawn: dict[str, object] = {}
        self._shown: dict[int, Pose] = {}
        self._rest_until = 0.0

        self._map = topics.MAP.publisher(node)
        self._map.publish(_map_message(host.pixels(), host.settings.frame))
        self._layers = {layer: topics.MARKERS.of(layer).publisher(node) for layer in LAYERS}
        self._poses = []
        for robot, name in enumerate(host.scenario.names):
            if config.physical:  # The driver publishes it.
                topics.POSE.of(name).subscribe(node, partial(self._on_pose, robot))
                topics.DRIVE_STATUS.of(name).subscribe(node, partial(self._on_driver, robot))
            else:
                self._poses.append(topics.POSE.of(name).publisher(node))
        if config.physical:
            topics.CLEARANCE.subscribe(node, self._on_floor)
        topics.TRACE.subscribe(node, self._note)
        topics.MISSION.subscribe(node, self._note)
        topics.STATUS.subscribe(node, self._on_status)
        host.timer(_FRAME, self._draw)
        if hasattr(os, "nice"):
            os.nice(10)

    def close(self) -> None:
        """RViz keeps the last frame."""

    def _note(self, message: Any) -> None:
        self._view.receive(self._host.codec.from_ros(message), time.monotonic())

    def _on_status(self, message: Any) -> None:
        if message.run == self._host.config.run:
            self._painter.status = self._host.codec.from_ros(message)

    def _on_pose(self, robot: int, message: Any) -> None:
        if (pose := pose_from_ros(message.pose)).finite:
            self._measured[robot] = pose

    def _on_driver(self, robot: int, message: Any) -> None:
        if message.run == self._host.config.run:
            points = [(point.x, point.y) for point in message.obstacle]
            self._painter.stops = self._painter.stops | {robot: Stop(message.fault, points)}

    def _on_floor(self, message: Any) -> None:
        if message.run == self._host.config.run:
            values = message.obstacles
            self._painter.things = list(map(Disc, values[0::3], values[1::3], values[2::3]))

    def _draw(self) -> None:
        now, painter, view = time.monotonic(), self._painter, self._view
        if now < self._rest_until:
            return
        painter.poses = [
            self._measured.get(visit.robot) or glide.pose(visit.cell, now)
            for glide, visit in zip(self._glides, view.visits)
        ]
        steady = {
            "lanes": True,
            "targets": view.version,
            "obstacles": (painter.stops, painter.things),
            "progress": painter.status,
        }
        for layer, publisher in self._layers.items():
            # A layer is brought up to date the moment that somebody looks.
            content = steady.get(layer, (view.version, painter.poses))
            if publisher.get_subscription_count() and self._drawn.get(layer, ()) != content:
                self._drawn[layer] = content
                publisher.publish(MarkerArray(markers=painter.paint(layer)))
        for robot, (publisher, pose) in enumerate(zip(self._poses, painter.poses)):
            if self._shown.get(robot) != pose and publisher.get_subscription_count():
                self._shown[robot] = pose
                stamp = header(self._host.settings.frame, time.time())
                publisher.publish(PoseStamped(header=stamp, pose=pose_to_ros(pose)))
        # A large fleet gets fewer frames, and the traces still have half of the time.
        self._rest_until = 2 * time.monotonic() - now


def _map_message(occupancy: Occupancy, frame: str) -> Any:
    message = OccupancyGrid(header=header(frame, 0.0), data=array("b", occupancy.values.tobytes()))
    message.info.height, message.info.width = occupancy.values.shape
    message.info.resolution = float(occupancy.resolution)
    message.info.origin = pose_to_ros(Pose(occupancy.x, occupancy.y, occupancy.yaw))
    return message
