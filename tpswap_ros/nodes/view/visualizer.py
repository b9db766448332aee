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
from tpswap_ros.nodes.view.frames import SimulatedFrames
from tpswap_ros.nodes.view.markers import LAYERS, Holdup, Painter
from tpswap_ros.protocol.fleet_view import FleetView
from tpswap_ros.world.grid import NO_CELL, Cell, Grid
from tpswap_ros.world.occupancy import Occupancy

_FRAME = 0.05  # Seconds.
_REPEAT = 1.0  # Seconds between the poses of a robot that stands, so that a recording shows it.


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
        config, node = host.config, host.node
        self._view = FleetView(config)
        occupancy = host.occupancy()
        radius = host.instance.geometry().robot_radius if config.physical else None
        self._painter = Painter(self._view, host.settings.frame, radius, occupancy is not None)
        self._glide_seconds = min(0.85 / config.rate, 1.0) if config.rate else _FRAME
        self._glides: dict[int, Glide] = {}
        self._measured: dict[int, Pose] = {}
        self._drawn: dict[str, object] = {}
        self._shown: dict[int, tuple[Pose, float]] = {}  # What was last published, and when.
        self._rest_until = 0.0

        self._map = topics.MAP.publisher(node)
        self._map.publish(_map_message(host.pixels(), host.settings.frame))
        self._layers = {layer: topics.MARKERS.of(layer).publisher(node) for layer in LAYERS}
        self._pose_publishers: dict[int, Any] = {}
        self._followed = 0
        self._follow_roster()
        # Real robots have a tf tree of their own. A rehearsal is known by its simulated floor.
        self._frames = None if config.physical else SimulatedFrames(node, host.settings.frame)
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

    def _follow_roster(self) -> None:
        """Takes up the topics of the robots that are new to it."""
        node, names = self._host.node, self._view.names
        for robot, name in enumerate(names[self._followed :], self._followed):
            if self._host.config.physical:  # The driver publishes it.
                topics.POSE.of(name).subscribe(node, partial(self._on_pose, robot))
                topics.DRIVE_STATUS.of(name).subscribe(node, partial(self._on_driver, robot))
            else:
                self._pose_publishers[robot] = topics.POSE.of(name).publisher(node)
        self._followed = len(names)

    def _note(self, message: Any) -> None:
        self._view.receive(self._host.codec.from_ros(message), time.monotonic())

    def _on_status(self, message: Any) -> None:
        if message.run == self._host.config.run:
            self._painter.status = self._host.codec.from_ros(message)

    def _on_pose(self, robot: int, message: Any) -> None:
        if (pose := pose_from_ros(message.pose)).finite:
            self._measured[robot] = pose
            if self._frames:
                self._frames.publish({self._view.names[robot]: pose}, message.header.stamp)

    def _on_driver(self, robot: int, message: Any) -> None:
        if message.run == self._host.config.run:
            points = [(point.x, point.y) for point in message.obstacle]
            self._painter.stops = self._painter.stops | {robot: Holdup(message.fault, points)}

    def _on_floor(self, message: Any) -> None:
        if message.run == self._host.config.run:
            values = message.obstacles
            self._painter.things = list(map(Disc, values[0::3], values[1::3], values[2::3]))
            if self._frames is None:
                self._frames = SimulatedFrames(self._host.node, self._host.settings.frame)

    def _draw(self) -> None:
        now = time.monotonic()
        if now < self._rest_until:
            return
        self._follow_roster()
        self._painter.poses = self._poses(now)
        self._publish_layers(now)
        if not self._host.config.physical:
            self._publish_poses(now)
        # A large fleet gets fewer frames, and the traces still have half of the time.
        self._rest_until = 2 * time.monotonic() - now

    def _poses(self, now: float) -> dict[int, Pose]:
        """Of the robots that are on the floor. One that comes back appears, and does not glide."""
        poses = {}
        for robot, visit in enumerate(self._view.visits):
            if visit.cell == NO_CELL:
                self._glides.pop(robot, None)
                self._measured.pop(robot, None)
                continue
            if robot not in self._glides:
                grid = self._host.scenario.grid
                self._glides[robot] = Glide(grid, visit.cell, self._glide_seconds)
            poses[robot] = self._measured.get(robot) or self._glides[robot].pose(visit.cell, now)
        return poses

    def _publish_layers(self, now: float) -> None:
        """A layer is brought up to date the moment that somebody looks."""
        painter, view = self._painter, self._view
        painter.watched = [name for name, to in self._layers.items() if to.get_subscription_count()]
        painter.swaps = view.swaps(now) if "swaps" in painter.watched else []
        moving = view.version, painter.poses, painter.swaps
        special = {
            "lanes": True,
            "targets": view.version,
            "swaps": painter.swaps and moving,
            "obstacles": (painter.stops, painter.things),
            "progress": (painter.status, view.mission.id, painter.watched),
        }
        for layer in painter.watched:
            content = special.get(layer, moving)
            if self._drawn.get(layer, ()) != content:
                self._drawn[layer] = content
                self._layers[layer].publish(MarkerArray(markers=painter.paint(layer)))

    def _publish_poses(self, now: float) -> None:
        """Of robots that have no driver to do so."""
        poses, names = self._painter.poses, self._view.names
        at_present = self._host.node.get_clock().now()
        stamp = header(self._host.settings.frame, at_present.nanoseconds * 1e-9)
        for robot, pose in poses.items():
            publisher = self._pose_publishers[robot]
            shown, at = self._shown.get(robot, (None, now))
            if (pose != shown or now - at >= _REPEAT) and publisher.get_subscription_count():
                self._shown[robot] = pose, now
                publisher.publish(PoseStamped(header=stamp, pose=pose_to_ros(pose)))
        if self._frames:
            by_name = {names[robot]: pose for robot, pose in poses.items()}
            self._frames.publish(by_name, at_present.to_msg())


def _map_message(occupancy: Occupancy, frame: str) -> Any:
    message = OccupancyGrid(header=header(frame, 0.0), data=array("b", occupancy.values.tobytes()))
    message.info.height, message.info.width = occupancy.values.shape
    message.info.resolution = float(occupancy.resolution)
    message.info.origin = pose_to_ros(Pose(occupancy.x, occupancy.y, occupancy.yaw))
    return message
