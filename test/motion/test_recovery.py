"""A robot that is off its lane steers back where that is safe, and otherwise says what to do."""

import math
from dataclasses import replace

import pytest

from support.rooms import drive, room, tick_until
from tpswap_ros.motion.control.lane import Lane
from tpswap_ros.motion.control.orders import DriveState
from tpswap_ros.motion.floor.base import BaseModel
from tpswap_ros.motion.floor.obstacles import Disc
from tpswap_ros.motion.pose import Pose

ROUTE = (0.75, 0.75), (1.75, 0.75)
BLIND = {"lidar": None, "pose_source": "mocap"}


def ends_on(fleet, point):
    return fleet.run() and fleet.world.poses()[0].distance(point) < 0.03


@pytest.mark.parametrize("options", [{}, BLIND, {"pose_source": "odom"}], ids=str)
@pytest.mark.parametrize("start", [(0.99, 0.51, 0.0), (0.55, 0.8, 3.0), (0.75, 0.82, -1.0)])
def test_from_anywhere_on_its_start_cell_it_first_goes_to_the_centre(start, options):
    fleet = drive(room(), ROUTE, starts=[Pose(*start)], **options)
    tick_until(fleet, lambda: fleet.step == 1)
    assert fleet.world.poses()[0].distance(ROUTE[0]) < 0.03
    assert ends_on(fleet, ROUTE[1])


def test_it_does_not_steer_to_its_centre_before_the_fleet_runs():
    fleet = drive(room(), ROUTE, starts=[Pose(0.9, 0.9)], **BLIND)
    fleet.orders[0] = replace(fleet.orders[0], running=False)
    assert not fleet.run(10) and fleet.world.first_motion == math.inf
    assert "once the fleet runs" in fleet.outputs[0].trouble
    fleet.orders[0] = replace(fleet.orders[0], running=True)
    tick_until(fleet, lambda: "steers to the centre of its first cell" in fleet.outputs[0].trouble)
    tick_until(fleet, lambda: fleet.outputs[0].linear)
    fleet.orders[0] = replace(fleet.orders[0], go=False, reason="emergency stop")
    fleet.tick()
    assert not fleet.outputs[0].moving and "emergency stop" in fleet.outputs[0].reason


@pytest.mark.parametrize("options", [{}, BLIND], ids=str)
@pytest.mark.parametrize("push", [0.12, -0.2])
def test_a_robot_that_is_pushed_off_its_lane_steers_back(push, options):
    fleet = drive(room(), ROUTE, **options)
    tick_until(fleet, lambda: fleet.world.poses()[0].x > 0.9)
    base = fleet.world.bases[0]
    base.pose = base.pose._replace(y=0.75 + push)
    tick_until(fleet, lambda: "steers back" in fleet.outputs[0].trouble)
    assert ends_on(fleet, ROUTE[1]) and fleet.offset < abs(push) + 0.01


def test_a_robot_that_is_pushed_off_its_target_steers_back():
    fleet = drive(room(), ROUTE, **BLIND)
    assert fleet.run()
    fleet.step, fleet.world.bases[0].pose = 2, Pose(1.6, 0.85)
    assert ends_on(fleet, ROUTE[1]) and fleet.states[DriveState.RETURNING]


@pytest.mark.parametrize(
    ("boxes", "place", "words"),
    [
        ([], Pose(0.75, 1.3), "too far to steer back: put it there"),
        ([(0.95, 0.6, 1.0, 0.8)], Pose(0.99, 0.95), "the map has a wall in the way"),
    ],
)
def test_where_that_is_not_safe_it_waits_for_a_person(boxes, place, words):
    fleet = drive(room(boxes=boxes), [ROUTE[0], (0.25, 0.75)], starts=[place], **BLIND)
    assert not fleet.run(10) and fleet.world.first_motion == math.inf
    assert words in fleet.outputs[0].fault and "(0.75, 0.75)" in fleet.outputs[0].fault
    fleet.world.bases[0].pose = Pose(0.75, 0.77)
    assert fleet.run()


def test_the_way_back_is_guarded_too():
    fleet = drive(room(), ROUTE, starts=[Pose(0.98, 0.98)])
    fleet.world.obstacles = [Disc(0.75, 0.75, 0.05)]
    assert not fleet.run(15) and fleet.outputs[0].state is DriveState.BLOCKED
    assert fleet.world.clearance.walls > 0.03


def test_of_two_that_start_in_each_other_s_way_the_one_that_can_goes_first():
    centres = (0.875, 0.875), (1.225, 0.875)
    starts = [Pose(0.97, 1.1, -2.4), Pose(1.06, 0.875)]
    fleet = drive(room(), *([centre] for centre in centres), starts=starts, cell=0.35, **BLIND)
    first, second = (driver.recovery for driver in fleet.drivers)
    first.neighbours, second.neighbours = {"bo": None}, {"ada": None}
    assert not fleet.run(3) and "waits to hear where bo stands" in fleet.outputs[0].fault
    reasons = set()
    while fleet.step == 0:
        ways = [Lane(pose.point, centre) for pose, centre in zip(fleet.world.poses(), centres)]
        first.neighbours, second.neighbours = {"bo": ways[1]}, {"ada": ways[0]}
        fleet.tick()
        reasons.add(fleet.outputs[0].fault)
        assert fleet.now < 60, fleet.outputs
    assert any("bo is in the way" in reason for reason in reasons)
    assert fleet.world.clearance.robots > 0.01


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("deadband", [0.02, 0.05])
def test_wheels_that_ignore_slow_commands_still_arrive(deadband, seed):
    route = *ROUTE, (1.75, 1.25), (1.25, 1.25)
    fleet = drive(room(), route, model=BaseModel(deadband=deadband), seed=seed, **BLIND)
    assert ends_on(fleet, route[-1]) and fleet.offset < 0.06 and fleet.now < 50
