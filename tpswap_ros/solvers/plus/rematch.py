"""How a group of `tp-swap-plus` deals out its targets anew."""

from __future__ import annotations

import math
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tpswap_ros.solvers.assignment import least_sum
from tpswap_ros.solvers.tswap import Team
from tpswap_ros.world.distances import NO_TARGET, Distances
from tpswap_ros.world.grid import Cell

# Matching takes cubic time, so a larger group is matched in strips of the map.
_BATCH = 512
# Up to this many robots, single look-ups are quicker than one with arrays.
_FEW = 8


class Matcher:
    """Matches at the least sum of squared distances. It keeps no state of any robot."""

    def __init__(self, distances: Distances) -> None:
        self._distances = distances

    def rematch(self, team: Team, step: int) -> None:
        """Every target of the team stays with a member that can reach it."""
        cells, targets, toll = team.cells, team.targets, self._toll(step)
        if len(cells) <= _BATCH:
            targets[:] = self._match(cells, targets, toll)
            return
        # Rows and columns take turns, so that a target can cross any strip's border.
        places = np.divmod(cells, self._distances.grid.width)
        order = np.lexsort(places if step % 2 else places[::-1])
        for strip in np.array_split(order, math.ceil(len(cells) / _BATCH)):
            members = strip.tolist()
            matched = self._match([cells[m] for m in members], [targets[m] for m in members], toll)
            for member, target in zip(members, matched):
                targets[member] = target

    def _toll(self, step: int) -> int:
        """The cost of sending a resting robot off: its whole rest then counts as flowtime."""
        return step * step // 4

    def _match(self, cells: list[Cell], targets: list[int], toll: int) -> list[int]:
        goals = self._distances.targets
        resting = [
            target == NO_TARGET or goals[target] == cell for cell, target in zip(cells, targets)
        ]
        if all(resting):
            return targets
        held = [target for target in targets if target != NO_TARGET]
        spans = self._spans(held, cells)
        costs = np.square(spans, dtype=np.float64)
        costs[spans == self._distances.unreachable] = np.inf
        costs += _tie_breaks()[: len(held), : len(cells)]
        if toll and any(resting):
            costs += (spans > 0) * np.array([toll if rests else 0 for rests in resting], float)
        matched = [NO_TARGET] * len(cells)
        for target, member in zip(held, least_sum(costs)[1].tolist()):
            matched[member] = target
        return matched

    def _spans(self, targets: list[int], cells: list[Cell]) -> NDArray[Any]:
        """The distances as an array of targets by cells."""
        if len(cells) > _FEW:
            return self._distances.between(targets, cells)
        tables = map(self._distances.table, targets)
        return np.array([[table[cell] for cell in cells] for table in tables])


@cache
def _tie_breaks() -> NDArray[np.float64]:
    """Fixed noise, too small to outweigh a real difference of cost.

    It leaves one best matching, so robots agree whichever of equal ones their scipy would pick.
    numpy guarantees the stream of `RandomState` for all its versions.
    """
    return np.random.RandomState(0).random_sample((_BATCH, _BATCH)) / _BATCH
