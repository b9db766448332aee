"""The Python client and the action, over real DDS."""

import pytest

from support.commands import wait_for
from support.marks import both_modes
from tpswap_ros import InputError

pytest.importorskip("tpswap_msgs", reason="ROS 2 and this package's messages are not installed")

from tpswap_msgs.msg import FleetStatus
from tpswap_ros.commander import FleetCommander, TaskFailed

FAR = [(23, 15), (22, 15), (21, 15)]


@both_modes(quick="peer")
def test_goals_give_progress_end_with_the_empty_targets_and_can_be_cancelled(
    start, monkeypatch, mode
):
    flags = "--robots-per-process", 3, "--mode", mode, "--keep-running", "--respawn", "--loss", 0.1
    sim = start.sim("--map", "open", "--agents", 3, *flags)
    monkeypatch.setenv("ROS_DOMAIN_ID", str(sim.domain))
    with FleetCommander(timeout=120) as fleet:
        assert len(fleet.reach_targets([(0, 0), (1, 0), (2, 0), (23, 15)])) == 1
        assert fleet.reach_targets([(0.25, 7.75), (0.75, 7.75, 1.0)], metres=True) == []
        for request, cause in [
            (lambda: fleet.reach_targets([(99, 0)]), "outside the 24x16 map"),
            (lambda: fleet.reach_targets([(0.5, 1)]), "whole cells"),
            (lambda: fleet.block([3, 4]), "each place must be"),
            (lambda: fleet.admit("robot_0"), "in the fleet already"),
        ]:
            with pytest.raises(InputError, match=cause):
                request()

        fleet.pause()
        task = fleet.send_targets(FAR)
        wait_for(lambda: not task.wait(0) and task.progress)
        assert task.progress.targets_taken == 0 and len(task.progress.empty_targets) == 3
        task.cancel()
        assert task.empty_targets == FAR
        wait_for(lambda: not fleet.status().targets)

        task = fleet.send_targets(FAR)
        fleet.set_targets([(5, 5)])
        with pytest.raises(TaskFailed, match="replaced its targets"):
            task.wait()

        task = fleet.send_targets(FAR)
        wait_for(lambda: len(fleet.status().targets) == 3)
        sim.kill_child("synchronizer" if mode == "hub" else "console")
        fleet.start()
        assert task.wait() and task.empty_targets == []

        fleet.block([(9, 9)])
        fleet.remove("robot_1")
        wait_for(lambda: fleet.status().asking == ["robot_1"])
        fleet.admit("robot_1")
        fleet.unblock([(9, 9)])
        fleet.remove_targets(FAR[:1])
        fleet.add_targets([(9, 9)])
        wait_for(lambda: [(c.x, c.y) for c in fleet.status().targets] == [*FAR[1:], (9, 9)])
        fleet.stop()
        wait_for(lambda: fleet.status().state == FleetStatus.STOPPED)


def test_without_a_fleet_it_says_so():
    with FleetCommander("nowhere", timeout=0.3) as fleet, pytest.raises(TimeoutError) as caught:
        fleet.start()
    assert "no fleet answers in /nowhere/tpswap" in str(caught.value)
