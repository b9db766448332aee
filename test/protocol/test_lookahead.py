"""Deciding ahead of the bodies."""

from dataclasses import replace

import pytest

from support.faulty_link import TICK, Fleet
from support.plans import assert_follows_missions
from tpswap_ros.protocol.clearance import RELEASED_MOVES
from tpswap_ros.protocol.operator.status import Phase
from tpswap_ros.solvers.offline import solve
from tpswap_ros.world.check import check_moves
from tpswap_ros.world.grid import Grid
from tpswap_ros.world.scenario import Scenario

pytestmark = pytest.mark.parametrize("mode", ["hub", "peer"])
SECOND = round(1 / TICK)
# Each robot has a row to itself.
ROWS = Scenario.from_xy(Grid([[True] * 61] * 3), *([(x, y) for y in range(3)] for x in (0, 60)))


def ahead(mode, lookahead=40, **settings):
    return Fleet(ROWS, mode, physical=True, solver="d-tswap-c", lookahead=lookahead, **settings)


def columns(fleet):
    return [ROWS.grid.xy(body.at)[0] for body in fleet.bodies]


def far_ahead(fleet):
    fleet.until(lambda: fleet.progress() > 3 and fleet.nodes[0].walk.decided > 30)


def offline():
    return solve(ROWS, "d-tswap-c").plan


@pytest.mark.parametrize("lookahead", [0, 1, 7])
def test_decisions_run_that_far_ahead_of_a_body_that_stalls(mode, lookahead):
    with ahead(mode, lookahead) as fleet:
        fleet.paces = [0.0, 1.0, 1.0]
        fleet.wait(8 * SECOND)
        assert fleet.nodes[0].walk.decided == lookahead + 1
        assert min(columns(fleet)[1:]) >= lookahead + 1
        fleet.paces[0] = 1.0
        assert fleet.finish() == offline()


def test_a_pause_and_single_steps_do_not_wait_for_the_decisions(mode):
    with ahead(mode) as fleet:
        fleet.paces = [1.0] * 3
        far_ahead(fleet)
        fleet.operator.pause()
        fleet.tick()
        before = columns(fleet)
        fleet.wait(5 * SECOND)
        paused = columns(fleet)
        assert all(now - then <= RELEASED_MOVES for then, now in zip(before, paused))
        assert fleet.status.state == Phase.PAUSED
        for steps in 1, 2, 3:
            fleet.operator.single_step()
            fleet.wait(3 * SECOND)
            assert columns(fleet) == [max(column, min(paused) + steps) for column in paused]
        fleet.operator.resume()
        assert fleet.finish() == offline()


def test_new_targets_do_not_wait_for_the_decisions(mode):
    with ahead(mode) as fleet:
        fleet.paces = [0.4, 1.0, 1.0]
        far_ahead(fleet)
        fleet.operator.set_targets([(0, 0), (0, 1), (0, 2)])
        fleet.tick()
        before = columns(fleet)
        plan = fleet.finish()
        furthest = (plan.cells % ROWS.grid.width).max(axis=0)
        assert all(0 <= far - then <= RELEASED_MOVES for then, far in zip(before, furthest))
        assert_follows_missions(ROWS, plan, fleet.mission_list(), "d-tswap-c")


def test_a_dead_robot_blocks_only_what_was_released_and_comes_back_at_its_end(mode):
    with ahead(mode, retire_after=2.0) as fleet:
        far_ahead(fleet)
        body = fleet.bodies[1]
        fleet.until(lambda: len(set(body.lane)) == 3 and body.at == body.lane[0])
        fleet.paces[1] = 0.0
        fleet.kill(1)
        fleet.finish()
        assert fleet.operator.mission.obstacles == set(body.lane)
        fleet.paces[1] = 1.0
        fleet.start(1)
        fleet.wait(SECOND)
        fleet.operator.readmit("robot_1", fleet.now)
        plan = fleet.finish()
        assert_follows_missions(ROWS, plan, fleet.mission_list(), "d-tswap-c")


@pytest.mark.parametrize("victim", [0, "operator"])
def test_a_restart_far_behind_the_decisions_keeps_the_plan(mode, victim):
    with ahead(mode) as fleet:
        far_ahead(fleet)
        fleet.restart(victim)
        assert fleet.finish() == offline() and fleet.status.mission == 0


def test_a_robot_that_is_restarted_with_its_driver_goes_on(mode):
    with ahead(mode) as fleet:
        far_ahead(fleet)
        fleet.bodies[0].restart_driver()
        fleet.start(0)
        plan = fleet.finish()
        assert check_moves(ROWS, plan) == [] and not fleet.status.empty_targets
        assert fleet.status.mission == (mode == "hub")


def test_a_robot_with_another_lookahead_is_refused_by_name(mode):
    with ahead(mode) as fleet:
        fleet.start(2, replace(fleet.config, lookahead=3))
        fleet.wait(2 * SECOND)
        assert "its lookahead is 3, and 40 here" in fleet.status.reasons[0]
