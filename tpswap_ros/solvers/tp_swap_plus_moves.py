"""The moves of `tp-swap-plus`: TSWAP's, with a choice of way and whole queues moving at once."""

from __future__ import annotations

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
        return State(robot, self._ways(cell, target)[0], target, priority, table)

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
                wanted = _easiest(self._ways(cell, target), occupant, team)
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
                    del queue[1 - len(ring) :]
                else:
                    if team.resting(blocker):
                        targets[member], targets[blocker] = targets[blocker], target
                    queue.append(blocker)

    def _ways(self, cell: Cell, target: int) -> list[Cell]:
        """The first cells of the shortest paths, along the longer axis first.

        The range is a square, so a robot that comes in diagonally learns sooner that its target
        is taken.
        """
        goal, width = self._distances.targets[target], self._width
        wide = abs(goal % width - cell % width) >= abs(goal // width - cell // width)
        offsets = (self._across_first if wide else self._down_first)[self._exits[cell]]
        table = self._distances.table(target)
        here = table[cell]
        return [cell + offset for offset in offsets if table[cell + offset] < here]


def _easiest(ways: list[Cell], occupant: dict[Cell, int], team: Team) -> Cell:
    """A free cell, or else one whose robot is under way."""
    for way in ways:
        if way not in occupant:
            return way
    for way in ways:
        if not team.resting(occupant[way]):
            return way
    return ways[0]
