"""Whole plans on simulated bases."""

import math

import numpy as np
import pytest

from support.driven_fleet import MARGIN, RADIUS, DrivenFleet, SimulatedWorld, start_poses
from support.marks import all_long_but
from tpswap_ros.motion.control.orders import DriveState
from tpswap_ros.motion.floor.base import BaseModel, SimulatedBase
from tpswap_ros.motion.floor.clearance import Clearance
from tpswap_ros.motion.floor.lidar import LidarModel
from tpswap_ros.motion.pose import Pose
from tpswap_ros.motion.raster import pixels_of
from tpswap_ros.motion.settings import DriverSettings
from tpswap_ros.solvers.offline import solve
from tpswap_ros.world.frame import Frame
from tpswap_ros.world.grid import Grid
from tpswap_ros.world.occupancy import Geometry, Occupancy
from tpswap_ros.world.scenario import Scenario


def crowd(seed, cell, settings, model=None, **sizes):
    free = np.random.default_rng(seed).random((6, 6)) > 0.15
    grid = Grid(free, frame=Frame(cell, -4.0, 7.0, 1.1 * seed))
    rows = solve(Scenario.random(grid, 10, seed)).plan.cells.tolist()
    geometry, starts = Geometry(cell, **sizes), start_poses(grid, rows[0], seed)
    world = SimulatedWorld(
        pixels_of(grid), starts, seed, model, geometry.robot_radius, LidarModel()
    )
    return DrivenFleet(grid, rows, world, settings, geometry)


@pytest.mark.parametrize("source", ["odom", "amcl", "mocap"])
@pytest.mark.parametrize("seed", all_long_but(0, range(5)))
def test_ten_robots_keep_to_their_lanes(source, seed):
    fleet = crowd(seed, 0.5, DriverSettings(pose_source=source))
    assert fleet.run()
    assert fleet.offset < MARGIN
    assert fleet.world.clearance.robots > 0.5 - 2 * (RADIUS + MARGIN)
    assert fleet.world.clearance.walls > 0.25 - RADIUS - MARGIN
    assert fleet.states[DriveState.STALLED] == 0


@pytest.mark.parametrize("seed", range(3))
def test_larger_faster_robots(seed):
    settings = DriverSettings(
        pose_source="amcl",
        max_speed=0.3,
        arrival_tolerance=0.03,
        start_tolerance=0.07,
        position_error=0.05,
    )
    model = BaseModel(track=0.235, top_speed=(0.2, 0.35))
    fleet = crowd(seed, 1.0, settings, model, margin=0.12, robot_radius=0.18)
    assert fleet.run()
    assert fleet.offset < 0.12


@pytest.mark.parametrize("wait", [True, False])
def test_a_long_stall_is_safe_because_the_follower_waits(wait):
    grid = Grid([[True] * 3])
    world = SimulatedWorld(pixels_of(grid), [Pose(*grid.centre(cell)) for cell in (1, 0)], 0)
    fleet = DrivenFleet(grid, [[1, 0], [2, 1]], world, wait=wait)
    while world.poses()[0].x < 0.85:
        fleet.tick()
    world.bases[0].stall(120)
    assert not fleet.run(119, patience=200)
    assert fleet.outputs[0].state is DriveState.STALLED
    assert "not moving" in fleet.outputs[0].reason and not fleet.outputs[0].fault
    assert fleet.run()
    assert (fleet.world.clearance.robots > 0.2) if wait else (fleet.world.clearance.robots < 0)


def test_a_base_keeps_its_last_command_and_repeats_with_its_seed():
    bases = [SimulatedBase(Pose(), seed, now=1e9) for seed in (1, 1, 2)]
    for base in bases:
        base.command(1.0, 0.0)
        base.advance(1e9 + 0.01)
        assert base.pose == Pose()
        base.advance(1e9 + 5)
        assert 0.11 < base.velocity[0] < 0.25
        assert 0 < base.odometry.distance(base.pose) < 0.03
        base.command(math.nan, 0.0)
        base.advance(1e9 + 1e6)
        assert base.velocity == (0, 0)
    assert bases[0].pose == bases[1].pose != bases[2].pose


@pytest.mark.parametrize("seed", range(20))
def test_clearance_equals_brute_force(seed):
    draw = np.random.default_rng(seed)
    values = draw.choice(np.array([0, -1, 100], dtype=np.int8), (9, 12), p=[0.9, 0.05, 0.05])
    frame = Frame(0.3, 1.0, -2.0, seed)
    meters = [
        Clearance(0.1, Occupancy(values, 0.3, 1.0, -2.0, seed)),
        Clearance(0.1, pixels_of(Grid(values[::-1] == 0, frame=frame))),
    ]
    solid = np.argwhere(np.pad(values != 0, 1, constant_values=True))[:, ::-1] - 0.5
    robots = walls = math.inf
    for _ in range(6):
        places = draw.uniform(0, [12, 9], (2, 2))
        robots = min(robots, 0.3 * math.dist(*places) - 0.2)
        outside = np.maximum(abs(solid[:, None] - places) - 0.5, 0)
        walls = min(walls, 0.3 * np.linalg.norm(outside, axis=2).min() - 0.1)
        for meter in meters:
            meter.update([frame.to_world(*place) for place in places])
            assert (meter.robots, meter.walls) == pytest.approx((robots, walls))


def test_clearance_of_a_lone_robot_that_leaves_the_map():
    meter = Clearance(0.1, pixels_of(Grid([[True]])))
    meter.update([(0.25, 0.25)])
    assert (meter.robots, meter.walls) == pytest.approx((math.inf, 0.15))
    meter.update([(40.0, -3.0)])
    assert meter.walls == -0.1
