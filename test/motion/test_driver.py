"""One driver on one base: its limits, and every cause of a stop."""

import math
import random
from dataclasses import fields, replace

import pytest

from tpswap_ros.motion.control.driver import Driver
from tpswap_ros.motion.control.lane import Lane
from tpswap_ros.motion.control.orders import DriveOutput, DriveState, Order
from tpswap_ros.motion.floor.base import BaseModel, SimulatedBase
from tpswap_ros.motion.pose import Estimate, Pose
from tpswap_ros.motion.settings import DriverSettings
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.occupancy import Geometry

GEOMETRY = Geometry()
MARGIN = GEOMETRY.margin
STAND, MOVE = Order((0, 0), (0, 0), (0, 0)), Order((0, 1), (0, 0), (0.5, 0))


class Rig:
    def __init__(self, start=(0, 0, 0), seed=0, model=None, **settings):
        self.settings = DriverSettings(**{"pose_source": "mocap", **settings})
        self.driver = Driver(self.settings, GEOMETRY)
        self.base = SimulatedBase(Pose(*start), seed, model=model)
        self.outputs, self.path = [], []

    def tick(self, order=MOVE, sense=lambda pose, now: (pose, now)):
        now = self.base.now
        if order:
            self.driver.order(order, now)
        sensed = sense(self.base.mocap(), now)
        output = self.driver.tick(sensed and Estimate(*sensed), now, now)
        self.base.command(output.linear, output.angular)
        self.base.advance(now + 1 / self.settings.control_rate)
        self.outputs.append(output)
        self.path.append(self.base.pose)
        return output

    def run(self, ticks, *args):
        return [self.tick(*args) for _ in range(ticks)][-1]

    def finish(self, order=MOVE):
        deadline = self.base.now + 40
        while not self.tick(order).arrived:
            assert self.base.now < deadline, self.outputs[-1]
        assert self.base.pose.distance(order.goal) < self.settings.arrival_tolerance + 0.008
        assert abs(self.base.velocity[0]) < 0.04

    @property
    def offset(self):
        return max(map(Lane(MOVE.origin, MOVE.goal).offset, self.path))


def stopped(output, words):
    return output[:2] == (0, 0) and words in output.reason


@pytest.mark.parametrize("seed", range(60))
def test_it_arrives_within_its_limits(seed):
    draw = random.Random(seed)
    rig = Rig(
        (draw.uniform(-0.02, 0.02), draw.uniform(-0.02, 0.02), draw.uniform(-3.2, 3.2)),
        seed,
        max_speed=draw.choice([0.08, 0.18, 0.4]),
        max_acceleration=draw.choice([0.1, 0.5, 2]),
        max_turn_speed=draw.choice([0.5, 1.5, 2.8]),
        max_turn_acceleration=draw.choice([0.5, 3, 10]),
        control_rate=draw.choice([5, 10, 50]),
    )
    rig.finish()
    limits, before = rig.settings, (0, 0)
    for output in rig.outputs:
        assert abs(output.linear) <= limits.max_speed
        assert abs(output.angular) <= limits.max_turn_speed
        if output.state is not DriveState.BRAKING:
            changes = [abs(a - b) * limits.control_rate - 1e-9 for a, b in zip(output, before)]
            assert changes[0] <= limits.max_acceleration
            assert changes[1] <= limits.max_turn_acceleration
        before = output[:2]
    assert rig.offset < MARGIN - limits.position_error


@pytest.mark.parametrize(
    "model",
    [
        BaseModel(delay=(0, 0), lag=(0, 0)),
        BaseModel(delay=(0.3, 0.3), lag=(0.25, 0.25)),
        BaseModel(wheel_gain=(0.8, 1.2), wheel_noise=0.05),
        BaseModel(top_speed=(0.04, 0.04)),
        BaseModel(mocap_error=(0.003, 0.02)),
    ],
)
@pytest.mark.parametrize("seed", range(5))
def test_it_copes_with_a_base_unlike_its_settings(model, seed):
    rig = Rig((0, 0, 1.3 * seed), seed, model)
    rig.finish()
    assert rig.offset < MARGIN


def test_it_turns_before_it_drives():
    rig = Rig((0, 0, 3.0))
    rig.finish()
    assert rig.outputs[0].state is DriveState.TURNING
    assert all(abs(pose.yaw) < 0.3 for pose in rig.path if pose.distance((0, 0)) > 0.01)


def test_it_backs_out_of_an_overshoot():
    rig = Rig((0.535, 0, 0))
    rig.finish()
    assert min(output.linear for output in rig.outputs) < 0
    assert max(abs(pose.yaw) for pose in rig.path) < 0.3


def test_passing_the_goal_is_no_arrival():
    driver = Driver(DriverSettings(pose_source="mocap"), GEOMETRY)
    for tick in range(56):
        driver.order(replace(MOVE, go=False), tick / 10)
        assert not driver.tick(Estimate(Pose(tick / 100), tick / 10), tick / 10, tick / 10).arrived


def test_arrival_is_latched_and_guards_the_goal_cell_alone():
    rig = Rig()
    rig.finish()
    rig.base.pose = Pose(0.47)
    assert rig.run(5) == DriveOutput(0, 0, DriveState.ARRIVED, arrived=True)
    rig.base.pose = Pose(0.2)
    assert stopped(rig.tick(), "(0.50, 0.00)") and rig.outputs[-1].fault
    assert not rig.tick(Order((0, 2), (0.5, 0), (0, 0))).arrived
    assert rig.driver.done == (0, 1)


def test_nothing_moves_without_an_order_or_near_the_place_to_stand():
    rig = Rig((0.03, 0, 1))
    assert stopped(rig.run(5, None), "no order")
    assert rig.run(5, STAND).arrived
    assert rig.base.pose == Pose(0.03, 0, 1)


def test_a_misplaced_robot_is_told_both_positions():
    rig = Rig((0.4, 0.01, 0))
    output = rig.run(10, STAND)
    assert "(0.40, 0.01)" in output.fault and "(0.00, 0.00)" in output.fault
    assert not output.arrived and rig.driver.done is None
    rig.base.pose = Pose(0.01)
    assert rig.run(5, STAND).arrived


@pytest.mark.parametrize(
    ("order", "sense", "words", "fault"),
    [
        (replace(MOVE, go=False, reason="emergency stop"), None, "emergency stop", False),
        (replace(MOVE, go=False), None, "told to wait", False),
        (replace(STAND, go=False, reason="emergency stop"), None, "emergency stop", False),
        (replace(MOVE, goal=(math.nan, 0)), None, "not a number", True),
        (MOVE, lambda pose, now: None, "no pose", True),
        (MOVE, lambda pose, now: (pose, now - 0.51), "stale", True),
        (MOVE, lambda pose, now: (pose, now + 1), "future", True),
        (MOVE, lambda pose, now: (pose, math.nan), "not a number", True),
        (MOVE, lambda pose, now: (pose._replace(yaw=math.inf), now), "not a number", True),
        (MOVE, lambda pose, now: (pose._replace(y=0.26), now), "left its lane", True),
    ],
)
def test_it_stops_at_once_and_resumes(order, sense, words, fault):
    rig = Rig()
    assert rig.run(10).linear > 0.1
    for _ in range(20):
        output = rig.tick(order, sense) if sense else rig.tick(order)
        assert stopped(output, words) and bool(output.fault) == fault
    assert rig.tick().linear <= 0.0501
    rig.finish()


@pytest.mark.parametrize("heard", [None, STAND])
def test_silence_or_outdated_orders_are_lost_contact(heard):
    rig = Rig()
    rig.run(5)
    assert rig.run(9, heard).linear > 0
    assert stopped(rig.run(2, heard), "lost contact")
    rig.finish()


def test_contact_is_judged_on_the_wall_clock_and_the_pose_on_the_other():
    driver = Driver(DriverSettings(pose_source="mocap"), GEOMETRY)
    driver.order(MOVE, 1000.0)
    assert driver.tick(Estimate(Pose(), 50.0), 50.0, 1000.9).linear > 0
    assert stopped(driver.tick(Estimate(Pose(), 50.0), 50.0, 1001.1), "lost contact")


def test_a_frozen_pose_with_fresh_stamps_is_no_stall():
    rig = Rig()
    rig.run(10)
    frozen = rig.base.mocap()
    assert stopped(rig.run(100, MOVE, lambda pose, now: (frozen, now)), "frozen")
    assert rig.base.pose.x < 0.4
    rig.finish()


def test_a_knock_towards_the_edge_brakes_and_steers_back():
    rig = Rig()
    rig.run(10)
    rig.base.pose = rig.base.pose._replace(y=0.025, yaw=0.35)
    assert stopped(rig.tick(), "about to leave its lane")
    rig.finish()
    assert rig.offset < MARGIN


def test_from_the_edge_it_moves_only_inwards():
    rig = Rig((0.1, 0.052, 0.8))
    rig.finish()
    assert rig.offset < 0.054


@pytest.mark.parametrize("degrees", [10, 20, 45, 90, -135, 180])
@pytest.mark.parametrize("seed", range(3))
def test_a_wrongly_measured_heading_ends_at_the_margin(degrees, seed):
    rig = Rig(seed=seed)
    rig.run(200, MOVE, lambda pose, now: (pose.compose(Pose(yaw=math.radians(degrees))), now))
    assert rig.offset < MARGIN + 0.01


def test_a_move_that_never_ends_says_so():
    rig = Rig()
    rig.run(600, MOVE, lambda pose, now: (pose._replace(x=pose.x % 0.3), now))
    assert not any("not arriving" in output.reason for output in rig.outputs[:300])
    assert any("not arriving" in output.reason for output in rig.outputs)


@pytest.mark.parametrize("first", [MOVE, replace(STAND, sequence=(0, 7))])
def test_a_driver_that_starts_in_mid_run_takes_up_the_present_order(first):
    rig = Rig()
    rig.finish(first)
    assert rig.driver.done == first.sequence


@pytest.mark.parametrize(
    "bad",
    [
        {"max_speed": 0},
        {"max_speed": math.nan},
        {"pose_source": "gps"},
        {"odom_topic": "my odom"},
        {"cmd_vel_topic": ""},
        {"base_frame": "base link"},
        {"pose_timeout": 0.05},
        {"arrival_tolerance": 0.05},
        {"start_tolerance": 0.05},
    ],
)
def test_bad_settings_are_refused_by_name(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        Driver(DriverSettings(**bad), GEOMETRY)


def test_every_setting_describes_itself():
    for entry in fields(DriverSettings):
        assert entry.metadata["help"]
        assert isinstance(entry.default, float) == ({"low", "high"} <= set(entry.metadata))
