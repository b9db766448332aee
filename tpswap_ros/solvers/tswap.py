"""One TSWAP step over a group: the second half of TP-UPDATE, shared by the paper's solvers.

Line numbers are those of the paper's Algorithm 2. Its j is `member`, and its k is `blocker`.
"""

from __future__ import annotations

from collections.abc import Sequence

from tpswap_ros.solvers.base import State, Table
from tpswap_ros.world.distances import NO_TARGET, Distances
from tpswap_ros.world.grid import Cell


class Team:
    """A group's states while they are updated. A member is its position in the group."""

    def __init__(self, group: Sequence[State], distances: Distances) -> None:
        self.distances = distances
        self._before = tuple(group)
        robots, cells, targets, priorities, _ = zip(*group)
        self.robots: list[int] = list(robots)
        self.cells: list[Cell] = list(cells)
        self.targets: list[int] = list(targets)
        self.priorities: list[int] = list(priorities)

    def by_priority(self) -> list[int]:
        """Line 1: the members, with the highest priority first."""
        members = range(len(self.robots))
        return sorted(members, key=lambda member: self.priorities[member], reverse=True)

    def move(self, order: Sequence[int]) -> None:
        """Lines 6 to 18: give each member in turn one move, swap or rotation.

        A member enters only a cell that is free at its turn, so no ring of robots moves at once.
        """
        occupants = {cell: member for member, cell in enumerate(self.cells)}
        for member in order:  # Line 6.
            if self.resting(member):  # Line 7.
                continue  # Line 8.
            wanted = self.next_cell(member)  # Line 9.
            if wanted in occupants:  # Line 10.
                blocker = occupants[wanted]
                if self.resting(blocker):  # Line 11.
                    self.swap_targets(member, blocker)  # Lines 12 and 13.
                elif ring := self.deadlock(member, occupants):  # Lines 14 and 15.
                    self.rotate_targets(ring)  # Line 16.
            else:  # Line 17.
                del occupants[self.cells[member]]
                occupants[wanted] = member
                self.cells[member] = wanted  # Line 18.

    def resting(self, member: int) -> bool:
        """Whether a member stands on its target. A spare robot, which has none, rests too."""
        target = self.targets[member]
        return target == NO_TARGET or self.distances.targets[target] == self.cells[member]

    def next_cell(self, member: int) -> Cell:
        """The paper's nextVertex: the first cell of the member's shortest path to its target."""
        return self.distances.next_cell(self.cells[member], self.targets[member])

    def deadlock(self, member: int, occupants: dict[Cell, int]) -> list[int]:
        """The ring from `member` on in which each robot waits for the next; empty without one."""
        ring = [member]
        seen = {member}
        while not self.resting(ring[-1]):
            blocker = occupants.get(self.next_cell(ring[-1]))
            if blocker == member:
                return ring
            if blocker is None or blocker in seen:
                break  # The queue ends at a free cell, or at a ring that `member` is no part of.
            ring.append(blocker)
            seen.add(blocker)
        return []

    def swap_targets(self, member: int, blocker: int) -> None:
        """Two members exchange their targets, and with them their priorities."""
        self.rotate_targets([member, blocker])

    def rotate_targets(self, ring: list[int]) -> None:
        """Each member of the ring hands its target and priority to the next, who is in its way."""
        errands = [(self.targets[member], self.priorities[member]) for member in ring]
        receivers = ring[1:] + ring[:1]
        for receiver, (target, priority) in zip(receivers, errands):
            self.targets[receiver] = target
            self.priorities[receiver] = priority

    def states(self, table: Table) -> list[State]:
        """Line 19: the members' next states, which all share `table`.

        Most of a crowd rests, and a member to which nothing has happened keeps its old state.
        """
        states = []
        rows = zip(self._before, self.cells, self.targets, self.priorities)
        for old, cell, target, priority in rows:
            stayed = old.cell == cell and old.table is table
            if stayed and old.target == target and old.priority == priority:
                states.append(old)
            else:
                states.append(State(old.robot, cell, target, priority, table))
        return states


def walk_alone(state: State, distances: Distances) -> list[State]:
    """The TSWAP step of a group of one. Most groups are such, and need no `Team`."""
    robot, cell, target, priority, table = state
    if target == NO_TARGET:
        return [state]
    return [State(robot, distances.next_cell(cell, target), target, priority, table)]
