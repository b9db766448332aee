"""`tp-swap-plus` for robots that have to stop to turn."""

from __future__ import annotations

from collections.abc import Sequence

from tpswap_ros.solvers.plus.moves import Walker
from tpswap_ros.solvers.plus.solver import TpSwapPlus
from tpswap_ros.world.grid import Cell, Grid


class TpSwapSmooth(TpSwapPlus):
    """It deals out the targets as `tp-swap-plus` does, and walks to them in long straight legs."""

    name = "tp-swap-smooth"
    benched_by_default = False

    def __init__(self, grid: Grid, targets: Sequence[Cell], reach: int) -> None:
        super().__init__(grid, targets, reach)
        self._walker = StraightWalker(self.distances)


class StraightWalker(Walker):
    def _next_cell(
        self, cell: Cell, target: int, occupant: dict[Cell, int], targets: Sequence[int]
    ) -> Cell:
        return self._distances.next_cell(cell, target)
