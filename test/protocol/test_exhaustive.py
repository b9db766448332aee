"""Every interleaving within small bounds, and the faults that the search must catch."""

import pytest

from support import broken
from support.explorer import Explorer
from support.faulty_link import Collision, Stuck, Unstarted
from support.searches import QUICK
from tpswap_ros.protocol.clearance import Reservations


@pytest.mark.parametrize("name", QUICK)
def test_no_collision_no_motion_without_a_start_and_no_dead_end(name):
    assert Explorer(QUICK[name]).run() > 50


def enter_any_cell(monkeypatch):
    monkeypatch.setattr(Reservations, "ahead", lambda *_: [])


@pytest.mark.parametrize(
    ("fault", "name", "error"),
    [
        (broken.obey_any_settings, "hub: a synchronizer started by hand", (Unstarted, Collision)),
        (broken.retire_on_one_robot_s_word, "peer: 2 robots, two time-outs", (Stuck, Collision)),
        (broken.stamp_targets_by_count, "peer: 1 robot, two consoles", Stuck),
        (enter_any_cell, "hub: 3 robots", Collision),
        (enter_any_cell, "peer: 3 robots", Collision),
    ],
)
def test_it_catches_a_fault_that_is_put_back(monkeypatch, fault, name, error):
    fault(monkeypatch)
    with pytest.raises(error):
        Explorer(QUICK[name]).run()
