"""Changes of the floor and the roster, with real drivers and simulated lidars."""

from dataclasses import replace

import numpy as np
import pytest

from support.flowing_fleet import FlowingFleet
from support.lab_day import LabDay
from support.marks import both_modes
from tpswap_ros.motion.floor.lidar import LidarModel
from tpswap_ros.motion.floor.obstacles import Disc
from tpswap_ros.motion.pose import Pose
from tpswap_ros.motion.scan import Scan, Sweep
from tpswap_ros.motion.view import View
from tpswap_ros.protocol.operator.status import Phase
from tpswap_ros.world.check import check_moves
from tpswap_ros.world.grid import NO_CELL, Grid
from tpswap_ros.world.scenario import Scenario

modes = pytest.mark.parametrize("mode", ["hub", "peer"])

DOOR = 4, 0
GRID = Grid([[x != 4 or y in (0, 2) for x in range(8)] for y in range(3)])
ROOMS = Scenario.from_xy(GRID, [(1, 0), (0, 2)], [(6, 0), (0, 2)])
DOOR_X, DOOR_Y = GRID.centre(GRID.cell(*DOOR))


def rooms(mode, scenario=ROOMS, **settings):
    usual = {"lookahead": 8, "lidar": LidarModel(), "obstacle_patience": 2.0}
    return FlowingFleet(scenario, mode, **usual | settings)


def assert_ends_well(fleet):
    assert check_moves(fleet.config.scenario, fleet.finish()) == []
    assert not fleet.status.empty_targets and fleet.least_gap > 0


@pytest.mark.parametrize(("mode", "shift"), [("hub", 0.0), ("peer", -0.25), ("hub", 0.2)])
def test_a_robot_waits_for_a_box_in_the_door_and_then_backs_up_and_goes_round(mode, shift):
    with rooms(mode) as fleet:
        fleet.world.obstacles.append(Disc(DOOR_X + shift, DOOR_Y, 0.08))
        fleet.until(lambda: "obstacle" in fleet.bodies[0].output.trouble)
        met_at = fleet.now
        fleet.until(lambda: fleet.status.obstructed)
        assert 1.8 <= fleet.now - met_at < 3.5
        assert_ends_well(fleet)
        assert GRID.cell(*DOOR) in fleet.status.obstructed


@modes
def test_with_no_way_round_it_waits_until_its_scan_shows_the_door_clear(mode):
    one_door = replace(ROOMS, grid=GRID.without([GRID.cell(4, 2)]))
    with rooms(mode, one_door, solver="tp-swap-smooth", reach=99) as fleet:
        fleet.world.obstacles.append(Disc(DOOR_X, DOOR_Y, 0.08))
        fleet.until(lambda: fleet.status.waiting_for == ("an obstacle",))
        fleet.run(4)
        assert fleet.status.mission == 1
        fleet.world.obstacles.clear()
        fleet.run(3)
        assert not fleet.status.obstructed
        assert_ends_well(fleet)


@modes
@pytest.mark.parametrize("has_a_pose", [True, False])
def test_a_robot_of_the_fleet_is_no_obstacle(mode, has_a_pose):
    rows = Grid([[True] * 7] * 2, south=[[False] * 7] * 2)
    scenario = Scenario.from_xy(rows, [(2, 0), (4, 1)], [(6, 0), (4, 1)])
    with rooms(mode, scenario) as fleet:
        fleet.until(lambda: fleet.nodes[0].walk and fleet.nodes[0].walk.released >= 2)
        x, y = scenario.grid.centre(scenario.starts[1])
        fleet.put_down(1, Pose(x, y + 0.33))  # It has been pushed into the other's lane.
        if not has_a_pose:
            fleet.bodies[1].perception.estimate = lambda: None
        fleet.until(lambda: fleet.bodies[0].driver.blocked_for > 4)
        assert fleet.status.mission == 0


@modes
def test_a_removed_robot_stops_falls_silent_and_is_admitted_where_it_was_driven_to(mode):
    with rooms(mode) as fleet:
        base, body = fleet.world.bases[0], fleet.bodies[0]
        fleet.until(lambda: fleet.speed(0) > 0.15)
        fleet.operator.remove("robot_0")
        fleet.until(lambda: body.is_silent)
        assert not base.commanded and abs(fleet.speed(0)) < 0.01
        base.command(0.0, 1.0)  # A joystick.
        fleet.run(2)
        assert base.commanded and fleet.status.blocked
        base.command(0.0, 0.0)
        x, y = GRID.centre(GRID.cell(6, 1))
        fleet.put_down(0, Pose(x + 0.22, y - 0.22, 2.0))
        fleet.run(2)
        assert len(fleet.status.blocked) == 4 and GRID.cell(6, 1) in fleet.status.blocked
        fleet.operator.admit("robot_0", fleet.now)
        assert_ends_well(fleet)


def test_a_robot_between_two_boxes_takes_the_way_that_opens():
    with rooms("hub", solver="tp-swap-smooth", reach=99) as fleet:
        ahead = Disc(DOOR_X + 0.1, DOOR_Y, 0.05)
        fleet.world.obstacles.append(ahead)
        fleet.until(lambda: "obstacle" in fleet.bodies[0].output.trouble)
        x, y = fleet.world.poses()[0].point
        fleet.world.obstacles.append(Disc(x - 0.2, y, 0.05))
        fleet.until(lambda: fleet.status.obstructed)
        fleet.world.obstacles.remove(ahead)
        assert_ends_well(fleet)
        assert fleet.now < 60


def put_down_on_a_corner(fleet):
    fleet.run(1)
    fleet.operator.remove("robot_0")
    fleet.until(lambda: fleet.bodies[0].is_silent)
    x, y = GRID.centre(GRID.cell(6, 1))
    fleet.put_down(0, Pose(x + 0.22, y - 0.22, 2.0))
    fleet.run(2)
    fleet.operator.admit("robot_0", fleet.now)
    return x, y


def test_a_robot_that_is_rebooted_as_it_enters_still_steers_to_its_cell():
    with rooms("hub") as fleet:
        put_down_on_a_corner(fleet)
        fleet.until(lambda: fleet.bodies[0].output.moving)
        fleet.bodies[0].restart_driver()
        fleet.start(0)
        assert_ends_well(fleet)


def test_an_admission_is_dropped_if_an_obstacle_is_on_the_cell():
    with rooms("peer") as fleet:
        centre = put_down_on_a_corner(fleet)
        fleet.world.obstacles.append(Disc(*centre, 0.03))
        fleet.until(lambda: fleet.status.problems)
        assert "to admit robot_0: an obstacle keeps it" in fleet.status.problems[0]
        fleet.until(lambda: fleet.bodies[0].is_silent)


@pytest.mark.parametrize("visible", [True, False])
def test_the_cell_of_a_dead_robot_opens_when_a_lidar_that_saw_it_sees_it_gone(visible):
    scenario = Scenario.from_xy(Grid([[True] * 6] * 3), [(1, 1), (3, 1)], [(1, 1), (3, 1)])
    with rooms("hub", scenario) as fleet:
        if not visible:
            fleet.world.seen_by = lambda viewer: []
        fleet.finish()
        fleet.kill(0)
        fleet.operator.retire("robot_0")
        fleet.run(5)
        assert fleet.status.blocked == (scenario.starts[0],)
        fleet.put_down(0, Pose(-5.0, -5.0))
        fleet.run(5)
        assert bool(fleet.status.blocked) != visible


@modes
def test_robots_without_a_start_steer_to_the_cells_that_they_stand_on(mode):
    poses = [Pose(0.55, 1.05, 1.0), Pose(1.7, 0.3, -2.0)]
    with rooms(mode, replace(ROOMS, starts=(NO_CELL,) * 2), poses=poses, autostart=False) as fleet:
        fleet.run(5)
        assert fleet.status.state == Phase.PAUSED and fleet.world.poses() == poses
        fleet.operator.resume()
        assert_ends_well(fleet)


def test_a_robot_keeps_its_speed_through_changes_elsewhere():
    hall = Scenario.from_xy(Grid([[True] * 20] * 3), [(0, 0), (19, 2)], [(9, 0), (19, 2)])
    with FlowingFleet(hall, "peer", lookahead=8) as fleet:
        fleet.until(lambda: fleet.speed(0) > 0.17)
        speeds = []
        for tick in range(150):
            if tick % 13 == 0:
                fleet.operator.toggle_block(15, 2)
            fleet.tick()
            speeds.append(fleet.speed(0))
        assert fleet.status.mission == 12 and min(speeds) > 0.16


@pytest.mark.parametrize(
    ("place", "clear"),
    [
        ((1.0, 0.6), True),
        ((1.0, 0.0), False),
        ((1.6, 0.0), False),
        ((-1.0, 0.0), False),
        ((2.0, 1.5), False),
    ],
    ids=["beside it", "on it", "behind it", "outside the field of view", "too far"],
)
def test_only_what_a_lidar_sees_through_is_clear(place, clear):
    ranges = np.full(181, np.inf)
    ranges[88:93] = 0.95
    scan = Scan(0.0, ranges, -np.pi / 2, np.pi / 180, 0.1, 8.0)
    view = View(Pose(), scan, Sweep.of(scan, Pose(), Pose()))
    assert view.shows_clear(np.array([place]), 0.13) == clear


@pytest.mark.parametrize("no_range", [0.0, np.nan])
def test_a_blind_lidar_shows_nothing_clear(no_range):
    scan = Scan(0.0, np.full(360, no_range), 0.0, np.pi / 180, 0.1, 8.0)
    assert not View(Pose(), scan, Sweep.of(scan, Pose(), Pose())).shows_clear(np.ones((1, 2)), 0.13)


@both_modes(quick="hub")
def test_a_fleet_serves_every_target_through_some_minutes_of_a_labs_day(mode):
    """The hour of benchmarks/lab_day.py, in small."""
    scenario = Scenario.random(Grid([[True] * 9] * 7), 3, 0)
    settings = {"solver": "tp-swap-smooth", "reach": 99, "loss": 0.1, "delay": 3}
    with rooms(mode, scenario, **settings) as fleet:
        day = LabDay(fleet)
        day.run(120)
        assert day.close() == []
        assert len(day.waits) > 6
        assert all(day.counts[chore] for chore in ("boxes", "carried", "killed")), day.counts
