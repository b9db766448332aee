"""Which target a robot of `tp-swap-plus` tries next, once it has lost its own."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tpswap_ros.world.distances import NO_TARGET, Distances
from tpswap_ros.world.grid import Cell

# Remoteness is measured against at most this many targets, so that a choice takes linear time.
_LANDMARKS = 32
# Scores are integers, in which one move counts this much.
_MOVE = 1024
# What a cell of remoteness is worth, once a robot knows of `_RAMP` claims. Before that, free
# targets may well be all around, and it counts for less.
_FULL_WEIGHT = 3 * _MOVE // 2
_RAMP = 8
_NEVER = 2**60


class Chooser:
    """Prefers targets that are near the robot and remote from the other unclaimed ones.

    With the outskirts filled first, the last free targets and the last robots that search for them
    both end up in the middle. It keeps no state of any robot.
    """

    def __init__(self, distances: Distances) -> None:
        self._distances = distances
        stride = max(1, math.ceil(len(distances.targets) / _LANDMARKS))
        self._landmarks = slice(None, None, stride)
        # Read with `mode="clip"`: of all distances, only `unreachable` gets the last entry.
        self._travel = _MOVE * np.arange(np.count_nonzero(distances.grid.free) + 1, dtype=np.int64)
        self._travel[-1] = _NEVER

    def choose(self, cells: Sequence[Cell], free: NDArray[np.bool_]) -> Iterator[int]:
        """For each cell in turn, a reachable `free` target of its own, or else NO_TARGET."""
        prices = np.where(free, -self._bonus(free), _NEVER)
        for cell in cells:
            scores = prices + self._travel.take(self._distances.from_cell(cell), mode="clip")
            target = int(scores.argmin())
            if scores.item(target) > _NEVER // 2:
                yield NO_TARGET
            else:
                prices[target] = _NEVER
                yield target

    def _bonus(self, free: NDArray[np.bool_]) -> NDArray[np.int64]:
        claimed = len(free) - int(np.count_nonzero(free))
        weight = _FULL_WEIGHT * min(claimed, _RAMP) // _RAMP
        remoteness: NDArray[np.int64] = self._to_landmarks.dot(free[self._landmarks])
        return remoteness * weight // _MOVE

    @cached_property
    def _to_landmarks(self) -> NDArray[np.int64]:
        """Targets by landmarks. A row sums to the mean distance to those that can be reached."""
        distances = self._distances
        spans = distances.from_cells(distances.targets[self._landmarks]).T.astype(np.int64)
        reachable = spans != distances.unreachable
        counts = reachable.sum(axis=1, keepdims=True).clip(min=1)
        shares: NDArray[np.int64] = _MOVE * spans * reachable // counts
        return shares
