"""A driver of the kind nav2 on a simulated base, with a stand-in for Nav2 and without ROS."""

import math

import numpy as np
import pytest

from support.path_controller import shipped_parameters, steer
from tpswap_ros.bringup.fleet_file import driver_settings, read_fleet
from tpswap_ros.motion.control.driver import Driver
from tpswap_ros.motion.control.nav2.follower import HEADING_TOLERANCE, Nav2Follower
from tpswap_ros.motion.control.nav2.goal import CancelAll, Outcome, Send
from tpswap_ros.motion.control.nav2.path import Placement
from tpswap_ros.motion.control.nav2.pilot import Pilot
from tpswap_ros.motion.control.orders import Course, DriveState, Order
from tpswap_ros.motion.floor.base import SimulatedBase
from tpswap_ros.motion.localization.robot_frames import RobotFrames, TfPose
from tpswap_ros.motion.localization.tf_tree import Link
from tpswap_ros.motion.pose import Estimate, Pose
from tpswap_ros.motion.settings import DriverSettings
from tpswap_ros.protocol.messages import STILL_MOVING
from tpswap_ros.share import config_dir
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.occupancy import Geometry
from tpswap_ros.world.spots import Spot

HOME, NEXT, FAR = (1.0, 2.0), (1.5, 2.0), (2.0, 2.0)


class Rig:
    def __init__(self, yaw=0.0, seed=0):
        self.settings = DriverSettings(kind="nav2", pose_source="mocap", arrival_tolerance=0.03)
        self.base = SimulatedBase(Pose(*HOME, yaw), seed)
        self.pilot = Pilot(self.settings, "/follow_path", 0.0)
        follower = Nav2Follower(self.settings, Geometry(), self.pilot.goal)
        self.driver = Driver(self.settings, Geometry(), follower=follower)
        self.parameters = shipped_parameters()
        self.error = Pose()  # Of the measured pose, in the map frame.
        self.veer, self.obeys_cancels, self.tf_stamp, self.obstacles = 0.0, True, math.inf, None
        self.server_is_up = True
        self.request, self.sent, self.track, self.states = None, [], [], set()
        self.order = Order((0, 0), HOME, HOME)
        self.until(lambda: self.driver.done == (0, 0) and not self.unrest(emergency=True))

    def unrest(self, emergency=False):
        return self.pilot.unrest(self.output, emergency)

    def until(self, condition, seconds=40):
        for _ in range(seconds * 10):
            self.tick()
            if condition():
                return
        pytest.fail(f"waited in vain at {self.base.pose}: {self.output}")

    def arrives(self):
        self.until(lambda: self.output.state is DriveState.ARRIVED)

    def tick(self):
        base, now = self.base, self.base.now
        estimate = Estimate(self.error.compose(base.mocap()), now)
        found = TfPose(base.odometry, min(now, self.tf_stamp), frame="odom")
        self.pilot.measure(estimate, found, now)
        self.driver.order(self.order, now)
        problem = self.pilot.problem
        self.output = self.driver.tick(estimate, now, now, problem, lambda: self.obstacles)
        self.pilot.command(self.output, now, now)
        self.states.add(self.output.state)
        request = self.pilot.goal.poll(self.server_is_up, now)
        if self.server_is_up:
            self.serve(request, now)
        for _ in range(2):
            self.control(base.now)
            base.advance(base.now + 0.05)
            self.track.append((base.pose, base.velocity[0]))

    def serve(self, request, now):
        if isinstance(request, Send):
            self.request = request
            self.sent.append(request.path)
            self.pilot.goal.on_accepted(request.serial, now)
        elif isinstance(request, CancelAll):
            self.pilot.goal.on_cancelled(request.serial, now)
            if self.obeys_cancels and self.request:
                self.request = None
                self.base.command(0.0, 0.0)

    def control(self, now):
        if self.request is None:
            return
        serial, path = self.request
        checker = self.parameters["heading" if path.turn else "position"]
        speeds = steer(self.base.odometry, path.poses, self.parameters["FollowPath"], checker)
        if speeds is None:
            self.request = None
            self.base.command(0.0, 0.0)
            self.pilot.goal.on_result(serial, Outcome.SUCCEEDED, 0, now)
        else:
            self.base.command(speeds[0], speeds[1] + self.veer)
            self.pilot.goal.on_feedback(serial, now)

    def set_off(self):
        self.order = Order((0, 2), HOME, FAR, via=(NEXT,))
        self.until(lambda: self.base.pose.x > 1.2)


@pytest.mark.parametrize("seed", range(8))
def test_it_turns_drives_and_parks_inside_the_margin(seed):
    rig = Rig(yaw=seed * 0.8, seed=seed)
    spot = Spot.of(0, (1.5, 2.1), yaw=-2.0)
    rig.order = Order((0, 1), HOME, NEXT, spot=spot)
    rig.until(lambda: rig.driver.route.parked == spot)
    assert not rig.driver.route.warning
    assert rig.base.pose.distance(spot.point) < 0.035
    assert rig.base.pose.angle(Pose(yaw=-2.0)) < HEADING_TOLERANCE + 0.02
    assert max(abs(pose.y - 2.0) for pose, _ in rig.track if pose.x < 1.45) < 0.04
    assert not rig.states & {DriveState.FAULT, DriveState.UNSERVED, DriveState.STALLED}


def test_parking_is_not_given_up_while_nav2_is_away():
    rig = Rig()
    rig.server_is_up = False
    rig.order = Order((0, 0), HOME, HOME, spot=Spot.of(0, HOME, yaw=1.0))
    rig.until(lambda: rig.base.now > 30)
    assert "is missing" in rig.output.trouble and rig.driver.route.parked is None
    rig.server_is_up = True
    rig.arrives()
    assert rig.base.pose.yaw == pytest.approx(1.0, abs=HEADING_TOLERANCE + 0.02)


def test_a_lane_that_grows_is_driven_without_slowing_down():
    rig = Rig()
    rig.order = Order((0, 1), HOME, NEXT)
    rig.until(lambda: rig.base.pose.x > 1.2)
    rig.set_off()
    rig.arrives()
    speeds = [speed for pose, speed in rig.track if 1.2 < pose.x < 1.75]
    assert min(speeds) > 0.9 * max(speeds)
    for path in rig.sent:
        gaps = [a.distance(b) for a, b in zip(path.poses, path.poses[1:])]
        assert path.frame == "odom" and max(gaps, default=0) < 0.1
    assert min(len(path.poses) for path in rig.sent) > 1


def test_the_path_moves_with_a_correction_of_the_pose():
    rig = Rig()
    rig.set_off()
    for _ in range(20):
        rig.error = Pose(y=rig.error.y + 0.003)
        rig.tick()
    rig.arrives()
    assert rig.base.pose.distance((2.0, 1.94)) < 0.03
    assert DriveState.RETURNING not in rig.states


def test_poses_of_different_instants_do_not_bend_the_path():
    placement = Placement()
    for stamp in (0.0, 0.1, 0.2):
        turning = Estimate(Pose(1.0, 2.0, stamp), stamp)
        placement.note(turning, Estimate(Pose(yaw=stamp - 0.06), stamp - 0.06), "odom")
    end = placement.path(Course(HOME, FAR, 0.0)).poses[-1]
    assert end == pytest.approx(Pose(1.0, 0.0, 0.0))


def test_a_path_that_nav2_ends_too_early_is_sent_again_and_then_named():
    rig = Rig()
    rig.parameters["position"]["xy_goal_tolerance"] = 0.25
    rig.set_off()
    rig.until(lambda: "lower the xy_goal_tolerance of 'position'" in rig.output.trouble)
    assert not rig.output.arrived
    rig.parameters["position"]["xy_goal_tolerance"] = 0.015
    rig.arrives()
    assert rig.base.pose.distance(FAR) < 0.035


def test_a_hold_cancels_at_once_and_is_a_fault_until_the_robot_rests():
    rig = Rig()
    rig.set_off()
    assert rig.unrest(emergency=True).startswith(STILL_MOVING) and not rig.unrest()
    rig.order = Order((0, 2), HOME, FAR, go=False, via=(NEXT,))
    rig.tick()
    assert rig.request is None and rig.unrest().startswith(STILL_MOVING)
    rig.until(lambda: not rig.unrest())
    assert abs(rig.base.velocity[0]) < 0.002


def test_a_robot_that_creeps_on_after_a_cancel_is_named():
    rig = Rig()
    rig.parameters["FollowPath"]["desired_linear_vel"] = 0.03
    rig.set_off()
    rig.obeys_cancels = False
    rig.order = Order((0, 2), HOME, FAR, go=False, via=(NEXT,))
    rig.until(lambda: not rig.unrest() or "although Nav2 was told to stop" in rig.unrest())
    assert rig.unrest().startswith(STILL_MOVING)
    rig.obeys_cancels = True
    rig.until(lambda: not rig.unrest(), seconds=3)


def test_rest_is_not_vouched_for_without_a_measurement():
    rig = Rig()
    rig.pilot.measure(None, TfPose(problem="tf is empty"), rig.base.now)
    assert rig.unrest(emergency=True) == f"{STILL_MOVING}, for all that can be measured"


def test_it_is_stopped_when_the_odometry_in_tf_stops():
    rig = Rig()
    rig.set_off()
    rig.tf_stamp = rig.base.now
    rig.until(lambda: rig.request is None, seconds=1)
    assert "its odometry in tf is stale" in rig.output.fault


def test_a_controller_that_leaves_the_lane_is_stopped_inside_the_margin():
    rig = Rig()
    rig.set_off()
    rig.parameters["FollowPath"] |= {"lookahead_dist": 0.6, "rotate_to_heading_min_angle": 3.0}
    rig.veer = 0.4
    rig.until(lambda: rig.output.state is DriveState.BRAKING)
    assert rig.request is None
    rig.until(lambda: not rig.base.commanded and abs(rig.base.velocity[0]) < 0.01)
    assert abs(rig.base.pose.y - 2.0) < Geometry.margin


def test_a_robot_that_is_pushed_off_its_lane_is_stopped_and_then_led_back():
    rig = Rig()
    rig.set_off()
    rig.error = Pose(y=0.12)
    rig.tick()
    assert rig.request is None and rig.output.state is DriveState.RETURNING
    rig.arrives()
    assert rig.base.pose.distance((2.0, 1.88)) < 0.035


def test_it_waits_before_an_obstacle_and_a_stall_is_named():
    rig = Rig()
    rig.obstacles = np.array([[1.8, 2.0]])
    rig.set_off()
    rig.until(lambda: rig.output.state is DriveState.BLOCKED and not rig.unrest())
    assert rig.base.pose.x < 1.8 - Geometry.robot_radius
    rig.obstacles = None
    rig.base.stall(5)
    rig.until(lambda: "stalled: Nav2 has its path" in rig.output.trouble)
    rig.arrives()


@pytest.mark.parametrize(("parent", "frame"), [("ant/odom", "ant/odom"), ("map", "map")])
def test_the_frame_of_the_paths_is_found_in_tf(parent, frame):
    frames = RobotFrames("ant", "base_link", "map", alone=False)
    frames.shared.add("ant/base_link", Link(parent, (1.0, 0.0, 0.0), (0.0, 0.0, 0.0, 1.0), 5.0))
    assert (frames.pose().frame, frames.pose().odometry) == (frame, Pose(1.0))


def test_the_example_mixes_both_kinds_and_fits_the_shipped_parameters():
    fleet = read_fleet(str(config_dir() / "scenarios" / "turtlebot3_nav2.yaml"))
    nav2, _, direct = (driver_settings(fleet.instance, name) for name in fleet.names)
    assert (nav2.kind, nav2.arrival_tolerance) == ("nav2", 0.03)
    assert (direct.kind, direct.arrival_tolerance) == ("direct", 0.015)
    parameters = shipped_parameters()
    assert parameters[nav2.controller_id]["desired_linear_vel"] <= nav2.max_speed
    assert parameters[nav2.goal_checker_id]["xy_goal_tolerance"] < nav2.arrival_tolerance
    assert parameters[nav2.heading_checker_id]["yaw_goal_tolerance"] < HEADING_TOLERANCE


@pytest.mark.parametrize(
    ("driver", "words"),
    [
        ("kind: nav3", "kind must be direct or nav2"),
        ("kind: nav2, follow_path_action: a b", "must be a ROS action name"),
        ("kind: nav2, follow_path_action: /follow_path", "ant and bee would both send"),
    ],
)
def test_bad_settings_are_refused(tmp_path, driver, words):
    (tmp_path / "row.map").write_text("type octile\nheight 1\nwidth 3\nmap\n...\n")
    (tmp_path / "fleet.yaml").write_text(
        f"version: 1\nmap: row.map\ndriver: {{{driver}}}\ntargets: []\n"
        "robots: {ant: {start: [0, 0]}, bee: {start: [2, 0]}}\n"
    )
    with pytest.raises(InputError, match=words):
        read_fleet(str(tmp_path / "fleet.yaml"))
