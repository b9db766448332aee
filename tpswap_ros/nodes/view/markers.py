"""The layers that RViz shows, as lists of markers. Sizes are in cells."""

from __future__ import annotations

import re
import textwrap
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from tpswap_ros.bringup.view import caption_height
from tpswap_ros.motion.floor.obstacles import Disc
from tpswap_ros.motion.pose import Metres, Pose
from tpswap_ros.nodes.view import palette, shapes
from tpswap_ros.nodes.view.labels import Box, Layout, tag_height, tags, text_width
from tpswap_ros.nodes.view.legend import Legend
from tpswap_ros.nodes.view.palette import Colour, GroupColours
from tpswap_ros.nodes.view.shapes import Key, Shapes, rgba
from tpswap_ros.protocol.fleet_view import FleetView
from tpswap_ros.protocol.operator.status import FleetStatus
from tpswap_ros.world.swaps import Ring, handovers

LAYERS = (
    "lanes",
    "ranges",
    "targets",
    "routes",
    "links",
    "swaps",
    "robots",
    "obstacles",
    "labels",
    "progress",
)

_NAME_HEIGHT = 0.34
_HALO = 1.45  # It shows round the tile of a target.


class Holdup(NamedTuple):
    """Why a driver holds its robot, if it does, and the points of what is in its way."""

    reason: str
    points: Sequence[Metres]


class Painter:
    """Each layer is a method. `poses` are where the robots on the floor are shown."""

    def __init__(self, view: FleetView, frame: str, radius: float | None, lanes: bool) -> None:
        self.poses: Mapping[int, Pose] = {}
        self.swaps: Sequence[Ring] = ()
        self.status: FleetStatus | None = None
        self.stops: dict[int, Holdup] = {}
        self.things: Sequence[Disc] = ()  # On a simulated floor.
        self.watched: Sequence[str] = LAYERS  # Those that the legend explains.
        self._view, self._grid = view, view.config.scenario.grid
        self._size = self._grid.frame.cell_size
        self._diameter = 0.72 if radius is None else 2 * radius / self._size
        self._show_lanes = lanes
        self._draw = Shapes(self._grid, frame)
        self._legend = Legend(view, self._draw)
        self._group_colours = GroupColours()
        self._colours: tuple[int, dict[int, Colour]] = -1, {}  # With the view's version.
        self._ever_shown: defaultdict[str, set[Key]] = defaultdict(set)

    def paint(self, layer: str) -> list[Any]:
        """RViz keeps a marker until it is deleted, and may miss any one message."""
        markers = list(getattr(self, f"_{layer}")())
        shown = {(marker.ns, marker.id) for marker in markers}
        gone = sorted(self._ever_shown[layer] - shown)
        self._ever_shown[layer] |= shown
        return markers + [self._draw.deletion(key) for key in gone]

    def _colour_of(self, robot: int) -> Colour:
        view = self._view
        if self._colours[0] != view.version:
            groups = [] if view.all_in_range else view.groups()
            self._colours = view.version, self._group_colours.update(groups, self.poses)
        if robot in view.mission.retired:
            return palette.RETIRED
        return self._colours[1].get(robot, palette.ALONE)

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
        yield self._draw.lines(("lanes", 0), ends, 0.025, palette.LANE, shapes.LANES)

    def _ranges(self) -> Iterable[Any]:
        view, ends = self._view, []
        for robot in () if view.all_in_range else view.present:
            ends += self._draw.square(self.poses[robot], view.config.reach + 0.5)
        yield self._draw.lines(("ranges", 0), ends, 0.03, palette.RANGE, shapes.RANGES)

    def _targets(self) -> Iterable[Any]:
        states = self._view.targets()
        for state, colour in palette.TARGETS.items():
            cells = [cell for cell, its in states.items() if its is state]
            yield self._draw.tiles((state.value, 0), cells, 0.9, colour)

    def _routes(self) -> Iterable[Any]:
        ends = []
        for robot in self._view.present:
            if corners := self._view.route(robot):
                way = [self.poses[robot].point, *map(self._grid.centre, corners)]
                ends += [end for pair in pairwise(way) for end in pair]
        # Wider than the links, which often lie on them.
        yield self._draw.lines(("routes", 0), ends, 0.11, palette.ROUTE, shapes.ROUTES)

    def _links(self) -> Iterable[Any]:
        robots = [robot for pair in self._view.links() for robot in pair]
        ends = [self.poses[robot].point for robot in robots]
        marker = self._draw.lines(("links", 0), ends, 0.055, palette.INK, shapes.LINKS)
        marker.colors = [rgba(self._colour_of(robot)) for robot in robots]
        yield marker

    def _swaps(self) -> Iterable[Any]:
        pairs = [pair for ring in self.swaps for pair in handovers(ring)]
        ends = [self.poses[robot].point for pair in pairs for robot in pair]
        yield self._draw.lines(("swaps", 0), ends, self._diameter, palette.SWAP, shapes.HALOS)
        for robot in sorted({robot for ring in self.swaps for robot in ring}):
            yield self._draw.halo(("halos", robot), self.poses[robot], _HALO, palette.SWAP)

    def _robots(self) -> Iterable[Any]:
        draw = self._draw
        yield draw.tiles(("blocked", 0), sorted(self._view.mission.obstacles), 1.0, palette.CLOSED)
        for robot, pose in self.poses.items():
            yield draw.body(("robots", robot), pose, self._diameter, self._colour_of(robot))
        if self._view.config.physical:
            yield draw.noses(
                ("headings", 0), list(self.poses.values()), self._diameter, palette.INK
            )

    def _obstacles(self) -> Iterable[Any]:
        """What has stopped a robot, and why, beside it."""
        draw = self._draw
        yield draw.clearing()
        for number, thing in enumerate(self.things):
            diameter = 2 * thing.radius / self._size
            yield draw.body(("things", number), Pose(thing.x, thing.y), diameter, palette.THING)
        if points := [point for stop in self.stops.values() for point in stop.points]:
            yield draw.dots(("seen", 0), points, 0.1, palette.ALARM)
        for robot, stop in self.stops.items():
            if stop.reason and robot in self.poses:
                # The status has the details and the remedy, which follow the first clause.
                clause = re.split(r"[:;] ", stop.reason)[0]
                lines = [f"{self._view.names[robot]}:", *textwrap.wrap(clause, 27)]
                below = self._diameter / 2 + 0.2 + 0.15 * len(lines)
                place = draw.shifted(self.poses[robot], 0, -below)
                yield draw.text(("reasons", robot), "\n".join(lines), place, 0.3, palette.ALARM)
                # It hides lanes, ranges and walls, but no target, route or robot.
                width, height = 0.14 * max(map(len, lines)), 0.3 * len(lines) + 0.15
                yield draw.plate(("plates", robot), place, width, height, palette.WHITE)

    def _labels(self) -> Iterable[Any]:
        """A name that fits neither on its robot nor beside it is left out until it does."""
        view, draw, side = self._view, self._draw, self._diameter
        layout, marks = Layout(), tags(view.names)
        extent = side * shapes.NOSE_TIP if view.config.physical else side
        bodies = {
            robot: Box(*self._grid.frame.from_world(*pose.point), extent, extent)
            for robot, pose in self.poses.items()
        }
        for body in bodies.values():
            layout.take(body)
        for robot, pose in self.poses.items():
            key, name, tag = ("names", robot), view.names[robot], marks[robot]
            if tag:
                yield draw.text(key, tag, pose, tag_height(tag, side), palette.WHITE)
            elif box := layout.beside(bodies[robot], text_width(name, _NAME_HEIGHT), _NAME_HEIGHT):
                yield draw.text(key, name, draw.at(box.x, box.y), _NAME_HEIGHT, palette.INK)
            if priority := view.visits[robot].priority:
                corner = draw.shifted(pose, side / 2 + 0.1, -side / 2 - 0.05)
                yield draw.text(("priorities", robot), f"p{priority}", corner, 0.24, palette.INK)

    def _progress(self) -> Iterable[Any]:
        grid, line = self._grid, caption_height(self._grid)
        words = self.status.headline() if self.status else "starting"
        above = self._draw.at(grid.width / 2, grid.height + line)
        yield self._draw.text(("progress", 0), words, above, line, palette.INK)
        yield from self._legend.paint(self.watched)
