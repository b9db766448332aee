"""C-TSWAP: centralized TSWAP (Okumura and Défago, 2023) with the bottleneck assignment."""

from __future__ import annotations

from collections.abc import Mapping

from tpswap_ros.solvers.assignment import bottleneck, match
from tpswap_ros.solvers.d_tswap_c import ConsistentTswap
from tpswap_ros.world.grid import Cell


class CentralTswap(ConsistentTswap):
    name = "c-tswap"
    decentralized = False

    def hand_out(self, starts: Mapping[int, Cell]) -> dict[int, int]:
        robots = sorted(starts)
        costs = self.distances.from_cells([starts[robot] for robot in robots])
        pairs = match(costs, self.distances.unreachable, bottleneck)
        return {robots[pair.row]: pair.column for pair in pairs}
