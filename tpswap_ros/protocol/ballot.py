"""How a robot votes whose body is on its way."""

from __future__ import annotations

from tpswap_ros.protocol.agreement import Vote
from tpswap_ros.protocol.clearance import Place
from tpswap_ros.world.grid import Cell
from tpswap_ros.world.mission import Manner


def vote_under_way(lane: Place, claim: Cell, barred: bool) -> Vote:
    """For the end of the released `lane`, or for its beginning if the way on is `barred`."""
    first, *others = cells = tuple(dict.fromkeys(lane.path))
    if not others:
        return Vote(lane.step, first, claim)
    if barred:
        return Vote(lane.step, first, claim, Manner.TURNS_BACK, tuple(reversed(others)))
    return Vote(lane.step, cells[-1], claim, Manner.GOES_ON, cells[:-1])
