"""A robot stops for what is in its lane, and for nothing else."""

from dataclasses import replace

import pytest

from support.driven_fleet import MARGIN
from support.rooms import LIDAR, drive, room, tick_until
from tpswap_ros.motion.control.orders import DriveState
from tpswap_ros.motion.floor.obstacles import Disc, parse_obstacles
from tpswap_ros.motion.pose import Pose
from tpswap_ros.motion.scan import Mount
from tpswap_ros.world.errors import InputError

ROUTE = (0.75, 0.75), (2.25, 0.75)


def blocked(fleet):
    return fleet.outputs[0].state is DriveState.BLOCKED


@pytest.mark.parametrize(
    ("disc", "options"),
    [
        (Disc(1.6, 0.75), {}),
        (Disc(1.6, 0.9), {"pose_source": "mocap"}),
        (Disc(1.5, 0.72, 0.006), {}),
        (Disc(2.35, 0.75, 0.05), {"pose_source": "odom"}),
        (Disc(1.7, 0.7), {"max_speed": 0.4}),
        (Disc(1.6, 0.85), {"lidar": replace(LIDAR, mount=Mount(Pose(0.05, 0.03, 2.0), True))}),
    ],
    ids=["box", "half in the lane", "thin leg", "on the goal", "fast robot", "odd mount"],
)
def test_it_stops_short_says_so_and_goes_on(disc, options):
    fleet = drive(room(), ROUTE, **options)
    fleet.world.obstacles = [disc]
    tick_until(fleet, lambda: blocked(fleet))
    assert not fleet.run(20) and blocked(fleet)
    output = fleet.outputs[0]
    assert "an obstacle at" in output.trouble and not output.moving
    assert all(Pose(*p).distance(disc[:2]) < disc.radius + 0.04 for p in output.obstacle)
    assert output.obstacle and fleet.world.clearance.walls > 0.03
    fleet.world.obstacles = []
    assert fleet.run()


def test_it_stops_for_what_is_put_before_it_as_it_drives():
    fleet = drive(room(), ROUTE)
    tick_until(fleet, lambda: fleet.outputs[0].linear > 0.17)
    fleet.world.obstacles = [Disc(fleet.world.poses()[0].x + 0.11 + 0.15 + 0.1, 0.75)]
    assert not fleet.run(10) and blocked(fleet) and fleet.world.clearance.walls > 0.02


def test_without_a_scan_it_drives_into_it():
    fleet = drive(room(), ROUTE, lidar=None, pose_source="mocap")
    fleet.world.obstacles = [Disc(1.6, 0.75)]
    assert fleet.run() and fleet.world.clearance.walls < 0


@pytest.mark.parametrize("seed", range(4))
def test_walls_at_the_margin_do_not_hold_it(seed):
    walls = [(1.0, 0.0, 3.0, 0.58), (1.0, 0.92, 3.0, 2.0), (2.42, 0.0, 3.0, 2.0)]
    fleet = drive(room(boxes=walls, pixel=0.01), ROUTE, seed=seed)
    assert fleet.run() and fleet.states[DriveState.BLOCKED] == 0


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("box", [(1.2, 0.0, 1.8, 0.635), (2.37, 0.0, 3.0, 2.0)])
def test_it_sidesteps_a_wall_that_is_nearer_than_its_map_says(box, seed):
    truth = room(boxes=[box], pixel=0.005)
    fleet = drive(room(), ROUTE, truth=truth, seed=seed, pose_source="mocap")
    assert fleet.run()
    assert fleet.world.clearance.walls > 0.012 and fleet.offset < MARGIN


def test_neighbours_at_the_edge_of_their_margins_do_not_hold_it():
    cell = 0.35
    fleet = drive(room(), [(0.525, 0.875), (1.575, 0.875)], cell=cell)
    near = cell - MARGIN
    beside = [Disc(x, 0.875 + y, 0.11) for x in (0.875, 1.225, 1.575) for y in (near, -near)]
    fleet.world.obstacles = [*beside, Disc(1.575 + near, 0.875, 0.11)]
    assert fleet.run() and fleet.states[DriveState.BLOCKED] == 0


def test_its_own_posts_do_not_hold_it():
    fleet = drive(room(), ROUTE, lidar=replace(LIDAR, range_min=0.02, noise=0.003))
    base = fleet.world.bases[0]
    fleet.world.seen_by = lambda _: [Disc(*base.pose.compose(Pose(0.08, 0.03)).point, 0.01)]
    assert fleet.run() and fleet.states[DriveState.BLOCKED] == 0


def test_a_scan_that_goes_stale_stops_it():
    fleet = drive(room(), ROUTE)
    tick_until(fleet, lambda: fleet.outputs[0].linear > 0.1)
    lidar, fleet.world.lidars[0] = fleet.world.lidars[0], None
    tick_until(fleet, lambda: "its scan is stale" in fleet.outputs[0].fault, seconds=1.2)
    assert not fleet.run(5) and not fleet.outputs[0].moving
    fleet.world.lidars[0] = lidar
    assert fleet.run()


def test_a_stated_scan_topic_is_waited_for():
    fleet = drive(room(), ROUTE, lidar=None, scan_topic="scan")
    assert not fleet.run(5) and "no scan yet" in fleet.outputs[0].fault


def test_obstacles_as_a_user_writes_them():
    found = parse_obstacles(" -1.5, 2; 3,4,0.2  5,6,0.3,20 ")
    assert found == [Disc(-1.5, 2), Disc(3, 4, 0.2), Disc(5, 6, 0.3, 20)]


@pytest.mark.parametrize("text", ["1", "1,b", "1,2,3,4,5", "nan,1", "1,2,0", "1,2,0.1,-3"])
def test_a_bad_obstacle_is_named(text):
    with pytest.raises(InputError, match=text):
        parse_obstacles(f"0,0 {text}")
