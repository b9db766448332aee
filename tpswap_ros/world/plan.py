"""A plan and its costs."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tpswap_ros.world.grid import Cell


class Plan:
    """`cells[step, robot]`, from step 0, with robots in scenario order.

    In a run whose roster changed, newcomers follow those, and a robot is in NO_CELL while it is
    not on the floor.
    """

    def __init__(self, cells: ArrayLike) -> None:
        self.cells: NDArray[np.int32] = np.asarray(cells, dtype=np.int32)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Plan) and np.array_equal(self.cells, other.cells)

    def __repr__(self) -> str:
        return "Plan({} rows, {} robots)".format(*self.cells.shape)

    def trimmed(self) -> Plan:
        """Without the steps after the last move."""
        return Plan(self.cells[: self.makespan + 1])

    @property
    def makespan(self) -> int:
        """The step of the last move of any robot."""
        return int(self._last_moves().max())

    @property
    def flowtime(self) -> int:
        """The sum over robots of the step of the last move."""
        return int(self._last_moves().sum())

    def paper_flowtime(self, targets: Sequence[Cell]) -> int:
        """The sum over robots of the step since which it has stood on targets without a gap.

        As in the authors' code, that counts as 0 if it holds from step 1. A robot that ends on
        no target counts with its last move.
        """
        away = ~np.isin(self.cells, targets)
        last_away = _last_true(away[1:])
        since = np.where(last_away > 0, last_away + 1, 0)
        return int(np.where(away[-1], self._last_moves(), since).sum())

    def _last_moves(self) -> NDArray[np.intp]:
        return _last_true(self.cells[1:] != self.cells[:-1])


def _last_true(flags: NDArray[np.bool_]) -> NDArray[np.intp]:
    """For each column, the number of its last true row counted from 1, or 0."""
    if len(flags) == 0:
        return np.zeros(flags.shape[1], dtype=np.intp)
    return np.where(flags.any(axis=0), len(flags) - flags[::-1].argmax(axis=0), 0)
