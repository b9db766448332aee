"""RViz's colours. What lies on the floor is pale, so that robots and lines stand out on it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from tpswap_ros.motion.pose import Pose
from tpswap_ros.protocol.fleet_view import TargetState

Colour = tuple[float, float, float, float]

TARGETS: dict[TargetState, Colour] = {
    TargetState.UNCLAIMED: (0.92, 0.82, 1.0, 1.0),
    TargetState.CLAIMED: (0.60, 0.81, 0.96, 1.0),
    TargetState.CONTESTED: (1.0, 0.70, 0.45, 1.0),
    TargetState.REACHED: (0.55, 0.86, 0.62, 1.0),
}
# All are dark enough for white letters. The first are the furthest apart, and the most used.
GROUPS: tuple[Colour, ...] = (
    (0.85, 0.11, 0.45, 1.0),  # Magenta.
    (0.0, 0.50, 0.45, 1.0),  # Teal.
    (0.85, 0.42, 0.0, 1.0),  # Orange.
    (0.48, 0.22, 0.82, 1.0),  # Violet.
    (0.45, 0.26, 0.12, 1.0),  # Brown.
)
ALONE: Colour = (0.05, 0.20, 0.42, 1.0)
RETIRED: Colour = (0.45, 0.45, 0.45, 1.0)
CLOSED: Colour = (0.95, 0.75, 0.75, 1.0)
ROUTE: Colour = (0.25, 0.60, 0.88, 1.0)
RANGE: Colour = (0.0, 0.27, 0.55, 0.3)
LANE: Colour = (0.78, 0.78, 0.78, 1.0)
SWAP: Colour = (1.0, 0.88, 0.0, 1.0)
ALARM: Colour = (0.85, 0.0, 0.0, 1.0)
THING: Colour = (0.70, 0.58, 0.42, 1.0)
INK: Colour = (0.1, 0.1, 0.1, 1.0)
WHITE: Colour = (1.0, 1.0, 1.0, 1.0)


class GroupColours:
    """A group keeps its colour as robots come and go, and groups that share one are far apart.

    While there are colours enough, no two groups have the same.
    """

    def __init__(self) -> None:
        self._held: dict[int, Colour] = {}

    def update(
        self, groups: Sequence[Sequence[int]], poses: Mapping[int, Pose]
    ) -> dict[int, Colour]:
        """The colour of each robot that is in one of the groups."""
        wearers: dict[Colour, list[int]] = {colour: [] for colour in GROUPS}
        points = np.zeros((max(poses, default=0) + 1, 2))
        for robot, pose in poses.items():
            points[robot] = pose.point

        def room(colour: Colour, group: Sequence[int]) -> float:
            """From the group's middle to the nearest robot that has this colour already."""
            offsets = points[wearers[colour]] - points[list(group)].mean(axis=0)
            return float(np.hypot(*offsets.T).min(initial=np.inf))

        # The larger part of a group that has split keeps the colour, and new groups choose last.
        undecided = []
        for group in sorted(groups, key=len, reverse=True):
            votes = Counter(self._held[robot] for robot in group if robot in self._held)
            kept = votes.most_common(1)[0][0] if votes else None
            if kept and not wearers[kept]:
                wearers[kept] += group
            else:
                undecided.append((group, kept))
        for group, kept in undecided:
            rooms = {colour: room(colour, group) for colour in GROUPS}
            best = max(GROUPS, key=rooms.__getitem__)
            # It changes only for much more room, or colours would flicker as the robots move.
            wearers[kept if kept and 2 * rooms[kept] >= rooms[best] else best] += group
        self._held = {robot: colour for colour, robots in wearers.items() for robot in robots}
        return self._held
