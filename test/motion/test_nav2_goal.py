"""The life of a `follow_path` goal, one event at a time."""

import pytest

from tpswap_ros.motion.control.nav2.goal import CancelAll, Goal, GoalState, Outcome, Send
from tpswap_ros.motion.control.nav2.path import Path
from tpswap_ros.motion.pose import Pose
from tpswap_ros.motion.settings import DriverSettings


def path(start=0.0, end=0.5, y=0.0):
    return Path("odom", (Pose(start, y), Pose(end, y)), turn=False)


def new_goal():
    return Goal(DriverSettings(arrival_tolerance=0.03), "/ant/follow_path", 0.0)


def sent():
    """A goal whose path went out at 1 s, and that request's serial."""
    goal = new_goal()
    goal.on_cancelled(goal.poll(True, 0.0).serial, 0.0)
    goal.want(path(), 1.0)
    return goal, goal.poll(True, 1.0).serial


def active():
    goal, serial = sent()
    goal.on_accepted(serial, 1.0)
    return goal, serial


def test_no_path_is_sent_until_a_cancel_of_all_goals_is_answered():
    goal = new_goal()
    goal.want(path(), 0.0)
    requests = [goal.poll(True, now) for now in (0.0, 0.1, 0.3)]
    assert requests == [CancelAll(0), None, CancelAll(0)]
    goal.on_cancelled(0, 0.3)
    assert goal.poll(True, 0.35) is None  # The server may still be ending its goals.
    assert goal.poll(True, 0.6) == Send(1, path())


def test_a_longer_path_replaces_the_goal_at_once_and_the_old_result_is_ignored():
    goal, old = active()
    goal.want(path(end=1.0), 1.1)
    request = goal.poll(True, 1.1)
    assert request.path == path(end=1.0)
    goal.on_result(old, Outcome.ABORTED, 0, 1.1)
    goal.on_accepted(request.serial, 1.1)
    assert (goal.state, goal.trouble) == (GoalState.ACTIVE, "")


def test_progress_sends_nothing_and_a_small_correction_waits():
    goal, _ = active()
    goal.want(path(start=0.3, y=0.005), 1.1)
    assert goal.poll(True, 1.6) is None
    goal, _ = active()
    goal.want(path(y=0.02), 1.1)
    assert goal.poll(True, 1.1) is None
    assert goal.poll(True, 1.6).path == path(y=0.02)


def test_a_goal_that_is_accepted_after_the_stop_is_cancelled_again():
    goal, serial = sent()
    goal.want(None, 1.0)
    cancel = goal.poll(True, 1.0)
    goal.on_cancelled(cancel.serial, 1.01)
    goal.on_accepted(serial, 1.02)
    assert isinstance(goal.poll(True, 1.02), CancelAll)
    goal.on_cancelled(cancel.serial, 1.03)  # The answer to a repeat of the first.
    assert goal.state is GoalState.CANCELLING


@pytest.mark.parametrize(
    ("event", "words"),
    [
        (lambda goal, n: goal.on_refused(n, 1.0), "refuses"),
        (lambda goal, n: goal.on_result(n, Outcome.ABORTED, 101, 1.0), "controller_id"),
        (lambda goal, n: goal.on_result(n, Outcome.ABORTED, 0, 1.0), "its path: see the log"),
        (lambda goal, n: goal.on_result(n, Outcome.ABORTED, 999, 1.0), "code 999: see the log"),
        (lambda goal, n: goal.on_result(n, Outcome.CANCELLED, 0, 1.0), "another node"),
    ],
)
def test_a_failure_is_named_until_a_later_goal_has_run_for_a_while(event, words):
    goal, serial = sent()
    event(goal, serial)
    goal.on_cancelled(goal.poll(True, 1.0).serial, 1.0)
    assert goal.poll(True, 1.9) is None
    again = goal.poll(True, 2.0).serial
    goal.on_accepted(again, 2.0)
    goal.on_feedback(again, 2.3)
    assert words in goal.trouble
    goal.on_feedback(again, 3.1)
    assert goal.trouble == ""


@pytest.mark.parametrize("begin", [sent, active])
def test_a_killed_server_that_still_looks_ready_is_given_up_and_found_again(begin):
    goal, _ = begin()
    assert goal.poll(True, 2.9) is None
    cancel = goal.poll(True, 3.1)
    assert isinstance(cancel, CancelAll) and "does not answer" in goal.trouble
    assert goal.poll(False, 30.0) == cancel and "is missing" in goal.trouble
    goal.on_cancelled(cancel.serial, 40.0)
    assert goal.poll(True, 41.0).path == path()


def test_feedback_keeps_a_goal_alive():
    goal, serial = active()
    for now in range(2, 10):
        goal.on_feedback(serial, now)
        assert goal.poll(True, now + 0.9) is None


def test_a_server_that_goes_while_there_is_no_goal_is_missed():
    goal = new_goal()
    goal.on_cancelled(goal.poll(True, 0.0).serial, 0.0)
    goal.poll(False, 1.0)
    assert "/ant/follow_path is missing" in goal.trouble
