"""What a body can be let go along, and how far that is clear."""

import pytest

from tpswap_ros.protocol.clearance import Clearance, Place, Reservations


@pytest.mark.parametrize(
    ("path", "lane"),
    [
        ((5,), (5,)),
        ((5, 6, 7, 8), (5, 6, 7)),
        ((5, 5, 6, 6, 7, 7, 8), (5, 5, 6, 6, 7, 7)),
        ((5, 6, 6, 16), (5, 6, 6)),
        ((5, 6, 5), (5, 6)),
    ],
)
def test_a_lane_is_straight_and_short(path, lane):
    assert Place(3, path).lane() == Place(3, lane)


@pytest.mark.parametrize(
    ("other", "clearance"),
    [
        (Place(0, (27, 17, 7, 8)), Clearance(11, (1,))),
        (Place(2, (7, 8)), Clearance(11, (1,))),
        (Place(3, (8,)), Clearance(12)),
        (Place(12, (16, 6, 7)), Clearance(12)),
    ],
    ids=["far behind, and yet first", "on the cell", "has left it", "comes later"],
)
def test_a_cell_is_entered_in_the_order_of_the_plan(other, clearance):
    lane = Place(10, (5, 6, 7))
    assert Reservations({0: lane, 1: other}).clearance(lane) == clearance
