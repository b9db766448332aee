"""Lookups in tf, and finding a robot's frames there."""

import math

import pytest

from tpswap_ros.motion.localization.robot_frames import RobotFrames
from tpswap_ros.motion.localization.tf_tree import Link, TfTree
from tpswap_ros.motion.pose import Pose, quaternion_from_yaw

ODOMETRY, CORRECTION = Pose(1.0, 0.0, 0.5), Pose(2.0, 3.0, math.pi / 2)


def link(parent, x=0.0, y=0.0, yaw=0.0, stamp=None):
    return Link(parent, (x, y, 0.1), quaternion_from_yaw(yaw), stamp)


def publish(tree, prefix="", localized=True):
    if localized:
        tree.add(f"{prefix}odom", link("map", *CORRECTION, stamp=11.0))
    tree.add(f"{prefix}base_footprint", link(f"{prefix}odom", *ODOMETRY, stamp=10.0))
    tree.add(f"{prefix}base_link", link(f"{prefix}base_footprint"))
    tree.add(f"{prefix}laser", link(f"{prefix}base_link", -0.03, 0.0, 1.0))


def frames(base_frame="base_link", alone=False):
    return RobotFrames("ada", base_frame, "map", alone)


def test_a_lookup_goes_up_and_down_and_has_the_oldest_stamp():
    tree = TfTree()
    publish(tree)
    tree.add("/dock", link("/map", 2.0, 5.0))
    found = tree.lookup("dock", "base_link")
    assert found.pose == pytest.approx((0.0, -1.0, math.pi / 2 + 0.5)) and found.stamp == 10.0
    assert tree.lookup("base_link", "laser").stamp is None
    assert tree.lookup("map", "nowhere") is None


@pytest.mark.parametrize(
    "bad",
    [
        link("map", math.nan, stamp=12.0),
        Link("map", (9.0, 0.0, 0.0), (0.0, 0.0, 0.0, 0.0), 12.0),
        link("odom", 9.0, stamp=12.0),
        link("", 9.0, stamp=12.0),
        link("map", 9.0, stamp=10.9),
    ],
)
def test_a_broken_or_late_link_is_ignored(bad):
    tree = TfTree()
    publish(tree)
    tree.add("odom", bad)
    assert tree.lookup("map", "odom").pose == pytest.approx(CORRECTION)


def test_a_loop_ends_and_a_restarted_clock_is_followed():
    tree = TfTree()
    publish(tree)
    tree.add("odom", link("map", 9.0, stamp=0.1))
    assert tree.lookup("map", "odom").pose.x == 9.0
    tree.add("map", link("laser"))
    assert tree.lookup("elsewhere", "base_link") is None


@pytest.mark.parametrize(
    ("tree", "prefix", "base_frame"),
    [
        ("own", "", "base_link"),
        ("own", "ada/", "base_link"),
        ("shared", "ada/", "base_link"),
        ("shared", "hall/ada/", "hall/ada/base_footprint"),
    ],
)
def test_both_conventions_give_the_pose_and_the_lidar(tree, prefix, base_frame):
    found = frames(base_frame)
    found.shared.add("bo/base_link", link("map", 7.0, stamp=10.0))
    publish(getattr(found, tree), prefix)
    odometry, stamp, correction, direct, problem, parent = found.pose()
    assert (*odometry, *correction) == pytest.approx((*ODOMETRY, *CORRECTION))
    assert (stamp, direct, problem, parent) == (10.0, False, "", f"{prefix}odom")
    for frame in "laser", f"{prefix}laser":
        assert found.sensor(frame).mount.pose == pytest.approx((-0.03, 0.0, 1.0))


@pytest.mark.parametrize("alone", [False, True])
def test_plain_frames_on_the_shared_topic_may_be_another_robot_s(alone):
    found = frames(alone=alone)
    publish(found.shared)
    assert ("'ada/base_link' on /tf" in found.pose().problem) != alone


def test_a_missing_or_silent_localizer_is_named():
    found = frames()
    publish(found.own, localized=False)
    assert "no transform from 'map' to 'odom'" in found.pose().problem
    assert found.pose().odometry == pytest.approx(ODOMETRY)
    found.own.add("odom", link("map", stamp=5.0))
    assert "is stale" in found.pose().problem


def test_a_pose_without_an_odometry_frame_is_direct():
    found = frames("ada")
    found.shared.add("ada", link("world", 1.0, 2.0, stamp=3.0))
    found.shared.add("world", link("map", 0.5))
    assert found.pose() == (Pose(1.5, 2.0), 3.0, Pose(), True, "", "map")


def test_a_lidar_is_upright_upside_down_or_of_no_use():
    tree, half = TfTree(), math.sqrt(0.5)
    tree.add("rolled", Link("base", (0.1, 0.0, 0.0), (1.0, 0.0, 0.0, 0.0)))
    tree.add("pitched", Link("base", (0.0, 0.0, 0.0), (0.0, half, 0.0, half)))
    assert tree.lookup("base", "rolled").mount == (Pose(0.1), True)
    assert tree.lookup("base", "pitched").mount is None
