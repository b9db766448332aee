"""A quick sample of the seeded fault schedules, and the faults that they must catch."""

from collections import Counter

import pytest

from support import broken
from support.faulty_link import Collision, Stuck, Unstarted
from support.schedules import run_havoc, run_restarts
from tpswap_ros.protocol.clearance import Reservations
from tpswap_ros.protocol.hub.range_filter import RangeFilter
from tpswap_ros.protocol.hub.robot import HubRobot
from tpswap_ros.protocol.peer import stepping

modes = pytest.mark.parametrize("mode", ["hub", "peer"])
SAMPLE = range(250)


@modes
def test_loss_and_single_restarts_leave_the_plan_unchanged(mode):
    for seed in SAMPLE:
        run_restarts(seed, mode)


@modes
def test_after_any_faults_and_requests_the_fleet_finishes(mode):
    seen = Counter()
    for seed in SAMPLE:
        havoc = run_havoc(seed, mode)
        missions = havoc.fleet.mission_list()
        seen += havoc.events
        seen["twelve robots"] += len(havoc.fleet.robots) == 12
        seen["retired on a lane"] += any(it.lanes for it in missions)
    wanted = "cut", "kill", "stranger", "stall", "retire", "readmit", "twelve robots"
    wanted += "block", "unblock", "obstruct", "remove", "carry", "admit", "newcomer"
    assert [name for name in (*wanted, "retired on a lane") if not seen[name]] == []


def test_a_peer_that_is_restarted_after_solo_steps_recovers_with_a_new_mission():
    fleet = run_restarts(1483, "peer")
    assert fleet.config.solo_steps and fleet.status.mission == 1
    assert not fleet.status.empty_targets


def assert_caught(run, mode, error=AssertionError, match=None, **settings):
    with pytest.raises(error, match=match):
        for seed in range(2000):
            run(seed, mode, **settings)


@pytest.mark.long
def test_they_catch_a_fleet_that_obeys_a_synchronizer_with_other_settings(monkeypatch):
    broken.obey_any_settings(monkeypatch)
    assert_caught(run_havoc, "hub", (Unstarted, Collision), physical=True)


def test_they_catch_peers_that_one_broken_link_wedges(monkeypatch):
    broken.retire_on_one_robot_s_word(monkeypatch)
    assert_caught(run_havoc, "peer", Stuck, retire_after=1.0)


@pytest.mark.long
def test_they_catch_older_targets_that_win(monkeypatch):
    broken.stamp_targets_by_count(monkeypatch)
    assert_caught(run_havoc, "peer", match="older targets")


def test_they_catch_a_robot_that_takes_silence_for_nobody_there(monkeypatch):
    def work(self, walk, now, work=HubRobot._work):
        if not self.has_decided:
            walk.decide([walk.state])
        work(self, walk, now)

    monkeypatch.setattr(HubRobot, "_work", work)
    assert_caught(run_restarts, "hub")


def test_they_catch_a_range_filter_that_forgets_its_groups(monkeypatch):
    monkeypatch.setattr(RangeFilter, "_poll", lambda self, now: self._groups.clear())
    assert_caught(run_restarts, "hub", physical=True)


@modes
def test_they_catch_a_body_that_enters_before_the_cell_is_left(monkeypatch, mode):
    monkeypatch.setattr(Reservations, "ahead", lambda *_: [])
    assert_caught(run_restarts, mode, Collision, physical=True)


def test_they_catch_a_peer_that_ignores_robots_that_lag(monkeypatch):
    find = stepping.find_group
    monkeypatch.setattr(stepping, "find_group", lambda *args: find(*args)._replace(missing=[]))
    assert_caught(run_restarts, "peer")
