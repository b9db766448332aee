"""The state machines of both modes over a link that loses, repeats, delays and reorders."""

import contextlib
from itertools import pairwise

import pytest

from support.faulty_link import Collision, Stuck, faulty_fleet, run_schedule
from support.plans import assert_follows_missions
from tpswap_ros.protocol import peers
from tpswap_ros.protocol.barrier import Barrier
from tpswap_ros.protocol.hub_robot import HubRobot
from tpswap_ros.protocol.radio import Radio
from tpswap_ros.world.errors import InputError

modes = pytest.mark.parametrize("mode", ["hub", "peer"])


@modes
@pytest.mark.parametrize("first", range(0, 1000, 250))
def test_faults_and_restarts_leave_the_plan_unchanged(mode, first):
    for seed in range(first, first + 250):
        run_schedule(seed, mode)


def operate(fleet):
    """One thing that an operator or fate might do, at any moment."""
    draw, desk, grid = fleet.random, fleet.desk, fleet.rules.scenario.grid
    robot = draw.choice(fleet.robots)
    name = fleet.rules.scenario.names[robot]
    action = draw.choice(["retask", "retask", "die", "cut off", "readmit", "stop", "pause"])
    if action == "retask":
        free = [grid.xy(cell) for cell in range(grid.size) if grid.is_free(cell)]
        desk.set_targets(draw.sample(free, draw.randint(0, 4)))
    elif action == "readmit":
        desk.readmit(name, fleet.now)
    elif action in ("stop", "pause"):
        desk.emergency_stop() if action == "stop" else desk.pause()
        fleet.wait(draw.randrange(6))
        if action == "stop":
            desk.reset()
        desk.resume()
    elif len(desk.change.roster(desk.mission)) > 1:  # The last peer has nobody to keep its state.
        fleet.kill(robot) if action == "die" else fleet.cut_off.add(robot)
        try:
            fleet.wait(draw.randrange(6))
            desk.retire(name)
            fleet.until(lambda: robot in desk.mission.retired)
        finally:
            fleet.start(robot) if action == "die" else fleet.cut_off.clear()
            fleet.wait(15)


def run_operations(seed, mode):
    with faulty_fleet(seed, mode) as fleet:
        for _ in range(4):
            fleet.wait(fleet.random.randrange(10))
            with contextlib.suppress(InputError):
                operate(fleet)
        plan = fleet.finish()
        missions = [fleet.missions[number] for number in sorted(fleet.missions)]
        assert_follows_missions(fleet.rules.scenario, plan, missions, fleet.rules.solver)
        return missions


@modes
def test_retasking_retiring_and_stopping_under_faults(mode):
    runs = [run_operations(seed, mode) for seed in (*range(200), 381, 591)]
    pairs = [pair for missions in runs for pair in pairwise(missions)]
    assert any(len(new.retired) > len(old.retired) for old, new in pairs)
    assert any(len(new.retired) < len(old.retired) for old, new in pairs)
    assert any(len(new.obstacles) > len(new.retired) for _, new in pairs)


def assert_caught(mode, error=AssertionError, **options):
    with pytest.raises(error):
        for seed in range(250):
            run_schedule(seed, mode, **options)


def test_it_catches_a_robot_that_takes_silence_for_nobody_there():
    class Impatient(HubRobot):
        def _poll(self, now):
            if self.next is None and self._told == (self.mission.id, self.step):
                self._decide([self.state])
            super()._poll(now)

    assert_caught("hub", robot_class=Impatient)


def test_it_catches_a_range_filter_that_forgets_its_groups(monkeypatch):
    monkeypatch.setattr(Radio, "_poll", lambda self, now: self._groups.clear())
    assert_caught("hub", Stuck, physical=True)


def test_it_catches_a_synchronizer_that_holds_no_follower(monkeypatch):
    monkeypatch.setattr(Barrier, "_leaders", lambda self: {})
    assert_caught("hub", Collision, physical=True)


def test_it_catches_a_peer_that_enters_before_the_cell_is_left(monkeypatch):
    monkeypatch.setattr(peers, "still_on", lambda *_: [])
    assert_caught("peer", Collision, physical=True)


def test_it_catches_a_peer_that_ignores_robots_that_lag(monkeypatch):
    find_group = peers.find_group
    monkeypatch.setattr(peers, "find_group", lambda *args: find_group(*args)._replace(missing=[]))
    assert_caught("peer")
