"""The kinds of marker that the layers are made of. Places are in metres, and sizes in cells."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker

from tpswap_ros.motion.pose import Metres, Pose
from tpswap_ros.nodes.runtime.poses import pose_to_ros
from tpswap_ros.nodes.view.palette import Colour
from tpswap_ros.world.grid import Cell, Grid

Key = tuple[str, int]  # A marker's namespace and number.

# What lies over what: heights above the floor. A robot reaches from 0.15 to 0.45.
LANES, RANGES, PLATES, HALOS, TILES, ROUTES, LINKS = 0.02, 0.03, 0.045, 0.06, 0.09, 0.12, 0.13
NOSES, BODIES, SCANS, WORDS = 0.14, 0.3, 0.6, 0.8
NOSE_TIP = 1.8  # Radii from the middle of its robot.


class Shapes:
    def __init__(self, grid: Grid, frame: str) -> None:
        self._grid, self._frame, self._size = grid, frame, grid.frame.cell_size

    def at(self, right: float, up: float) -> Pose:
        """So many cells from the grid's bottom-left corner."""
        return Pose(*self._grid.frame.to_world(right, up), self._grid.frame.yaw)

    def shifted(self, pose: Pose, right: float, up: float) -> Pose:
        """So many cells from a pose, along the grid's axes, which are also the screen's."""
        upright = pose._replace(yaw=self._grid.frame.yaw)
        return upright.compose(Pose(right * self._size, up * self._size))

    def square(self, middle: Pose, half_side: float) -> list[Metres]:
        """The ends of its four sides."""
        signs = (1, 1), (-1, 1), (-1, -1), (1, -1)
        corners = [self.shifted(middle, x * half_side, y * half_side).point for x, y in signs]
        return [corners[index] for index in (0, 1, 1, 2, 2, 3, 3, 0)]

    def body(self, key: Key, pose: Pose, diameter: float, colour: Colour) -> Any:
        return self._marker(key, Marker.CYLINDER, colour, pose, BODIES, diameter, diameter, 0.3)

    def halo(self, key: Key, pose: Pose, diameter: float, colour: Colour) -> Any:
        return self._marker(key, Marker.CYLINDER, colour, pose, HALOS, diameter, diameter, 0.01)

    def plate(self, key: Key, pose: Pose, width: float, height: float, colour: Colour) -> Any:
        return self._marker(key, Marker.CUBE, colour, pose, PLATES, width, height, 0.01)

    def text(self, key: Key, words: str, pose: Pose, height: float, colour: Colour) -> Any:
        # RViz 2 takes x for the width of a space, which is otherwise about a metre.
        scale = 0.5 * height, 0.0, height
        marker = self._marker(key, Marker.TEXT_VIEW_FACING, colour, pose, WORDS, *scale)
        marker.text = words
        return marker

    def lines(
        self, key: Key, ends: Sequence[Metres], width: float, colour: Colour, z: float
    ) -> Any:
        return _with_points(self._marker(key, Marker.LINE_LIST, colour, Pose(), z, width), ends)

    def dots(self, key: Key, points: Sequence[Metres], side: float, colour: Colour) -> Any:
        marker = self._marker(key, Marker.CUBE_LIST, colour, Pose(), SCANS, side, side, side)
        return _with_points(marker, points)

    def tiles(self, key: Key, cells: Sequence[Cell], side: float, colour: Colour) -> Any:
        """In the grid's own axes, so that the tiles turn with a rotated map."""
        marker = self._marker(key, Marker.CUBE_LIST, colour, self.at(0, 0), TILES, side, side, 0.02)
        places = ((x + 0.5, self._grid.height - y - 0.5) for x, y in map(self._grid.xy, cells))
        return _with_points(marker, [(x * self._size, y * self._size) for x, y in places])

    def tile(self, key: Key, pose: Pose, side: float, colour: Colour) -> Any:
        """A list of one, since RViz shades a lone cube otherwise."""
        marker = self._marker(key, Marker.CUBE_LIST, colour, pose, TILES, side, side, 0.02)
        return _with_points(marker, [(0.0, 0.0)])

    def noses(self, key: Key, poses: Sequence[Pose], diameter: float, colour: Colour) -> Any:
        """For each pose, a point that sticks out in front of a body."""
        radius = diameter / 2 * self._size
        outline = (0.6, -0.75), (NOSE_TIP, 0), (0.6, 0.75)
        corners = [Pose(x * radius, y * radius) for x, y in outline]
        marker = self._marker(key, Marker.TRIANGLE_LIST, colour, Pose(), NOSES)
        marker.scale = Vector3(x=1.0, y=1.0, z=1.0)  # Here a factor on the points.
        return _with_points(marker, [p.compose(corner).point for p in poses for corner in corners])

    def deletion(self, key: Key) -> Any:
        heading = Header(frame_id=self._frame)
        return Marker(header=heading, ns=key[0], id=key[1], action=Marker.DELETE)

    def clearing(self) -> Any:
        return Marker(header=Header(frame_id=self._frame), action=Marker.DELETEALL)

    def _marker(
        self, key: Key, kind: int, colour: Colour, pose: Pose, z: float, *scale: float
    ) -> Any:
        # A zero stamp means "now" to RViz, whichever clock it runs on.
        heading = Header(frame_id=self._frame)
        marker = Marker(header=heading, ns=key[0], id=key[1], type=kind, color=rgba(colour))
        marker.pose = pose_to_ros(pose)
        marker.pose.position.z = z * self._size
        marker.scale = Vector3(**{axis: s * self._size for axis, s in zip("xyz", scale)})
        return marker


def rgba(colour: Colour) -> Any:
    return ColorRGBA(**dict(zip("rgba", colour)))


def _with_points(marker: Any, points: Sequence[Metres]) -> Any:
    marker.points = [Point(x=x, y=y) for x, y in points]
    if not points:  # RViz 1 calls an empty list an error.
        marker.action = Marker.DELETE
    return marker
