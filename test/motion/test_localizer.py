"""Poses, and what each pose source does with good and bad input."""

import math

import pytest

from tpswap_ros.motion.localization.localizer import Localizer
from tpswap_ros.motion.pose import Pose, quaternion_from_yaw, yaw_from_quaternion
from tpswap_ros.motion.settings import DriverSettings
from tpswap_ros.world.errors import InputError

START = Pose(2.0, 1.0, math.pi / 2)


def located_by(source, start):
    return Localizer(DriverSettings(pose_source=source), start)


def roll(localizer, ticks, speed=0.1):
    """Odometry along x, ten times a second."""
    for tick in ticks:
        localizer.odometry(Pose(speed * tick / 10), tick / 10)


def at(localizer, *pose):
    return localizer.estimate()[0] == pytest.approx(pose)


def blind(localizer, words):
    return localizer.estimate() is None and words in localizer.problem


def test_pose_algebra():
    assert START.compose(Pose(1, 0, math.pi)) == pytest.approx((2, 2, -math.pi / 2))
    assert START.compose(START.inverse()) == pytest.approx((0, 0, 0))
    assert quaternion_from_yaw(1.0) == pytest.approx((0, 0, math.sin(0.5), math.cos(0.5)))
    for yaw in (-3.1, -1.6, 0.0, 2.0):
        assert yaw_from_quaternion(*quaternion_from_yaw(yaw)) == pytest.approx(yaw)


@pytest.mark.parametrize("w", [0.0, math.nan, math.inf, 1e300])
def test_a_broken_quaternion_has_no_yaw(w):
    assert math.isnan(yaw_from_quaternion(0, 0, 0, w))


def test_a_start_that_is_no_pose_is_refused():
    with pytest.raises(InputError, match="finite"):
        located_by("odom", Pose(math.nan))


def test_the_first_odometry_is_pinned_to_the_start():
    localizer = located_by("odom", START)
    assert blind(localizer, "no odometry")
    localizer.odometry(Pose(5, 5, math.pi), 1.0)
    localizer.odometry(Pose(4.98, 5, math.pi), 1.1)
    localizer.fix(Pose(), 1.1)
    assert at(localizer, 2, 1.02, math.pi / 2) and localizer.estimate()[1] == 1.1


def test_odometry_without_a_start_gives_no_pose():
    localizer = located_by("odom", None)
    roll(localizer, range(5))
    assert blind(localizer, "restarted")


@pytest.mark.parametrize(
    ("pose", "stamp"),
    [(Pose(), 2.1), (Pose(), 9.0), (Pose(0.2, 0, 1.0), 2.1), (Pose(3.0), 60.0)],
)
def test_a_jump_or_reset_of_odometry_is_final(pose, stamp):
    localizer = located_by("odom", START)
    roll(localizer, range(21))
    for tick in range(5):
        localizer.odometry(pose, stamp + tick / 10)
        assert blind(localizer, "jumped or was reset")


def test_a_gap_in_odometry_is_no_jump():
    localizer = located_by("odom", START)
    roll(localizer, range(21))
    localizer.odometry(Pose(0.3), 30.0)
    assert at(localizer, 2, 1.3, math.pi / 2)
    assert localizer.uncorrected == pytest.approx(0.3, abs=0.05)


@pytest.mark.parametrize("source", ["odom", "mocap"])
def test_invalid_late_and_future_samples(source):
    localizer = located_by(source, Pose())
    feed = localizer.odometry if source == "odom" else localizer.fix
    feed(Pose(), 1.0)
    for pose, stamp in (Pose(yaw=math.nan), 1.1), (Pose(math.inf), 1.1), (Pose(), math.nan):
        feed(pose, stamp)
        feed(Pose(), 0.9)
        assert blind(localizer, "not a valid pose")
    feed(Pose(0.01), 1.2)
    feed(Pose(0.4), 1.1)
    assert localizer.estimate() == (Pose(0.01), 1.2)
    feed(Pose(0.01), 1e9)
    for tick in range(13, 20):
        feed(Pose(0.02), tick / 10)
    assert localizer.estimate() == (Pose(0.02), 1.9)


def test_a_late_fix_is_matched_to_the_odometry_of_its_time():
    localizer = located_by("amcl", START)
    roll(localizer, range(21))
    assert blind(localizer, "no fix")
    localizer.fix(START, 1.05)
    assert at(localizer, 2, 1.095, math.pi / 2)
    localizer.fix(Pose(), 0.5)
    assert at(localizer, 2, 1.095, math.pi / 2)


def test_an_early_fix_waits_for_odometry_and_blocks_no_other():
    localizer = located_by("amcl", START)
    localizer.fix(Pose(9, 9), 1e9)
    localizer.fix(START, 0.5)
    roll(localizer, range(5))
    assert blind(localizer, "no fix")
    roll(localizer, range(5, 11))
    assert at(localizer, 2, 1.05, math.pi / 2)


@pytest.mark.parametrize(("start", "speed"), [(START, 0), (None, 0), (START, 0.1)])
def test_a_latched_fix_counts_only_if_the_robot_has_not_moved(start, speed):
    localizer = located_by("amcl", start)
    roll(localizer, range(200), speed)
    localizer.fix(Pose(3, 3), -500.0)
    if start and not speed:
        assert at(localizer, 3, 3, 0)
    else:
        assert blind(localizer, "request_nomotion_update")
    localizer.fix(Pose(4, 4), 19.9)
    assert at(localizer, 4, 4, 0)


def test_amcl_recovers_from_silence_a_bad_fix_and_a_jump():
    localizer = located_by("amcl", START)
    localizer.fix(START, 0.0)
    roll(localizer, range(111))
    assert blind(localizer, "no fix from AMCL for 1.1 m")
    localizer.fix(START, 11.0)
    assert at(localizer, *START)
    localizer.fix(Pose(math.nan), 11.0)
    assert blind(localizer, "not a valid pose")
    localizer.fix(START, 11.0)
    localizer.odometry(Pose(), 11.1)
    assert blind(localizer, "jumped")
    localizer.fix(START, 11.05)
    assert localizer.estimate() is None
    localizer.fix(START, 11.1)
    assert at(localizer, *START)


def test_jitter_at_rest_is_no_travel():
    localizer = located_by("amcl", START)
    localizer.fix(START, 0.0)
    for tick in range(2001):
        localizer.odometry(Pose(0.002 * (tick % 2)), tick / 10)
    assert at(localizer, *START)
