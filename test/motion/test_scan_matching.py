"""Scans, and the pose that comes from matching them to the map."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from support.altered_world import altered
from support.driven_fleet import MARGIN
from support.rooms import LIDAR, drive, room, tick_until
from tpswap_ros.motion.control.orders import DriveState
from tpswap_ros.motion.floor.amcl import SimulatedAmcl
from tpswap_ros.motion.floor.lidar import SimulatedLidar
from tpswap_ros.motion.floor.obstacles import Disc
from tpswap_ros.motion.localization.distance_field import DistanceField
from tpswap_ros.motion.localization.scan_matcher import refine
from tpswap_ros.motion.pose import Pose, directions
from tpswap_ros.motion.raster import Raster
from tpswap_ros.motion.scan import Mount, Scan, Sweep
from tpswap_ros.world.occupancy import OCCUPIED, Occupancy

ROUTE = (0.75, 0.75), (2.75, 0.75), (2.75, 1.75)


def sweep_at(pixels, pose):
    scan = SimulatedLidar(Raster.walls(pixels), 0).scan(pose, [], 0.0)
    return Sweep.of(scan, pose, pose).smoothed().thinned(120)


def shift_localizer(fleet, dx, dy=0.0, dyaw=0.0):
    """From now on its fixes are off by this much, whatever it is told."""
    fixes = type(fleet.world).fixes
    fleet.world.fixes = lambda *args: [
        (Pose(pose.x + dx, pose.y + dy, pose.yaw + dyaw), stamp)
        for pose, stamp in fixes(fleet.world, *args)
    ]


@pytest.mark.parametrize("seed", range(5))
def test_beams_end_where_small_steps_meet_a_pixel(seed):
    draw = np.random.default_rng(seed)
    solid = draw.random((70, 90)) < 0.01
    solid[35, 45] = False
    corner = Pose(1.0, -2.0, seed)
    raster = Raster(Occupancy(solid.astype(np.int8), 0.1, *corner), solid, beyond=False)
    angles, origin = draw.uniform(0, math.tau, 40), (4.55, 3.52)
    steps = np.arange(0, 6, 1e-4)
    expected = []
    for direction in directions(angles):
        x, y = np.floor((origin + steps[:, None] * direction) / 0.1).astype(int).T
        inside = (x >= 0) & (x < 90) & (y >= 0) & (y < 70)
        hits = steps[inside][solid[y[inside], x[inside]]]
        expected.append(hits[0] if len(hits) else math.inf)
    origins = corner.transform(np.tile(origin, (40, 1)))
    found = raster.cast(origins, directions(angles + corner.yaw), 6.0)
    assert found == pytest.approx(expected, abs=2e-4)


def test_only_returns_become_points_and_too_near_is_one():
    ranges = np.array([0.0, math.inf, math.nan, -math.inf, 0.1, 8.0, 9.0, 2.0])
    sweep = Sweep.of(Scan(0.0, ranges, 0.0, math.pi / 2, 0.15, 8.0), Pose(), Pose())
    assert sweep.points() == pytest.approx(np.array([[0, -0.15], [0, -2.0]]))
    assert not len(Sweep.of(Scan(0.0, np.zeros(3), 0.0, 0.1, 0.0, 8.0), Pose(), Pose()).ranges)


@pytest.mark.parametrize(("upside_down", "x"), [(False, -0.9), (True, 1.1)])
def test_a_lidar_may_be_off_centre_turned_and_upside_down(upside_down, x):
    mount = Mount(Pose(0.1, 0.2, math.pi / 2), upside_down)
    scan = Scan(0.0, np.array([1.0]), math.pi / 2, 0.1, 0.1, 8.0, mount=mount)
    assert Sweep.of(scan, Pose(), Pose()).points()[0] == pytest.approx((x, 0.2))


def test_the_motion_during_a_scan_is_undone():
    first, last = Pose(1.0, 1.0, 0.0), Pose(1.04, 1.0, 0.1)
    lidar = SimulatedLidar(Raster.walls(room(boxes=())), 0, replace(LIDAR, noise=0.0))
    lidar.scan(first, [], 0.0)
    x, y = last.transform(Sweep.of(lidar.scan(last, [], 0.2), first, last).points()).T
    assert np.abs([x, y, x - 5, y - 3]).min(axis=0).max() < 1e-3


def test_a_scan_that_is_stamped_at_its_end_counts_for_the_middle_of_its_sweep():
    scan = Scan(10.0, np.ones(201), 0.0, 0.01, 0.1, 8.0, time_increment=0.001)
    assert scan.as_received(10.21) is scan
    assert (scan.as_received(10.05).stamp, scan.as_received(10.05).end) == pytest.approx((9.9, 9.9))


@pytest.mark.parametrize("pixel", [0.025, 0.05, 0.1])
@pytest.mark.parametrize("yaw", [0.0, 2.0])
def test_one_scan_gives_the_pose_on_any_map(pixel, yaw):
    pixels = replace(room(pixel=pixel), x=3.0, y=-7.0, yaw=yaw)
    pose = Pose(3.0, -7.0, yaw).compose(Pose(2.0, 1.2, 0.4))
    guess = pose.compose(Pose(0.07, -0.05, 0.04))
    match = refine(DistanceField(pixels), sweep_at(pixels, pose), guess)
    assert match.pose.distance(pose) < 0.008 and match.pose.angle(pose) < 0.005
    assert match.inliers > 0.9


def test_a_real_wall_lies_inside_its_pixels_however_thin_they_draw_it():
    thin = room(boxes=[(0, 2.0, 5, 2.05)])
    truth = room(boxes=[(0, 2.025, 5, 2.05)], pixel=0.025)
    pose = Pose(2.0, 1.75)
    match = refine(DistanceField(thin), sweep_at(truth, pose), Pose(2.05, 1.8))
    assert match.pose.distance(pose) < 0.02


@pytest.mark.parametrize("yaw", [0.0, 0.3])
def test_a_corridor_says_nothing_of_the_way_along_it(yaw):
    y, x = np.mgrid[-200:200, -250:250] * 0.05 + 0.025
    walls = np.abs(y * math.cos(yaw) - x * math.sin(yaw)) > 0.7
    pixels = Occupancy((walls * OCCUPIED).astype(np.int8), 0.05, -12.5, -10.0)
    pose = Pose(yaw=yaw)
    match = refine(DistanceField(pixels), sweep_at(pixels, pose), pose.compose(Pose(0.2, 0.06)))
    assert pose.inverse().compose(match.pose) == pytest.approx((0.2, 0, 0), abs=0.012)
    along = np.array([math.cos(yaw), math.sin(yaw), 0])
    assert along @ match.information @ along < 0.002 * match.information[:2, :2].trace()


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("error", [0.05, 0.15])
def test_it_holds_the_lane_on_a_floor_that_is_not_its_map(seed, error):
    lanes = [*np.linspace(*ROUTE[:2], 40), *np.linspace(*ROUTE[1:], 20)]
    truth = altered(room(), seed, lanes, 0.17)
    fleet = drive(room(), ROUTE, truth=truth, seed=seed, error=error)
    assert fleet.run()
    assert max(fleet.errors) < 0.03 and fleet.offset < MARGIN
    assert fleet.perceptions[0].warning() == ""


def test_a_robot_in_the_midst_of_others_finds_its_place():
    fleet = drive(room(), [(1.75, 1.25)], error=0.15)
    ring = [(x, y) for x in (-0.35, 0, 0.35) for y in (-0.35, 0, 0.35) if x or y]
    fleet.world.obstacles = [Disc(1.75 + x, 1.25 + y, 0.11) for x, y in ring]
    assert fleet.run()
    assert fleet.perceptions[0].estimate()[0].distance((1.75, 1.25)) < 0.02


def test_it_does_not_lock_onto_a_shelf_that_hides_a_wall():
    truth = room(boxes=[(3.6, 2.2, 4.2, 2.6), (0.3, 0.0, 4.7, 0.28)])
    fleet = drive(room(), ROUTE, truth=truth, error=0.0)
    shift_localizer(fleet, 0.0, -0.28)
    assert fleet.run()
    assert max(fleet.errors) < 0.03


def test_it_finds_its_place_where_clutter_hides_most_of_the_map():
    fleet = drive(room(), [(2.25, 1.25)], error=0.15)
    angles = [a for a in np.linspace(0, math.tau, 60) if a % (math.pi / 2) < 1.15]
    fleet.world.obstacles = [Disc(2.25 + math.cos(a), 1.25 + math.sin(a), 0.06) for a in angles]
    assert fleet.run() and fleet.perceptions[0].matched
    assert fleet.perceptions[0].estimate()[0].distance((2.25, 1.25)) < 0.03


def test_it_does_not_follow_its_localizer_to_a_room_that_looks_alike():
    cluttered = room(10.05, boxes=[(5.0, 0.0, 5.05, 3.0), (0.3, 2.5, 4.7, 3.0)])
    drawn = room(10.05, boxes=[(5.0, 0.0, 5.05, 3.0), (5.35, 2.5, 9.75, 3.0)])
    fleet = drive(drawn, ROUTE, truth=cluttered, error=0.0)
    tick_until(fleet, lambda: fleet.step == 2)
    shift_localizer(fleet, 5.05)
    tick_until(fleet, lambda: fleet.outputs[0].fault)
    assert fleet.perceptions[0].best_guess().distance(fleet.world.poses()[0]) < 0.03


def test_glass_that_is_drawn_on_the_map_does_not_lose_it():
    drawn = room(boxes=[(3.6, 2.2, 4.2, 2.6), (0.0, 1.1, 2.3, 1.15)])
    fleet = drive(drawn, ROUTE, truth=room())
    assert fleet.run()
    assert max(fleet.errors) < 0.03


def test_in_a_long_corridor_it_holds_the_lane_and_says_what_it_cannot_know():
    lidar = replace(LIDAR, range_max=2.0)
    fleet = drive(room(12.0, 1.5, ()), [(0.75, 0.75), (6.75, 0.75)], lidar=lidar, error=0.1)
    sideways = []
    tick_until(fleet, lambda: sideways.append(fleet.world.poses()[0].y) or fleet.step == 13, 120)
    assert np.abs(np.array(sideways) - 0.75).max() < 0.025 and max(fleet.errors) < 0.06
    assert "not assured: its scans show too little" in fleet.perceptions[0].warning()


def test_wheels_that_spin_do_not_carry_the_pose_away():
    fleet = drive(room(), ROUTE)
    tick_until(fleet, lambda: fleet.outputs[0].linear > 0.15)
    base = fleet.world.bases[0]
    stuck = base.pose
    for _ in range(40):
        fleet.tick()
        base.pose = stuck
    assert max(fleet.errors) < 0.15
    assert fleet.run() and fleet.offset < MARGIN + 0.03


@pytest.mark.parametrize("wrong", [Pose(2.0, 1.0), Pose(yaw=1.6)])
def test_a_robot_whose_scan_contradicts_the_map_is_lost_and_stays(wrong):
    fleet = drive(room(), ROUTE, starts=[Pose(*ROUTE[0]).compose(wrong)], error=0.0)
    shift_localizer(fleet, -wrong.x, -wrong.y, -wrong.yaw)
    assert not fleet.run(10)
    assert "it is lost" in fleet.outputs[0].fault and "initialpose" in fleet.outputs[0].fault
    assert fleet.world.first_motion == math.inf


def test_a_localizer_that_drifts_is_corrected_and_one_that_will_not_be_stops_the_robot():
    fleet = drive(room(), ROUTE, error=0.0)
    told = []
    fleet.world.correct_localizer = lambda robot, pose, now: told.append(pose)
    tick_until(fleet, lambda: fleet.step == 2)
    shift_localizer(fleet, 0.6)
    tick_until(fleet, lambda: told)
    assert told[0].distance(fleet.world.poses()[0]) < 0.03 and not fleet.outputs[0].fault
    shift_localizer(fleet, 1.2)
    tick_until(fleet, lambda: fleet.outputs[0].fault)
    assert "different places" in fleet.outputs[0].fault and not fleet.run(5)
    shift_localizer(fleet, 0.0)
    fleet.world.amcls[0].initialize()
    assert fleet.run() and max(fleet.errors) < 0.03


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"lidar": None}, "not assured: it has no scan"),
        ({"match_scans": False}, "not assured: its scans are not matched"),
        ({"lidar": replace(LIDAR, dropouts=1.0)}, "not assured: its scans do not fit"),
    ],
)
def test_on_a_localizer_alone_it_gets_there_and_says_that_the_margin_is_not_assured(options, words):
    fleet = drive(room(), ROUTE, **options)
    assert fleet.run()
    assert words in fleet.perceptions[0].warning()
    assert fleet.states[DriveState.STALLED] == 0


def test_scans_keep_odometry_from_drifting():
    laps = [*ROUTE, (0.75, 1.75), *ROUTE]
    blind, sighted = (drive(room(), laps, lidar=x, pose_source="odom") for x in (None, LIDAR))
    for fleet in blind, sighted:
        fleet.world.bases[0]._scales = 1.02, 1.02
        assert fleet.run()
    assert max(sighted.errors) < 0.02 and max(blind.errors) > 0.1
    assert "odometry alone" in blind.perceptions[0].warning()
    assert sighted.perceptions[0].warning() == ""


def test_the_simulated_localizer_errs_as_the_real_one_was_measured_to():
    errors, jumps = [], []
    for seed in range(100):
        amcl = SimulatedAmcl(seed)
        assert amcl.update(Pose(), Pose(9.0), -1.0) == []
        amcl.initialize()
        fixes = [fix for n in range(40) for fix, _ in amcl.update(Pose(), Pose(0.3 * n), n)]
        errors += [fix.distance(Pose()) for fix in fixes]
        jumps += [a.distance(b) for a, b in pairwise(fixes)]
    assert np.quantile(errors, [0.5, 0.95]) == pytest.approx([0.05, 0.1], abs=0.01)
    assert np.median(jumps) == pytest.approx(0.013, abs=0.001)
