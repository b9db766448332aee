"""The driver against physics, and a contact detector, that this project did not write."""

import pytest

pytest.importorskip("mujoco", reason="needs MuJoCo: pip install mujoco")

from support.driven_fleet import MARGIN, DrivenFleet, start_poses
from support.mujoco_world import MujocoWorld
from tpswap_ros.motion.pose import Pose
from tpswap_ros.motion.settings import DriverSettings
from tpswap_ros.solvers.offline import solve
from tpswap_ros.world.frame import Frame
from tpswap_ros.world.grid import Grid
from tpswap_ros.world.scenario import Scenario

ROOMS = ["...#...", "...#...", ".......", "...#..."]


@pytest.mark.parametrize(("source", "yaw"), [("mocap", 0.0), ("mocap", 0.7), ("odom", -2.0)])
def test_unequal_robots_pass_a_door_without_contact(source, yaw):
    grid = Grid([[c == "." for c in row] for row in ROOMS], frame=Frame(0.5, 3.0, -2.0, yaw))
    starts, targets = [(2, 2), (1, 2), (2, 1), (2, 3)], [(4, 1), (5, 2), (4, 3), (4, 2)]
    rows = solve(Scenario.from_xy(grid, starts, targets)).plan.cells.tolist()
    world = MujocoWorld(grid, start_poses(grid, rows[0], 1), top_speeds=[0.12, 0.22, 0.16, 0.22])
    fleet = DrivenFleet(grid, rows, world, DriverSettings(pose_source=source))
    assert fleet.run()
    assert world.contacts == set()
    assert fleet.offset < MARGIN
    assert [grid.locate(*pose[:2]) for pose in world.poses()] == [grid.xy(c) for c in rows[-1]]


@pytest.mark.parametrize(("wait", "contacts"), [(True, set()), (False, {("robot 0", "robot 1")})])
def test_a_follower_touches_a_slow_leader_only_if_it_does_not_wait(wait, contacts):
    grid = Grid([[True] * 3])
    starts = [Pose(*grid.centre(1), 3.0), Pose(*grid.centre(0), 0.0)]
    world = MujocoWorld(grid, starts, top_speeds=[0.08, 0.22])
    DrivenFleet(grid, [[1, 0], [2, 1]], world, wait=wait).run(patience=20)
    assert world.contacts == contacts
    assert not wait or world.poses()[1].distance(grid.centre(1)) < 0.02


def test_a_wall_is_felt():
    grid = Grid([[True, False]])
    world = MujocoWorld(grid, [Pose(*grid.centre(0), 0.0)])
    world.step([(0.2, 0.0)], 0.5)
    assert world.contacts == set()
    world.step([(0.2, 0.0)], 1.5)
    assert world.contacts == {("robot 0", "wall")}
    assert world.poses()[0].x == pytest.approx(0.5 - 0.11, abs=0.01)
