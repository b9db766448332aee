"""Deployments as docs/deployment.md has them: a host a robot, unicast peers, real time."""

import time

import numpy as np
import pytest

from support.commands import offline_plan, wait_for
from support.host_lab import Lab
from tpswap_ros.solvers.offline import solve


@pytest.mark.long
def test_three_robots_and_a_coordinator_through_loss_and_a_partition(start, tmp_path):
    lab = Lab(start, robots=3, mode="hub", hosts=4)
    robots = [lab.robot(0), lab.robot(1)]
    coordinator = lab.tpswap(3, "coordinator", "--plan", start.plan, "--headless")
    stranger = lab.robot(2, file=lab.write("other.yaml", "solver: d-tswap-n"))
    coordinator.says("cy is refused: its solver is d-tswap-n, and tp-swap here")
    stranger.end()
    robots.append(lab.robot(2))
    coordinator.says("paused: step 0")
    assert not any(map(lab.commanded, lab.names))

    lab.hosts.lose(20)
    assert lab.fleet(3, "start") == "running\n"
    wait_for(lambda: lab.track("cy")[-1, 3] > 0.1)
    lab.hosts.cut(2)
    cut = time.time()
    lab.last(10)
    assert not lab.commanded("cy", since=cut + 8)
    assert "waits for cy: silent" in lab.fleet(3, "status")
    lab.hosts.lose(20)

    coordinator.says("done: step")
    assert all(lab.hosts.dropped(host) for host in range(4))
    for command in coordinator, *robots:
        command.interrupt()
        assert command.finish() == (0 if command is coordinator else 130)
    assert start.plan.read_bytes() == offline_plan(tmp_path, "--scen", lab.file)
    lab.assert_walked_the_plan()


@pytest.mark.long
@pytest.mark.parametrize("mode", ["hub", "peer"])
def test_a_robot_rejoins_after_it_was_deaf_for_longer_than_the_default_lease(start, mode):
    """Fast DDS forgets a process after 20 s. If only one side forgets, and then gets a heartbeat
    before its own request for the topics is through, the two never match again."""
    lab = Lab(start, robots=2, mode=mode, hosts=2)
    lab.robot(0)
    lab.robot(1)
    coordinator = lab.tpswap(0, "coordinator", "--headless")
    coordinator.says("paused: step 0")
    lab.hosts.cut(1, ["input"])
    lab.last(18)
    lab.tpswap(1, "fleet", "status")  # It confirms nothing, so the others keep sending heartbeats.
    lab.last(5)
    lab.hosts.cut(1, ["output"])
    lab.last(5)
    lab.hosts.lose(0)
    assert lab.fleet(0, "start") == "running\n"
    coordinator.says("done: step")
    lab.assert_walked_the_plan()


@pytest.mark.long
def test_five_peers_finish_through_loss_with_no_coordinator(start):
    lab = Lab(start, robots=5, mode="peer", hosts=5)
    lab.hosts.lose(20)
    for host in range(5):
        lab.robot(host)
    assert lab.fleet(0, "start") == "running\n"
    goals = [lab.scenario.grid.centre(c) for c in solve(lab.scenario).plan.cells[-1].tolist()]

    def there(name, goal):
        track = lab.track(name)
        return len(track) and np.hypot(*(track[-1, 1:3] - goal)) < 0.05

    wait_for(lambda: all(map(there, lab.names, goals)))
    wait_for(lambda: lab.fleet(4, "status").startswith("done"))
    assert all(lab.hosts.dropped(host) for host in range(5))
    lab.assert_walked_the_plan()

    assert lab.fleet(1, "stop").startswith("stopped")
    assert "reset it first" in lab.fleet(2, "start")
    assert "mission 1" in lab.fleet(3, "retire", "ed")
    assert "mission 2" in lab.fleet(4, "targets", "0,2")
    status = lab.fleet(0, "status")
    assert status.startswith("emergency stop: mission 2") and "retired: ed" in status


@pytest.mark.long
@pytest.mark.parametrize("how", ["Ctrl-C", "the planner dies"])
def test_a_moving_base_is_stopped(start, how):
    lab = Lab(start, robots=2, mode="peer", hosts=2)
    lab.robot(0)
    robot = lab.robot(1)
    assert lab.fleet(0, "start") == "running\n"
    wait_for(lambda: lab.track("bo")[-1:, 3].sum() > 0.1)
    if how == "Ctrl-C":
        robot.interrupt()
        assert robot.finish() == 130
        stop = lab.tpswap(0, "fleet", "stop", "--timeout", 2)
        assert stop.finish() == 1 and "bo: they may still be moving" in stop.stdout
    else:
        robot.kill_child("robot", "bo")
    wait_for(lambda: not lab.track("bo")[-1, 3:].any())
    assert lab.track("bo")[-1, 1] < lab.scenario.grid.centre(lab.scenario.starts[1])[0] + 0.45
    if how == "the planner dies":  # It is started again, and takes up its move.
        wait_for(lambda: lab.fleet(0, "status").startswith("done"))
        lab.assert_walked_the_plan()
