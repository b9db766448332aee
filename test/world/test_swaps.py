"""Swaps, told from what robots held before a step and after it."""

import pytest

from tpswap_ros.world.grid import NO_CELL
from tpswap_ros.world.swaps import Errand, find_swaps, handovers


@pytest.mark.parametrize(
    ("before", "after", "groups", "rings"),
    [
        ([(10, 1), (20, 2)], [(20, 2), (10, 1)], "aa", [(0, 1)]),
        ([(10, 1), (20, 2), (30, 3)], [(30, 3), (10, 1), (20, 2)], "aaa", [(0, 2, 1)]),
        # Robot 0 was outranked, chose 30, and swapped that in the same step.
        ([(10, 1), (20, 2)], [(20, 2), (30, 1)], "aa", [(0, 1)]),
        # Priorities that stay, as under tp-swap-plus.
        ([(10, 1), (20, 2)], [(20, 1), (10, 2)], "aa", [(0, 1)]),
        ([(10, 1), (NO_CELL, 2)], [(NO_CELL, 1), (10, 2)], "aa", [(0, 1)]),
        # Robots that never heard each other, and one that outranks another, have not swapped.
        ([(10, 1), (20, 2)], [(20, 1), (10, 2)], "ab", []),
        ([(10, 1), (20, 2)], [(30, 1), (10, 2)], "aa", []),
    ],
)
def test_rings(before, after, groups, rings):
    before, after = ({r: Errand(*held) for r, held in enumerate(all_)} for all_ in (before, after))
    assert find_swaps(before, after, dict(enumerate(groups))) == rings


def test_each_handover_comes_once():
    assert handovers((4, 7)) == [(4, 7)]
    assert handovers((4, 7, 1)) == [(4, 7), (7, 1), (1, 4)]
