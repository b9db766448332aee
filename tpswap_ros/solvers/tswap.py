"""One TSWAP step over a group: the second half of TP-UPDATE, shared by the paper's solvers."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from itertools import repeat

from tpswap_ros.solvers.base import State, Table
from tpswap_ros.world.distances import NO_TARGET, Distances

# `State(*fields)` without the call of a Python function, which takes most of its time.
_state = partial(tuple.__new__, State)


def walk_alone(state: State, distances: Distances) -> list[State]:
    """The TSWAP step of a group of one. Most groups are such, and need no `Team`."""
    robot, cell, target, priority, table = state
    if target == NO_TARGET:
        return [state]
    return [_state((robot, distances.next_cell(cell, target), target, priority, table))]


class Team:
    """A group's states while they are updated. A member is its position in the group."""

    __slots__ = ("cells", "distances", "group", "priorities", "robots", "targets")

    def __init__(self, group: Sequence[State], distances: Distances) -> None:
        self.group = group
        self.distances = distances
        self.robots, cells, targets, priorities, _ = zip(*group)
        self.cells: list[int] = list(cells)
        self.targets: list[int] = list(targets)
        self.priorities: list[int] = list(priorities)

    def by_priority(self) -> list[int]:
        return sorted(range(len(self.group)), key=self.priorities.__getitem__, reverse=True)

    def move(self, order: Sequence[int]) -> None:
        """Give each member in turn one move, swap or rotation.

        A member enters only a cell that is free at its turn, so no ring of robots moves at once.
        """
        cells, targets = self.cells, self.targets
        goals, next_cell = self.distances.targets, self.distances.next_cell
        occupant = dict(zip(cells, range(len(cells))))
        for member in order:
            cell, target = cells[member], targets[member]
            if target == NO_TARGET or goals[target] == cell:
                continue
            wanted = next_cell(cell, target)
            blocker = occupant.get(wanted)
            if blocker is None:
                del occupant[cell]
                occupant[wanted] = member
                cells[member] = wanted
            elif self.resting(blocker):
                self.swap_with_arrived(member, blocker)
            else:
                self.rotate_deadlock(member, occupant)

    def resting(self, member: int) -> bool:
        target = self.targets[member]
        return target == NO_TARGET or self.distances.targets[target] == self.cells[member]

    def swap_with_arrived(self, member: int, blocker: int) -> None:
        """The robot in the way takes over the errand. A spare robot makes way like this too."""
        self._hand_on([member, blocker])

    def rotate_deadlock(self, member: int, occupant: dict[int, int]) -> None:
        """If `member` waits in a ring, each robot of it hands its errand to the one in its way."""
        ring = {member: None}
        waiting = member
        while not self.resting(waiting):
            wanted = self.distances.next_cell(self.cells[waiting], self.targets[waiting])
            blocker = occupant.get(wanted)
            if blocker == member:
                self._hand_on(list(ring))
            if blocker is None or blocker in ring:
                return
            ring[blocker] = None
            waiting = blocker

    def _hand_on(self, ring: list[int]) -> None:
        # A priority travels with its target.
        errands = [(self.targets[member], self.priorities[member]) for member in ring]
        for member, errand in zip(ring[1:] + ring[:1], errands):
            self.targets[member], self.priorities[member] = errand

    def states(self, table: Table) -> list[State]:
        rows = zip(self.robots, self.cells, self.targets, self.priorities, repeat(table))
        return list(map(_state, rows))
