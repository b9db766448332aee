"""Real drivers on simulated bases, let go by the protocol as they drive."""

import math
from dataclasses import replace

import numpy as np
import pytest

from support.flowing_fleet import FlowingFleet
from tpswap_ros.motion.floor.base import BaseModel
from tpswap_ros.motion.floor.lidar import LidarModel
from tpswap_ros.motion.floor.obstacles import Disc
from tpswap_ros.motion.pose import Pose
from tpswap_ros.motion.settings import DriverSettings
from tpswap_ros.protocol.operator.status import Phase
from tpswap_ros.solvers.offline import solve
from tpswap_ros.world.grid import Grid
from tpswap_ros.world.scenario import Scenario
from tpswap_ros.world.spots import Spot

modes = pytest.mark.parametrize("mode", ["hub", "peer"])
TOP = DriverSettings.max_speed


def corridor(starts, targets, length=12):
    return Scenario.from_xy(
        Grid([[True] * length]), *([(x, 0) for x in xs] for xs in (starts, targets))
    )


def flowing(scenario, mode="hub", **settings):
    return FlowingFleet(scenario, mode, **{"lookahead": 16, "solver": "tp-swap-smooth"} | settings)


def speeds(fleet):
    """Of each robot at each tick, until the fleet is done."""
    rows = []

    def done():
        rows.append([fleet.speed(robot) for robot in fleet.robots])
        return fleet.operator.phase() == Phase.DONE

    fleet.until(done)
    return np.array(rows).T


def slowest_under_way(speed):
    fast = np.flatnonzero(speed > 0.9 * TOP)
    return speed[fast[0] : fast[-1]].min()


@modes
@pytest.mark.parametrize(("lookahead", "flows"), [(0, False), (1, True), (16, True)])
def test_a_robot_drives_through_the_cells_of_a_straight_way(mode, lookahead, flows):
    with flowing(corridor([0], [5]), mode, lookahead=lookahead) as fleet:
        slowest = slowest_under_way(*speeds(fleet))
        assert slowest > 0.89 * TOP if flows else slowest < 0.01
        assert fleet.status.drive_metres == pytest.approx(2.5, abs=0.1)
        assert fleet.status.drive_seconds == pytest.approx(fleet.seconds, abs=1.0)


@modes
def test_a_queue_moves_as_a_queue(mode):
    with flowing(corridor([3, 2, 1, 0], [11, 10, 9, 8]), mode, solver="d-tswap-c") as fleet:
        for base in fleet.world.bases:
            base.pose = base.pose._replace(yaw=0.0)
        robots = speeds(fleet)
        assert (robots > 0.9 * TOP).all(axis=0).any()
        leader_arrives = np.flatnonzero(robots[0] > 0.9 * TOP)[-1]
        assert min(map(slowest_under_way, robots[:, :leader_arrives])) > TOP / 3
        assert fleet.least_gap > 0.1


@modes
def test_a_robot_waits_only_for_one_that_is_in_its_way(mode):
    starts, targets = [(2, 0), (0, 0), (0, 1)], [(7, 0), (6, 0), (7, 1)]
    scenario = Scenario.from_xy(Grid([[True] * 8] * 2), starts, targets)
    with flowing(scenario, mode, solver="d-tswap-c") as fleet:
        fleet.world.bases[0].stall(40)
        fleet.run(39)
        follower, beside = fleet.world.poses()[1:]
        assert follower.distance((0.75, 0.75)) < 0.02 and beside.distance((3.75, 0.25)) < 0.02
        assert "stalled" in fleet.status.waits()
        assert fleet.finish() == solve(scenario, "d-tswap-c").plan


@pytest.mark.parametrize("speed", [0.18, 0.8])
def test_a_driver_whose_path_stops_growing_ends_on_it(speed):
    driver = DriverSettings(pose_source="mocap", max_speed=speed, contact_timeout=60)
    with flowing(corridor([0], [11]), driver=driver, model=BaseModel(top_speed=(1, 1))) as fleet:
        fleet.until(lambda: fleet.world.poses()[0].x > 2.3)
        fleet.kill(0)
        end, furthest = fleet.bodies[0].driver.current.goal, 0.0
        for _ in range(100):
            fleet.tick()
            furthest = max(furthest, fleet.world.poses()[0].x)
        assert furthest < end[0] + 0.03 and fleet.world.poses()[0].distance(end) < 0.02


@modes
def test_an_emergency_stop_holds_a_robot_in_mid_lane(mode):
    with flowing(corridor([0], [8]), mode) as fleet:
        fleet.until(lambda: fleet.world.poses()[0].x > 1.3)
        fleet.operator.emergency_stop()
        fleet.run(5)
        assert fleet.world.poses()[0].x < 1.42 and fleet.speed(0) == 0
        fleet.operator.reset()
        fleet.operator.resume()
        assert fleet.finish() == solve(fleet.config.scenario).plan


def test_a_driver_that_is_restarted_beyond_a_cell_of_its_lane_does_not_go_back():
    with flowing(corridor([0], [6])) as fleet:
        fleet.until(lambda: fleet.world.poses()[0].x > 1.2)
        fleet.nodes[0].receive = lambda *_: None  # The planner's order falls behind the body.
        fleet.run(0.8)
        del fleet.nodes[0].receive
        fleet.bodies[0].restart_driver()
        assert speeds(fleet).min() > -0.03


@modes
@pytest.mark.parametrize("seed", range(2))
def test_a_crowd_with_every_trouble_has_no_contact(mode, seed):
    scenario = Scenario.random(Grid(np.random.default_rng(seed).random((6, 6)) > 0.15), 7, seed)
    troubles = {"model": BaseModel(), "driver": DriverSettings(), "lidar": LidarModel()}
    with flowing(scenario, mode, seed=seed, loss=0.2, delay=3, **troubles) as fleet:
        for base in fleet.world.bases[:3]:
            fleet.run(2)
            base.stall(6)
        assert fleet.finish() == solve(scenario, "tp-swap-smooth").plan
        assert fleet.least_gap > 0.08


def parking(*spots):
    """One robot, whose target is the middle cell of three by three, at (0.75, 0.75)."""
    scenario = Scenario.from_xy(Grid([[True] * 3] * 3), [(0, 1)], [(1, 1)])
    return replace(scenario, spots=spots)


def assert_parked(fleet, pose):
    fleet.finish()
    found = fleet.world.poses()[0]
    assert found.distance(pose) < 0.02 and found.angle(pose) < 0.06


@modes
@pytest.mark.parametrize("lookahead", [0, 16])
def test_a_robot_parks_on_each_stated_pose_and_leaves_by_the_centre(mode, lookahead):
    first = Spot.of(4, (0.81, 0.69), 2.0)
    with flowing(parking(first), mode, lookahead=lookahead) as fleet:
        assert_parked(fleet, Pose(0.81, 0.69, 2.0))
        fleet.operator.set_targets([(1, 1)], [Spot.of(4, (0.68, 0.82), -math.pi)])
        assert_parked(fleet, Pose(0.68, 0.82, math.pi))
        fleet.operator.set_targets([(1, 2)], [Spot.of(7, (0.75, 0.25), 0.5)])
        assert_parked(fleet, Pose(0.75, 0.25, 0.5))
        assert fleet.bodies[0].troubles == set()


def test_a_robot_that_keeps_its_target_stays_parked():
    spot = Spot.of(4, (0.82, 0.82))
    with flowing(parking(spot)) as fleet:
        fleet.finish()
        parked_at = fleet.world.last_motion
        fleet.operator.toggle_target(2, 2)
        fleet.finish()
        assert fleet.status.mission == 1 and fleet.world.last_motion == parked_at


def test_a_paused_robot_does_not_park_until_it_is_started():
    with flowing(parking()) as fleet:
        fleet.finish()
        fleet.operator.pause()
        fleet.operator.set_targets([(1, 1)], [Spot.of(4, (0.75, 0.75), 2.0)])
        arrived_at = fleet.world.last_motion
        fleet.run(5)
        assert fleet.world.last_motion == arrived_at and fleet.status.state == Phase.PAUSED
        fleet.operator.resume()
        assert_parked(fleet, Pose(0.75, 0.75, 2.0))


@modes
def test_a_parked_robot_whose_driver_is_restarted_parks_again(mode):
    with flowing(parking(Spot.of(4, (0.82, 0.82), 1.0)), mode) as fleet:
        fleet.finish()
        fleet.bodies[0].restart_driver()
        fleet.until(lambda: fleet.status.waits() == "robot_0 (parking)")
        assert_parked(fleet, Pose(0.82, 0.82, 1.0))


@modes
def test_an_obstacle_on_the_spot_is_named_and_holds_nobody_up(mode):
    with flowing(parking(Spot.of(4, (0.83, 0.75), 2.0)), mode, lidar=LidarModel()) as fleet:
        fleet.world.obstacles = [Disc(0.97, 0.75, 0.05)]
        assert_parked(fleet, Pose(0.75, 0.75, 2.0))
        assert "0.08 m off: an obstacle is in the way" in fleet.status.problems[0]
        fleet.operator.set_targets([(0, 0)])
        fleet.finish()
        assert not fleet.status.problems and fleet.least_gap > 0.03


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("deadband", [0.06, 0.09])
def test_wheels_that_ignore_slow_turns_still_park(deadband, seed):
    model = BaseModel(deadband=deadband)
    with flowing(parking(Spot.of(4, (0.75, 0.75), 2.0)), seed=seed, model=model) as fleet:
        fleet.finish()
        error = fleet.world.poses()[0].angle(Pose(yaw=2.0))
        assert error < 0.06 or (error < 0.2 and "rad off" in fleet.status.problems[0])


@modes
@pytest.mark.parametrize("ticks", [1, 5])
def test_a_pose_that_leaps_ahead_frees_no_cell(mode, ticks):
    with flowing(corridor([1, 0], [5, 4]), mode, solver="d-tswap-c") as fleet:
        leader = fleet.world.bases[0]
        fleet.until(lambda: fleet.speed(0) > 0.1)
        leader.mocap = lambda true=leader.mocap: true()._replace(x=leader.pose.x + 0.5)
        fleet.wait(ticks)
        del leader.mocap
        fleet.run(1)
        assert fleet.nodes[0].step == 0
        fleet.finish()
        assert fleet.world.clearance.robots > 0.25


def test_a_robot_that_is_restarted_with_its_driver_is_not_taken_to_be_starting():
    with flowing(corridor([0], [6])) as fleet:
        fleet.until(lambda: fleet.world.poses()[0].x > 1.9)
        fleet.bodies[0].restart_driver()
        fleet.start(0)
        fleet.until(lambda: fleet.bodies[0].driver.current)
        assert not fleet.bodies[0].driver.starting
        fleet.finish()
        assert fleet.world.poses()[0].distance((3.25, 0.25)) < 0.02
