"""tp-swap-plus with one idea taken out at a time, for plus_gains.py."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tpswap_ros.solvers.plus.choice import Chooser
from tpswap_ros.solvers.plus.moves import Walker
from tpswap_ros.solvers.plus.rematch import Matcher
from tpswap_ros.solvers.plus.solver import TpSwapPlus
from tpswap_ros.solvers.tswap import Team
from tpswap_ros.world.distances import Distances
from tpswap_ros.world.grid import Cell, Grid


class ClaimByNumber(TpSwapPlus):
    def _claim(self, robot: int, cell: Cell, target: int, step: int) -> int:
        return robot + 1


class Nearest(Chooser):
    def _bonus(self, free: NDArray[np.bool_]) -> NDArray[np.int64]:
        return np.zeros(len(free), dtype=np.int64)


class NoRematch(Matcher):
    def rematch(self, team: Team, step: int) -> None:
        pass


class NoToll(Matcher):
    def _toll(self, step: int) -> int:
        return 0


class FixedAxis(Walker):
    def __init__(self, distances: Distances) -> None:
        super().__init__(distances)
        self._down_first = self._across_first


class OneByOne(Walker):
    def walk(self, team: Team) -> None:
        team.move(team.by_priority())


def replacing(base: type[TpSwapPlus] = TpSwapPlus, **parts: Any) -> type[TpSwapPlus]:
    class Variant(base):  # type: ignore[valid-type, misc]
        def __init__(self, grid: Grid, targets: Sequence[Cell], reach: int) -> None:
            super().__init__(grid, targets, reach)
            for name, part in parts.items():
                setattr(self, f"_{name}", part(self.distances))

    return Variant


ABLATIONS: dict[str, type[TpSwapPlus]] = {
    "no earliest arrival": ClaimByNumber,
    "no outskirts first": replacing(chooser=Nearest),
    "no rematching": replacing(matcher=NoRematch),
    "no toll": replacing(matcher=NoToll),
    "no diagonal approach": replacing(walker=FixedAxis),
    "TSWAP's moves in groups": replacing(walker=OneByOne),
    "unclaimed targets only": replacing(
        ClaimByNumber, chooser=Nearest, matcher=NoRematch, walker=OneByOne
    ),
}
