"""Which waits are worth a line in the log."""

import pytest

from tpswap_ros.protocol.stalls import StallWatch, Wait

WAIT = Wait("robot_0", 4, "robot_1: silent for 9 s")


@pytest.mark.parametrize(
    ("before", "stalls"),
    [
        pytest.param(WAIT._replace(reason="robot_1: silent for 4 s"), [WAIT], id="waiting"),
        pytest.param(WAIT._replace(reason=""), [], id="at rest in that step"),
        pytest.param(WAIT._replace(step=3), [], id="a step earlier"),
        pytest.param(WAIT._replace(who="robot_2"), [], id="another robot"),
    ],
)
def test_a_stall_is_a_wait_in_one_step_at_two_looks_in_a_row(before, stalls):
    watch = StallWatch()
    assert watch.look([before]) == []
    assert watch.look([WAIT]) == stalls


def test_a_stall_is_told_at_every_look_until_it_ends():
    watch = StallWatch()
    looks = [[WAIT], [WAIT], [WAIT], [], [WAIT]]
    assert [watch.look(waits) for waits in looks] == [[], [WAIT], [WAIT], [], []]
