"""All that has been asked of a fleet's targets and roster, as one value.

Invariants:
- Any two nodes can merge their wishes in any order, and end with the same.
- Of two wishes for one thing, the one with the higher stamp holds. A stamp is the time of day in
  milliseconds, or one more than the highest that its author has heard of if that is more.
- `version` rises with every change, and is the id of the mission that grants these wishes.
- Nothing is ever taken back. To drop a wish is to wish for what held before it.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from tpswap_ros.world.grid import Cell
from tpswap_ros.world.spots import Spot


class Wishes(NamedTuple):
    """The fields are explained in Wishes.msg. The default asks for the scenario as it is."""

    round: int = 0
    targets_stamp: int = 0
    targets: tuple[Cell, ...] = ()
    spots: tuple[Spot, ...] = ()
    robots: tuple[int, ...] = ()
    robot_stamps: tuple[int, ...] = ()
    dropped_stamp: int = 0
    dropped: str = ""

    @property
    def version(self) -> int:
        return self.round + self.targets_stamp + sum(self.robot_stamps)

    @property
    def retired(self) -> tuple[int, ...]:
        return tuple(r for r, stamp in zip(self.robots, self.robot_stamps) if _retires(stamp))

    def same_mission(self, other: Wishes) -> bool:
        """Whether both lead to the same mission."""
        return self._replace(dropped_stamp=other.dropped_stamp, dropped=other.dropped) == other

    def merge(self, other: Wishes) -> Wishes:
        if other == self:
            return self
        stamps = self._stamps()
        for robot, stamp in other._stamps().items():
            stamps[robot] = max(stamp, stamps.get(robot, 0))
        ours, theirs = self._targets(), other._targets()
        targets_stamp, targets, spots = max(ours, theirs)
        if self.targets_stamp == other.targets_stamp and ours != theirs:
            targets_stamp += 1  # One of the two changes, and so its version must.
        dropped_stamp, dropped = max(
            (self.dropped_stamp, self.dropped), (other.dropped_stamp, other.dropped)
        )
        return self._with_stamps(stamps)._replace(
            round=max(self.round, other.round),
            targets_stamp=targets_stamp,
            targets=targets,
            spots=spots,
            dropped_stamp=dropped_stamp,
            dropped=dropped,
        )

    def with_targets(
        self, targets: tuple[Cell, ...], stamp: int, spots: tuple[Spot, ...] = ()
    ) -> Wishes:
        stamp = max(self.targets_stamp + 1, stamp)
        return self._replace(targets_stamp=stamp, targets=targets, spots=spots)

    def with_roster(self, robots: Iterable[int], retired: bool, stamp: int = 0) -> Wishes:
        stamps = self._stamps()
        for robot in robots:
            later = max(stamps.get(robot, 0) + 1, stamp)
            stamps[robot] = later if _retires(later) == retired else later + 1
        return self._with_stamps(stamps)

    def new_round(self, beyond: int = 0) -> Wishes:
        """Every robot stops where it is, and votes anew. The version gets higher than `beyond`."""
        return self._replace(round=self.round + 1 + max(0, beyond - self.version))

    def with_dropped(self, reason: str) -> Wishes:
        """Say why the last request was dropped. No reason clears that."""
        if reason == self.dropped:
            return self
        return self._replace(dropped_stamp=self.dropped_stamp + 1, dropped=reason)

    def _targets(self) -> tuple[int, tuple[Cell, ...], tuple[Spot, ...]]:
        return self.targets_stamp, self.targets, self.spots

    def _stamps(self) -> dict[int, int]:
        return dict(zip(self.robots, self.robot_stamps))

    def _with_stamps(self, stamps: dict[int, int]) -> Wishes:
        robots = tuple(sorted(stamps))
        return self._replace(robots=robots, robot_stamps=tuple(stamps[r] for r in robots))


def _retires(stamp: int) -> bool:
    """A robot's stamp is odd if it is to be retired, so that equal stamps say the same."""
    return stamp % 2 == 1
