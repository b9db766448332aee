"""How a robot votes whose body is on its way."""

from __future__ import annotations

from collections.abc import Collection

from tpswap_ros.protocol.agreement import Vote
from tpswap_ros.protocol.clearance import Place
from tpswap_ros.protocol.operator.wishes import Wishes
from tpswap_ros.world.grid import Cell
from tpswap_ros.world.mission import Manner


def vote_under_way(
    lane: Place, ahead: Collection[Cell], claim: Cell, wishes: Wishes, granted: Wishes
) -> Vote:
    """For the end of the released `lane`, or for its beginning if the way on has been closed.

    `ahead` are the cells of it that the body has yet to reach.
    """
    first, *others = cells = tuple(dict.fromkeys(lane.path))
    if not others:
        return Vote(lane.step, first, claim)
    barred = any(cell in wishes.closed and cell not in granted.closed for cell in ahead)
    way_back_is_open = all(cell in ahead or cell not in wishes.closed for cell in cells)
    if barred and way_back_is_open:
        return Vote(lane.step, first, claim, Manner.TURNS_BACK, tuple(reversed(others)))
    return Vote(lane.step, cells[-1], claim, Manner.GOES_ON, cells[:-1])
