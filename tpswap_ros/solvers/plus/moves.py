"""The moves of `tp-swap-plus`: TSWAP's, with a choice of way and whole queues moving at once."""

from __future__ import annotations

from collections.abc import Sequence

from tpswap_ros.solvers.base import State
from tpswap_ros.solvers.tswap import Team
from tpswap_ros.world.distances import NO_TARGET, Distances
from tpswap_ros.world.grid import Cell


class Walker:
    """Moves groups along shortest paths. It keeps no state of any robot."""

    def __init__(self, distances: Distances) -> None:
        self._distances = distances
        grid = distances.grid
        self._width, self._exits = grid.width, grid.exits
        self._across_first = [sorted(offsets, key=abs) for offsets in grid.moves]
        self._down_first = [offsets[::-1] for offsets in self._across_first]

    def walk_alone(self, state: State) -> State:
        robot, cell, target, priority, table = state
        if target == NO_TARGET or self._distances.targets[target] == cell:
            return state
        return State(robot, self._next_cell(cell, target, {}, ()), target, priority, table)

    def walk(self, team: Team) -> None:
        """Move each member at most once. No two members may have the same target.

        Unless all rest, the sum of the distances to the targets falls: a queue ends at a free cell,
        at a spare robot or in a ring. A member enters only a cell that is free by then, so no ring
        of robots moves at once.
        """
        cells, targets, goals = team.cells, team.targets, self._distances.targets
        occupant = dict(zip(cells, range(len(cells))))
        done: set[int] = set()
        for first, target in enumerate(targets):
            if target == NO_TARGET or goals[target] == cells[first]:
                continue
            queue = [first]  # Each waits for the cell of the next.
            while queue:
                member = queue[-1]
                cell, target = cells[member], targets[member]
                if member in done or target == NO_TARGET or goals[target] == cell:
                    queue.pop()
                    continue
                wanted = self._next_cell(cell, target, occupant, targets)
                blocker = occupant.get(wanted)
                if blocker is None:
                    occupant[wanted] = occupant.pop(cell)
                    cells[member] = wanted
                    done.add(queue.pop())
                elif blocker in done:
                    done.add(queue.pop())
                elif blocker in queue:
                    ring = queue[queue.index(blocker) :]
                    errands = [targets[waiting] for waiting in ring]
                    for waiting, errand in zip(ring[1:] + ring[:1], errands):
                        targets[waiting] = errand
                    del queue[1 - len(ring) :]  # The ring's first member tries again.
                else:
                    if team.resting(blocker):
                        targets[member], targets[blocker] = targets[blocker], target
                    queue.append(blocker)

    def _next_cell(
        self, cell: Cell, target: int, occupant: dict[Cell, int], targets: Sequence[int]
    ) -> Cell:
        """The first cell of a shortest path: a free one, or else one whose robot is under way.

        The longer axis comes first. The range is a square, so a robot that comes in diagonally
        learns sooner that its target is taken.
        """
        goals, width = self._distances.targets, self._width
        goal = goals[target]
        wide = abs(goal % width - cell % width) >= abs(goal // width - cell // width)
        table = self._distances.table(target)
        here, best = table[cell], cell
        for offset in (self._across_first if wide else self._down_first)[self._exits[cell]]:
            way = cell + offset
            if table[way] < here:
                if way not in occupant:
                    return way
                errand = targets[occupant[way]]
                if best == cell or (errand != NO_TARGET and goals[errand] != way):
                    best = way
        return best
