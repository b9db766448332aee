"""TP-SWAP-plus: TP-SWAP's messages and guarantees, with shorter plans.

It finishes because of two invariants, which docs/solvers.md turns into a proof:

- The best claim to a target is in the table of a robot that holds this target.
- A group changes its targets at will only when a member's table has risen or a member has lost
  its target. In any other step the sum of its distances falls, unless all rest.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from tpswap_ros.solvers.base import Solver, State, Table, merge_tables
from tpswap_ros.solvers.plus.choice import Chooser
from tpswap_ros.solvers.plus.moves import Walker
from tpswap_ros.solvers.plus.rematch import Matcher
from tpswap_ros.solvers.tswap import Team
from tpswap_ros.world.distances import NO_TARGET
from tpswap_ros.world.grid import Cell, Grid

_BEST_CLAIM = 2**31 - 1


class TpSwapPlus(Solver):
    """The table holds, for each target, the best claim known, or 0. An earlier arrival is better.

    A robot's own claim is the entry for its target in its own table. Priorities play no part.
    """

    name = "tp-swap-plus"

    def __init__(self, grid: Grid, targets: Sequence[Cell], reach: int) -> None:
        super().__init__(grid, targets, reach)
        self._chooser = Chooser(self.distances)
        self._matcher = Matcher(self.distances)
        self._walker = Walker(self.distances)

    def start(self, robot: int, cell: Cell, claim: int) -> State:
        target = self.distances.closest(cell) if claim == NO_TARGET else claim
        table = np.zeros(self.table_size, dtype=np.int32)
        if target != NO_TARGET:
            table[target] = self._claim(robot, cell, target, 0)
        return State(robot, cell, target, robot + 1, table)

    def update(self, group: Sequence[State], step: int) -> list[State]:
        if len(group) == 1:
            return [self._walker.walk_alone(group[0])]
        team = Team(group, self.distances)
        table = merge_tables(group)
        # Most often all share one table, and then only a target held twice is lost.
        quiet = table is group[0].table and len(set(team.targets)) == len(group)
        losers = [] if quiet else _losers(group, table)
        if losers:
            table = self._claim_others(team, losers, table, step)
        if losers or _has_news(group, table):
            self._matcher.rematch(team, step)
        self._walker.walk(team)
        return team.states(table)

    def _claim(self, robot: int, cell: Cell, target: int, step: int) -> int:
        """The worth of a claim. `robot` is for the variant that benchmarks/ compares it with."""
        way = 0 if cell == self.targets[target] else self.distances.table(target)[cell]
        return max(_BEST_CLAIM - step - way, 1)

    def _claim_others(self, team: Team, losers: list[int], table: Table, step: int) -> Table:
        """A claimed target is never given up by all, so only the others are worth a visit."""
        cells = [team.cells[member] for member in losers]
        choices = self._chooser.choose(cells, table == 0)
        table = table.copy()
        for member, cell, target in zip(losers, cells, choices):
            team.targets[member] = target
            if target != NO_TARGET:
                table[target] = self._claim(team.robots[member], cell, target, step)
        return table


def _losers(group: Sequence[State], merged: Table) -> list[int]:
    """The members whose claim is beaten, or equalled by that of an earlier member."""
    held = set()
    losers = []
    for member, (_, _, target, _, own) in enumerate(group):
        if target == NO_TARGET:
            continue
        if target in held or (own is not merged and own.item(target) < merged.item(target)):
            losers.append(member)
        else:
            held.add(target)
    return losers


def _has_news(group: Sequence[State], merged: Table) -> bool:
    """Whether any member learns something from the others."""
    if merged is group[0].table:
        return False
    known = merged.tobytes()
    return any(state.table.tobytes() != known for state in group)
