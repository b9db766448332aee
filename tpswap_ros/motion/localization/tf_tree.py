"""The newest transforms of a tf topic, and a robot's place among them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from tpswap_ros.motion.pose import Floats, Pose
from tpswap_ros.motion.scan import Mount

_REWIND = 5.0  # Seconds. A stamp that is so much older than the newest is of a restarted clock.
_LEVEL = math.cos(math.radians(15))


class Link(NamedTuple):
    """A frame in its parent. A static link has no stamp."""

    parent: str
    translation: Sequence[float]
    rotation: Sequence[float]  # x, y, z, w
    stamp: float | None = None

    def matrix(self) -> Floats:
        matrix = np.eye(4)
        matrix[:3, :3] = Rotation.from_quat(self.rotation).as_matrix()
        matrix[:3, 3] = self.translation
        return matrix


class Transform(NamedTuple):
    """One frame in another, as a 4x4 matrix. The stamp is the oldest of its links', if any."""

    matrix: Floats
    stamp: float | None

    @property
    def pose(self) -> Pose:
        """As seen from above."""
        (cos, _, _, x), (sin, _, _, y) = self.matrix[:2].tolist()
        return Pose(x, y, math.atan2(sin, cos))

    @property
    def mount(self) -> Mount | None:
        """None for a frame that is neither upright nor upside down."""
        up = float(self.matrix[2, 2])
        return Mount(self.pose, upside_down=up < 0) if abs(up) > _LEVEL else None


class TfTree:
    """A lookup joins the newest value of each link, where tf2 would take all at one time.

    A localizer's correction is meant to hold until the next, and so applies without delay.
    """

    def __init__(self) -> None:
        self._links: dict[str, Link] = {}

    def __contains__(self, frame: str) -> bool:
        return frame in self._links or any(link.parent == frame for link in self._links.values())

    def add(self, child: str, link: Link) -> None:
        """As in tf2, a link that is no rigid motion is ignored, and so is a leading slash."""
        child, link = child.lstrip("/"), link._replace(parent=link.parent.lstrip("/"))
        finite = math.isfinite(sum(link.translation) + (link.stamp or 0.0))
        rigid = finite and abs(math.hypot(*link.rotation) - 1) < 0.01
        if not (rigid and child and link.parent and child != link.parent):
            return
        known = self._links.get(child)
        lateness = 0.0
        if known and known.stamp is not None and link.stamp is not None:
            lateness = known.stamp - link.stamp
        if not 0 < lateness < _REWIND:
            self._links[child] = link

    def ancestors(self, frame: str) -> list[str]:
        """The frame itself, its parent, and so on up to the root."""
        chain = [frame]
        while (link := self._links.get(chain[-1])) and link.parent not in chain:
            chain.append(link.parent)
        return chain

    def lookup(self, target: str, source: str) -> Transform | None:
        """`source` in `target`, or None if nothing joins them."""
        ups, downs = self.ancestors(source), self.ancestors(target)
        common = next((frame for frame in ups if frame in downs), None)
        if common is None:
            return None
        up = [self._links[frame] for frame in ups[: ups.index(common)]]
        down = [self._links[frame] for frame in downs[: downs.index(common)]]
        matrix = np.linalg.inv(_product(down)) @ _product(up) if down else _product(up)
        stamps = [link.stamp for link in (*up, *down) if link.stamp is not None]
        return Transform(matrix, min(stamps, default=None))


def _product(links: Sequence[Link]) -> Floats:
    """The first link's frame in the last one's parent."""
    matrix = np.eye(4)
    for link in links:
        matrix = link.matrix() @ matrix
    return matrix
