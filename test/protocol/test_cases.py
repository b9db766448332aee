"""The step protocols, one promise at a time, over a link without faults."""

from dataclasses import replace
from pathlib import Path

import pytest

from support.faulty_link import TICK, Fleet
from support.plans import assert_follows_missions
from tpswap_ros.nodes.fleet.plan_recorder import PlanRecorder
from tpswap_ros.protocol import messages as m
from tpswap_ros.protocol.config import FleetConfig
from tpswap_ros.protocol.hub.grid_world import GridWorld
from tpswap_ros.protocol.operator.status import Phase
from tpswap_ros.solvers.offline import solve
from tpswap_ros.world.check import check_moves
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.grid import Grid
from tpswap_ros.world.occupancy import Geometry
from tpswap_ros.world.scenario import Scenario

modes = pytest.mark.parametrize("mode", ["hub", "peer"])
SECOND = round(1 / TICK)

# Robots 0 and 1 are neighbours, and robot 2 is far from both.
HALL = Scenario.from_xy(
    Grid([[True] * 90] * 3), [(0, 0), (0, 2), (89, 1)], [(30, 0), (30, 2), (50, 1)]
)


def steps(fleet):
    return {key: fleet.nodes[key].step for key in fleet.robots if key in fleet.nodes}


@pytest.mark.parametrize(
    ("after", "cause"),
    [
        ((1, 1), "vertex conflict"),
        ((2, 0), "no single move"),
        ((0,), "does not give each robot a cell"),
    ],
)
def test_the_grid_world_refuses_a_bad_step_whole(after, cause):
    scenario = Scenario.from_xy(Grid([[True] * 4]), [(0, 0), (2, 0)], [(1, 0), (3, 0)])
    world = GridWorld(FleetConfig(scenario, "test", "tp-swap", 2))
    world.receive(m.Moves("test", 0, 1, (0, 2), after), 0.0)
    (positions,) = world.poll(0.0)
    assert (positions.step, positions.cells) == (0, (0, 2)) and cause in positions.refusal


def test_the_grid_world_refuses_a_swap():
    scenario = Scenario.from_xy(Grid([[True] * 2]), [(0, 0), (1, 0)], [(1, 0)])
    world = GridWorld(FleetConfig(scenario, "test", "tp-swap", 2))
    world.receive(m.Moves("test", 0, 1, (0, 1), (1, 0)), 0.0)
    assert "swap conflict" in world.poll(0.0)[0].refusal


@modes
def test_a_partition_that_heals_changes_nothing(mode):
    with Fleet(HALL, mode) as fleet:
        fleet.until(lambda: fleet.progress() > 3)
        fleet.isolate(1)
        fleet.wait(10 * SECOND)
        assert fleet.status.waiting_for == ("robot_1",) and "silent" in fleet.status.reasons[0]
        fleet.cut.clear()
        assert fleet.finish() == solve(HALL).plan


def test_peers_find_out_that_they_are_done_with_nobody_else_there():
    with Fleet(HALL, "peer") as fleet:
        fleet.kill("operator")
        fleet.until(lambda: all(fleet.nodes[robot].done for robot in fleet.robots))
        assert fleet.plan() == solve(HALL).plan
        assert all(len(fleet.nodes[r].table.records[r].states) <= 2 for r in fleet.robots)


@modes
def test_nothing_moves_before_the_start_and_a_single_step_is_one(mode):
    with Fleet(HALL, mode, autostart=False) as fleet:
        for step in range(3):
            fleet.wait(2 * SECOND)
            assert set(steps(fleet).values()) == {step} and fleet.status.state == Phase.PAUSED
            fleet.operator.single_step()


def test_a_console_that_outlives_its_fleet_does_not_start_the_next_one():
    with Fleet(HALL, "peer", autostart=False) as fleet:
        fleet.operator.resume()
        fleet.until(lambda: fleet.progress() > 3)
        for robot in fleet.robots:
            fleet.kill(robot)
        fleet.wait(SECOND)
        for robot in fleet.robots:
            fleet.start(robot)
        fleet.wait(5 * SECOND)
        assert set(steps(fleet).values()) == {0}


@modes
def test_an_emergency_stop_outlives_the_node_that_ordered_it(mode):
    with Fleet(HALL, mode, physical=True) as fleet:
        fleet.until(lambda: fleet.progress() > 3 and any(len(b.cells) > 1 for b in fleet.bodies))
        fleet.paces = [0.0] * 3
        fleet.operator.emergency_stop()
        fleet.wait(2)
        places = [base.cells for base in fleet.bodies]
        fleet.paces = [1.0] * 3
        for key in "operator", 0:
            fleet.kill(key)
            fleet.start(key)
            fleet.wait(3 * SECOND)
        assert fleet.status.state == Phase.STOPPED
        assert [base.cells for base in fleet.bodies] == places
        fleet.operator.reset()
        fleet.operator.pause()
        fleet.wait(3 * SECOND)
        assert [base.cells for base in fleet.bodies] == places
        fleet.operator.resume()
        assert fleet.finish() == solve(HALL).plan


@modes
def test_a_wrong_request_is_refused_and_changes_nothing(mode):
    walled = Scenario.from_xy(Grid([[True, True, True, False, True]]), [(0, 0), (1, 0)], [(2, 0)])
    with Fleet(walled, mode) as fleet:
        fleet.finish()
        operator, before = fleet.operator, fleet.status
        for request, cause in [
            (lambda: operator.set_targets([(3, 0)]), "on a wall"),
            (lambda: operator.set_targets([(0, 0), (4, 0)]), "unreachable"),
            (lambda: operator.toggle_target(9, 9), "outside"),
            (lambda: operator.retire("nobody"), "no robot named"),
            (lambda: operator.readmit("robot_0", fleet.now), "not retired"),
            (operator.reset, "no emergency stop"),
            (operator.single_step, "pause it first"),
        ]:
            with pytest.raises(InputError, match=cause):
                request()
        fleet.wait(SECOND)
        assert fleet.status == before


@modes
def test_a_robot_that_dies_between_cells_blocks_both_until_it_is_readmitted(mode):
    with Fleet(HALL, mode, physical=True, retire_after=3.0) as fleet:
        base = fleet.bodies[1]
        fleet.until(lambda: fleet.progress() > 3 and len(base.cells) == 2)
        fleet.paces[1], lane = 0.0, base.cells
        fleet.kill(1)
        plan = fleet.finish()
        assert fleet.operator.mission.obstacles == lane and fleet.status.retired == ("robot_1",)
        assert len(fleet.status.empty_targets) == 1
        assert_follows_missions(HALL, plan, fleet.mission_list())

        fleet.paces[1] = 1.0
        fleet.start(1)
        fleet.wait(5 * SECOND)
        assert base.cells == lane
        fleet.operator.pause()
        fleet.operator.readmit("robot_1", fleet.now)
        fleet.wait(3 * SECOND)
        assert base.cells == lane
        fleet.operator.resume()
        plan = fleet.finish()
        assert not fleet.status.empty_targets
        assert_follows_missions(HALL, plan, fleet.mission_list())


@modes
def test_a_robot_that_was_retired_while_cut_off_stays_put_when_it_is_back(mode):
    with Fleet(HALL, mode, physical=True, retire_after=3.0) as fleet:
        base, robot = fleet.bodies[1], fleet.nodes[1]
        fleet.until(lambda: fleet.progress() > 3 and len(base.cells) == 2)
        fleet.paces[1] = 0.0
        fleet.isolate(1)
        fleet.finish()
        fleet.cut.clear()
        robot._on_notice = lambda *_: None  # The mission itself is slow to come.
        for _ in range(2 * SECOND):
            fleet.tick()
            assert not base.enabled
        assert robot.hindrance(fleet.now) == "it has missed a change of mission"


def test_a_single_step_counts_from_the_move_under_way():
    with Fleet(HALL, "hub", physical=True) as fleet:
        fleet.until(lambda: fleet.progress() > 3 and len(fleet.bodies[0].cells) == 2)
        released = fleet.operator.ledger.step
        fleet.operator.pause()
        fleet.operator.single_step()
        fleet.wait(10 * SECOND)
        assert set(steps(fleet).values()) == {released + 1}


def test_a_peer_that_never_came_up_can_be_retired():
    with Fleet(HALL, "peer") as fleet:
        fleet.kill(2)
        fleet.until(fleet.operator.up_to_date)
        fleet.operator.retire("robot_2")
        assert_follows_missions(HALL, fleet.finish(), fleet.mission_list())
        assert fleet.operator.confirmed(fleet.now)


@modes
def test_no_robot_is_retired_before_it_is_silent(mode):
    with Fleet(HALL, mode, loss=0.1, retire_after=0.01) as fleet:
        assert fleet.finish() == solve(HALL).plan


def test_a_synchronizer_that_hears_nobody_retires_nobody():
    with Fleet(HALL, "hub", retire_after=2.0) as fleet:
        fleet.until(lambda: fleet.progress() > 3)
        fleet.isolate("operator")
        fleet.wait(10 * SECOND)
        fleet.cut.clear()
        assert fleet.finish() == solve(HALL).plan


@pytest.mark.parametrize("physical", [False, True])
@pytest.mark.parametrize(
    ("mode", "victims"),
    [
        ("hub", [0, "filter"]),
        ("hub", [0, 1, 2, "filter"]),
        ("hub", [0, "filter", "operator"]),
        ("peer", [0, 1]),
    ],
    ids=str,
)
def test_a_fleet_recovers_by_itself_from_restarts_that_overlap(mode, victims, physical):
    with Fleet(HALL, mode, physical=physical) as fleet:
        fleet.until(lambda: fleet.progress() > 3)
        for key in victims:
            fleet.kill(key)
        for key in victims:
            fleet.start(key)
        plan = fleet.finish()
        assert fleet.status.mission == 1 and not fleet.status.empty_targets
        assert check_moves(HALL, plan) == []


@pytest.mark.parametrize("physical", [False, True])
def test_peers_that_share_a_process_get_their_states_back_from_the_other_half(physical):
    starts, targets = ([(x, y) for y in range(4)] for x in (0, 12))
    scenario = Scenario.from_xy(Grid([[True] * 13] * 4), starts, targets)
    with Fleet(scenario, "peer", physical=physical) as fleet:
        fleet.until(lambda: fleet.progress() > 3)
        fleet.start(0)
        fleet.start(1)
        assert fleet.finish() == solve(scenario).plan and fleet.status.mission == 0


@modes
def test_drivers_that_outlive_every_other_node_still_know_where_their_robots_are(mode):
    with Fleet(HALL, mode, physical=True, autostart=False) as fleet:
        fleet.operator.set_targets([(9, 0), (9, 2), (80, 1)])
        fleet.operator.resume()
        fleet.until(lambda: fleet.progress() > 3 and len(fleet.bodies[0].cells) == 2)
        for key in fleet.keys:
            fleet.start(key)
        fleet.wait(2)
        places = [body.cells for body in fleet.bodies]
        fleet.wait(3 * SECOND)
        assert [body.cells for body in fleet.bodies] == places
        fleet.operator.resume()
        fleet.finish()
        assert {body.at for body in fleet.bodies} == set(HALL.targets)


@modes
@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"reach": 3}, "its range is 3, and 2 here"),
        ({"physical": True}, "its drive is True, and False here"),
        ({"autostart": False}, "its paused is True, and False here"),
        ({"geometry": Geometry(margin=0.1)}, "its body is radius 0.11 m with margin 0.1 m"),
        ({"frame": "world"}, "its frame is world, and map here"),
        ({"retire_after": 5.0}, "its retire_after is 5.0, and 0.0 here"),
        ({"solver": "d-tswap-n"}, "its solver is d-tswap-n, and tp-swap here"),
        ({"scenario": replace(HALL, targets=HALL.targets[::-1])}, "its scenario is"),
        ({"scenario": replace(HALL, grid=HALL.grid.without([100]))}, "its map is"),
    ],
)
def test_a_robot_with_another_setup_is_refused_by_name(mode, change, cause):
    with Fleet(HALL, mode) as fleet:
        fleet.start(2, replace(fleet.config, **change))
        fleet.wait(2 * SECOND)
        status = fleet.status
        assert status.waiting_for == ("robot_2",) and cause in status.reasons[0]
        assert set(steps(fleet).values()) == {0}
        fleet.start(2)  # Nothing that the other said may linger.
        assert fleet.finish() == solve(HALL).plan


@pytest.mark.parametrize(
    ("change", "kind", "cause"),
    [
        ({"run": "yesterday"}, "another run", "another run, 'yesterday'"),
        ({"name": "zed", "robot": 9}, "unknown robot", "unknown robot 'zed'"),
        ({"heard": ()}, "malformed", "robot_1 sent a malformed message"),
        ({"table": 1}, "malformed", "TP table of size 1, not 3"),
        ({"mission": -1}, "old step", None),
    ],
)
def test_a_peer_drops_and_reports_strange_messages(change, kind, cause):
    with Fleet(HALL, "peer") as fleet:
        fleet.until(lambda: fleet.progress() > 3)
        robot, change = fleet.nodes[0], dict(change)
        good = robot.table.records[1]
        if size := change.pop("table", 0):
            change["states"] = tuple(s._replace(table=s.table[:size]) for s in good.states)
        before = robot.dropped[kind]
        robot.receive(good._replace(**change), fleet.now)
        assert robot.dropped[kind] == before + 1
        assert cause is None or cause in robot.problems(fleet.now)[0]
        assert fleet.finish() == solve(HALL).plan


def test_a_recorder_goes_on_where_an_earlier_one_ended():
    with Fleet(HALL, "hub") as fleet:
        fleet.operator.set_targets([(9, 0), (9, 1), (80, 1)])
        before = fleet.finish()
        fleet.recorder.close()
        fleet.recorder = PlanRecorder(fleet.config, Path(fleet.folder.name))
        assert fleet.plan() == before and fleet.recorder.mission == fleet.operator.mission
        fleet.operator.set_targets([(0, 0)])
        assert_follows_missions(HALL, fleet.finish(), fleet.mission_list())


@modes
def test_a_driver_is_told_whether_the_run_began_without_its_planner(mode):
    with Fleet(HALL, mode, physical=True) as fleet:
        fleet.until(lambda: fleet.progress() > 3)
        assert not fleet.bodies[0].order.resumed
        fleet.restart(0)
        assert fleet.bodies[0].order.resumed


def test_a_robot_whose_first_move_nobody_remembers_is_named_and_put_back():
    with Fleet(HALL, "hub", physical=True, lookahead=4) as fleet:
        body, start = fleet.bodies[0], HALL.starts[0]
        fleet.paces[1:] = 0.0, 0.0
        fleet.until(lambda: body.cells == {start + 2})
        for key in fleet.keys:
            fleet.start(key)
        body.restart_driver()
        fleet.bodies[1].restart_driver()
        fleet.bodies[2].restart_driver()
        fleet.until(lambda: body.fault and body.fault in fleet.status.reasons)
        assert fleet.status.waiting_for == ("robot_0",)
        body.put_down(start)
        fleet.paces[1:] = 1.0, 1.0
        fleet.until(lambda: fleet.status.state == Phase.DONE)
        assert not fleet.status.empty_targets


def test_a_malformed_release_of_the_next_mission_moves_no_robot():
    with Fleet(HALL, "hub", physical=True) as fleet:
        fleet.until(lambda: fleet.progress() > 1)
        robot = fleet.nodes[0]
        robot._heard = robot._heard._replace(cleared=())  # As if it had come before its mission.
        robot.poll(fleet.now)
        assert fleet.finish() == solve(HALL).plan
