"""The layers that RViz shows, as lists of markers. Sizes are in cells."""

from __future__ import annotations

import colorsys
import re
import textwrap
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker

from tpswap_ros.motion.floor.obstacles import Disc
from tpswap_ros.motion.pose import Metres, Pose
from tpswap_ros.nodes.runtime.poses import pose_to_ros
from tpswap_ros.protocol.fleet_view import FleetView, TargetState
from tpswap_ros.protocol.operator.status import FleetStatus
from tpswap_ros.world.grid import Cell

LAYERS = (
    "lanes",
    "ranges",
    "targets",
    "routes",
    "links",
    "robots",
    "obstacles",
    "labels",
    "progress",
)

# What lies over what. Tiles are at 0.08, and robots begin at 0.15.
_LINE_HEIGHTS = {"lanes": 0.02, "ranges": 0.04, "routes": 0.11, "links": 0.13, "headings": 0.14}

Colour = tuple[float, float, float, float]
# After Okabe and Ito's colours, which stay apart for the colour-blind.
TARGET_COLOURS = {
    TargetState.UNCLAIMED: (0.85, 0.76, 0.10, 1.0),
    TargetState.CLAIMED: (0.34, 0.71, 0.91, 1.0),
    TargetState.CONTESTED: (0.84, 0.37, 0.0, 1.0),
    TargetState.REACHED: (0.0, 0.62, 0.45, 1.0),
}
_ROBOT: Colour = (0.0, 0.27, 0.55, 1.0)
_RETIRED: Colour = (0.75, 0.1, 0.1, 1.0)
_INK: Colour = (0.1, 0.1, 0.1, 1.0)
_WHITE: Colour = (1.0, 1.0, 1.0, 1.0)
_ALARM: Colour = (0.85, 0.0, 0.0, 1.0)
_THING: Colour = (0.55, 0.4, 0.25, 1.0)


class Stop(NamedTuple):
    """Why a driver holds its robot, if it does, and the points of what is in its way."""

    reason: str
    points: Sequence[Metres]


class Painter:
    """Each layer is a method. `poses` are where the robots are shown, also between cells."""

    def __init__(self, view: FleetView, frame: str, radius: float | None, lanes: bool) -> None:
        self.poses: Sequence[Pose] = ()
        self.status: FleetStatus | None = None
        self.stops: dict[int, Stop] = {}
        self.things: Sequence[Disc] = ()  # On a simulated floor.
        self._view, self._grid = view, view.config.scenario.grid
        self._size = self._grid.frame.cell_size
        self._diameter = 0.66 if radius is None else 2 * radius / self._size
        self._frame, self._show_lanes = frame, lanes

    def paint(self, layer: str) -> list[Any]:
        return list(getattr(self, f"_{layer}")())

    def _lanes(self) -> Iterable[Any]:
        """On a map of pixels, the moves that a robot fits through."""
        grid, ends = self._grid, []
        if self._show_lanes:
            for moves, offset in ((grid.east, 1), (grid.south, grid.width)):
                cells = set(np.flatnonzero(moves).tolist())
                firsts = (cell for cell in cells if cell - offset not in cells)
                for first in firsts:
                    last = first
                    while last in cells:
                        last += offset
                    ends += [grid.centre(first), grid.centre(last)]
        yield self._lines("lanes", ends, 0.025, (0.78, 0.78, 0.78, 1.0))

    def _ranges(self) -> Iterable[Any]:
        grid, ends = self._grid, []
        far = (self._view.config.reach + 0.5) * self._size
        corners = [Pose(x * far, y * far) for x, y in ((1, 1), (-1, 1), (-1, -1), (1, -1))]
        for robot in () if self._view.all_in_range else self._view.mission.active:
            centre = self.poses[robot]._replace(yaw=grid.frame.yaw)
            square = [centre.compose(corner)[:2] for corner in corners]
            ends += [square[index % 4] for index in (0, 1, 1, 2, 2, 3, 3, 4)]
        yield self._lines("ranges", ends, 0.03, (0.0, 0.27, 0.55, 0.22))

    def _targets(self) -> Iterable[Any]:
        states = self._view.targets()
        for state, colour in TARGET_COLOURS.items():
            cells = [cell for cell, its in states.items() if its is state]
            yield self._tiles(state.value, cells, 0.86, colour)

    def _routes(self) -> Iterable[Any]:
        ends = []
        for robot in self._view.mission.active:
            if corners := self._view.route(robot):
                way = [self.poses[robot][:2], *map(self._grid.centre, corners)]
                ends += [end for pair in pairwise(way) for end in pair]
        yield self._lines("routes", ends, 0.08, (0.0, 0.45, 0.70, 0.75))

    def _links(self) -> Iterable[Any]:
        pairs, groups = self._view.links(), self._view.groups()
        ends = [self.poses[robot][:2] for pair in pairs for robot in pair]
        marker = self._lines("links", ends, 0.06, _INK)
        hues = (0.75 + 0.25 * (groups[robot] * 0.618 % 1) for pair in pairs for robot in pair)
        marker.colors = [_rgba((*colorsys.hsv_to_rgb(hue, 0.75, 0.85), 1.0)) for hue in hues]
        yield marker

    def _robots(self) -> Iterable[Any]:
        mission = self._view.mission
        yield self._tiles("blocked", sorted(mission.obstacles), 1.0, (0.95, 0.75, 0.75, 1.0))
        for robot, pose in enumerate(self.poses):
            colour = _RETIRED if robot in mission.retired else _ROBOT
            marker = self._marker("robots", Marker.CYLINDER, colour, robot)
            self._place(marker, pose, 0.3, self._diameter, self._diameter, 0.3)
            yield marker
        if self._view.config.physical:
            nose = Pose((self._diameter / 2 + 0.12) * self._size)
            ends = [end[:2] for pose in self.poses for end in (pose, pose.compose(nose))]
            yield self._lines("headings", ends, 0.1, _ROBOT)

    def _obstacles(self) -> Iterable[Any]:
        """What has stopped a robot, and why, beside it."""
        yield Marker(header=Header(frame_id=self._frame), action=Marker.DELETEALL)
        for number, thing in enumerate(self.things):
            marker = self._marker("things", Marker.CYLINDER, _THING, number)
            diameter = 2 * thing.radius / self._size
            self._place(marker, Pose(thing.x, thing.y), 0.3, diameter, diameter, 0.3)
            yield marker
        if points := [point for stop in self.stops.values() for point in stop.points]:
            marker = self._marker("seen", Marker.CUBE_LIST, _ALARM)
            self._place(marker, Pose(), 0.6, 0.1, 0.1, 0.1)
            yield _with_points(marker, points)
        for robot, stop in self.stops.items():
            if stop.reason:
                # The status has the details and the remedy, which follow the first clause.
                clause = re.split(r"[:;] ", stop.reason)[0]
                lines = [f"{self._view.names[robot]}:", *textwrap.wrap(clause, 27)]
                below = Pose(0.0, -(self._diameter / 2 + 0.2 + 0.15 * len(lines)) * self._size)
                place = self.poses[robot]._replace(yaw=self._grid.frame.yaw).compose(below)
                yield self._text("reasons", robot, "\n".join(lines), place, 0.3, _ALARM)
                # It hides lanes, ranges and walls, but no target, route or robot.
                plate = self._marker("plates", Marker.CUBE, _WHITE, robot)
                width, height = 0.14 * max(map(len, lines)), 0.3 * len(lines) + 0.15
                self._place(plate, place, 0.06, width, height, 0.01)
                yield plate

    def _labels(self) -> Iterable[Any]:
        view = self._view
        for robot, pose in enumerate(self.poses):
            priority = view.visits[robot].priority
            height = min(0.4, 0.62 * self._diameter)
            yield self._text("priorities", robot, str(priority or "-"), pose, height, _WHITE)
            above = Pose(0.0, (self._diameter / 2 + 0.22) * self._size)
            place = pose._replace(yaw=self._grid.frame.yaw).compose(above)
            name = view.names[robot]
            fitting = max(0.2, min(0.4, 2.2 / len(name)))  # A cell wide, for robots in a queue.
            yield self._text("names", robot, name, place, fitting, _INK)

    def _progress(self) -> Iterable[Any]:
        grid = self._grid
        height = max(grid.width / 45, grid.height / 30)
        above = Pose(*grid.frame.to_world(grid.width / 2, grid.height + height))
        text = self.status.headline() if self.status else "starting"
        yield self._text("progress", 0, text, above, height, _INK)
        for index, (state, colour) in enumerate(TARGET_COLOURS.items()):
            below = Pose(*grid.frame.to_world(grid.width / 2 + (index - 1.5) * 6 * height, -height))
            yield self._text("legend", index, state.value, below, 0.9 * height, colour)

    def _marker(self, namespace: str, kind: int, colour: Colour, number: int = 0) -> Any:
        # A zero stamp means "now" to RViz, whichever clock it runs on.
        heading = Header(frame_id=self._frame)
        return Marker(header=heading, ns=namespace, id=number, type=kind, color=_rgba(colour))

    def _place(self, marker: Any, pose: Pose, z: float, *scale: float) -> None:
        marker.pose = pose_to_ros(pose)
        marker.pose.position.z = z * self._size
        marker.scale = Vector3(**{axis: s * self._size for axis, s in zip("xyz", scale)})

    def _text(
        self, namespace: str, number: int, text: str, pose: Pose, height: float, colour: Colour
    ) -> Any:
        marker = self._marker(namespace, Marker.TEXT_VIEW_FACING, colour, number)
        # RViz 2 takes x for the width of a space, which is otherwise about a metre.
        self._place(marker, pose, 0.8, 0.3 * height, 0.0, height)
        marker.text = text
        return marker

    def _lines(self, namespace: str, ends: Sequence[Metres], width: float, colour: Colour) -> Any:
        marker = self._marker(namespace, Marker.LINE_LIST, colour)
        self._place(marker, Pose(), _LINE_HEIGHTS[namespace], width)
        return _with_points(marker, ends)

    def _tiles(self, namespace: str, cells: Sequence[Cell], side: float, colour: Colour) -> Any:
        """In the grid's own axes, so that the tiles turn with a rotated map."""
        frame, marker = self._grid.frame, self._marker(namespace, Marker.CUBE_LIST, colour)
        self._place(marker, Pose(frame.x, frame.y, frame.yaw), 0.08, side, side, 0.02)
        places = ((x + 0.5, self._grid.height - y - 0.5) for x, y in map(self._grid.xy, cells))
        return _with_points(marker, [(x * self._size, y * self._size) for x, y in places])


def _with_points(marker: Any, points: Sequence[Metres]) -> Any:
    marker.points = [Point(x=x, y=y) for x, y in points]
    if not points:  # RViz 1 calls an empty list an error.
        marker.action = Marker.DELETE
    return marker


def _rgba(colour: Colour) -> Any:
    return ColorRGBA(**dict(zip("rgba", colour)))
