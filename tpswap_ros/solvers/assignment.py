"""Optimal assignments of robots to targets, for `c-tswap` and for the lower bounds."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Costs = NDArray[Any]
Matching = tuple[NDArray[np.intp], NDArray[np.intp]]  # Rows, and their columns.


class Pair(NamedTuple):
    row: int
    column: int
    cost: int


def match(costs: Costs, unreachable: int, rule: Callable[[Costs], Matching]) -> list[Pair]:
    """As many pairs as can be, from distances of robots by targets.

    `rule` chooses within each connected part of the map, where every distance is finite.
    """
    reachable = costs != unreachable
    left = reachable.any(axis=1)
    pairs: list[Pair] = []
    while left.any():
        targets = np.flatnonzero(reachable[left.argmax()])
        robots = np.flatnonzero(reachable[:, targets[0]])
        left[robots] = False
        rows, columns = rule(costs[np.ix_(robots, targets)])
        rows, columns = robots[rows], targets[columns]
        pairs += map(Pair, rows.tolist(), columns.tolist(), costs[rows, columns].tolist())
    return pairs


def cost_bounds(costs: Costs, unreachable: int) -> tuple[int, int]:
    """The least flowtime and makespan, if robots could pass through each other."""
    flowtime = sum(pair.cost for pair in match(costs, unreachable, least_sum))
    makespan = max((pair.cost for pair in match(costs, unreachable, bottleneck)), default=0)
    return flowtime, makespan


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
