"""Optimal assignments of robots to targets, for `c-tswap` and for the lower bounds."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tpswap_ros.world.distances import Distances
from tpswap_ros.world.grid import Cell

Costs = NDArray[Any]
Matching = tuple[NDArray[np.intp], NDArray[np.intp]]  # Rows, and their columns.


class Pair(NamedTuple):
    start: int  # A position in `starts`.
    target: int
    distance: int


def match(
    distances: Distances, starts: Sequence[Cell], rule: Callable[[Costs], Matching]
) -> list[Pair]:
    """As many pairs as can be, chosen by `rule` within each connected part of the map."""
    cells, parts = np.array(starts, dtype=np.intp), distances.grid.parts
    start_parts, target_parts = parts[cells], parts[list(distances.targets)]
    pairs: list[Pair] = []
    for part in np.intersect1d(start_parts, target_parts):
        robots, targets = np.flatnonzero(start_parts == part), np.flatnonzero(target_parts == part)
        costs = np.array([distances.from_cell(cell)[targets] for cell in cells[robots].tolist()])
        rows, columns = rule(costs)
        chosen = robots[rows], targets[columns], costs[rows, columns]
        pairs += map(Pair, *(column.tolist() for column in chosen))
    return pairs


def least_sum(costs: Costs) -> Matching:
    # Imported late: every command and every robot loads this module, and few need the optimizer.
    from scipy.optimize import linear_sum_assignment

    rows, columns = linear_sum_assignment(costs)
    return rows, columns


def bottleneck(costs: Costs) -> Matching:
    """The least greatest cost, and among those matchings the least sum."""
    low, high = 0, int(costs[least_sum(costs)].max())
    while low < high:
        limit = (low + high) // 2
        longest = int(costs[least_sum(costs > limit)].max())
        low, high = (low, longest) if longest <= limit else (limit + 1, high)
    return least_sum(np.where(costs <= high, costs, np.inf))
