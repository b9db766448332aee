"""Which robots have swapped targets in a step, told from what they held before and after it."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import NamedTuple

from tpswap_ros.world.grid import Cell

Ring = tuple[int, ...]  # Robots. Each took the target of the next, and the last that of the first.


class Errand(NamedTuple):
    """What a swap passes from one robot to another."""

    claim: Cell  # The cell of its target; NO_CELL for a spare robot.
    priority: int


def find_swaps(
    before: Mapping[int, Errand], after: Mapping[int, Errand], group_of: Mapping[int, int]
) -> list[Ring]:
    """A swap is a ring of two robots, and a rotation a longer one. Each mapping is by robot.

    In the paper's solvers a priority goes with its target. That shows a swap even of a target
    that was chosen in the same step. Under the others, the claims must go round within a group.
    """
    by_priority: dict[int, tuple[Hashable, Hashable]] = {}
    by_claim: dict[int, tuple[Hashable, Hashable]] = {}
    for robot in sorted(before.keys() & after.keys()):
        old, new = before[robot], after[robot]
        if old.priority != new.priority:
            by_priority[robot] = old.priority, new.priority
        elif old.claim != new.claim:
            group = group_of.get(robot)
            by_claim[robot] = (group, old.claim), (group, new.claim)
    return _rings(by_priority) + _rings(by_claim)


def _rings(trades: Mapping[int, tuple[Hashable, Hashable]]) -> list[Ring]:
    """`trades` holds what each robot gave, and what it took."""
    givers: dict[Hashable, list[int]] = {}
    for robot, (gave, _) in trades.items():
        givers.setdefault(gave, []).append(robot)
    took_from = {
        robot: givers[took].pop() for robot, (_, took) in trades.items() if givers.get(took)
    }
    rings = []
    for first in trades:
        ring, robot = [], first
        while robot in took_from:
            ring.append(robot)
            robot = took_from.pop(robot)
        if ring and robot == first:
            rings.append(tuple(ring))
    return rings


def handovers(ring: Ring) -> list[tuple[int, int]]:
    """The pairs of robots between which a target passed, each once."""
    pairs = list(zip(ring, (*ring[1:], ring[0])))
    return pairs[:1] if len(ring) == 2 else pairs
