"""Deployments as docs/deployment.md has them: a host a robot, unicast peers, real time."""

import itertools
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from support.commands import TPSWAP, offline_plan, wait_for
from support.hosts import Hosts
from tpswap_ros.formats.instance import Instance
from tpswap_ros.solvers.offline import solve

BASE = [sys.executable, Path(__file__).parents[1] / "support" / "stand_in_base.py"]
NAMES = ["ada", "bo", "cy", "di", "ed"]
RADIUS = 0.11


class Lab:
    """A queue of robots goes round a corner, so that each enters the cell that another leaves."""

    def __init__(self, start, robots, mode, hosts):
        self.start, self.names = start, NAMES[:robots]
        self.hosts = start.enter_context(Hosts(hosts))
        self.file = self.write("fleet.yaml", f"mode: {mode}")
        self.scenario = Instance(scen=str(self.file)).load()
        for host, name in enumerate(self.names):
            start(*self.hosts.on(host), *BASE, self.file, name, start.folder / f"{name}.log")

    def write(self, name, settings):
        last = len(self.names)
        robots = "".join(f"  {n}: {{start: [{x}, 1]}}\n" for x, n in enumerate(self.names))
        targets = [[last + 1, 1], [last, 2], *([x + 1, 1] for x in range(1, last - 1))]
        (self.start.folder / "room.map").write_text(
            "type octile\nheight 3\nwidth 8\nmap\n@@@@@@@@\n........\n........\n"
        )
        path = self.start.folder / name
        path.write_text(
            f"version: 1\nmap: room.map\nfleet: {{{settings}}}\n"
            "driver: {stamped: true, pose_source: odom}\n"
            f"robots:\n{robots}targets: {targets}\n"
        )
        return path

    def tpswap(self, host, command, *arguments, file=None):
        words = command, *arguments, "--fleet", file or self.file
        return self.start(*self.hosts.on(host), *TPSWAP, *words)

    def robot(self, host, file=None):
        return self.tpswap(host, "robot", "--name", self.names[host], file=file)

    def fleet(self, host, *words):
        command = self.tpswap(host, "fleet", *words, "--timeout", 60)
        command.finish()
        return command.stdout

    def track(self, name):
        """Rows of time, x, y and the two speeds of the last command."""
        path = self.start.folder / f"{name}.log"
        lines = path.read_text().split("\n")[:-1] if path.exists() else []
        return np.array([line.split() for line in lines], dtype=float).reshape(-1, 5)

    def last(self, seconds):
        """Let a fault last this long, until every base has logged that time."""
        end = time.time() + seconds
        wait_for(lambda: all(self.track(name)[-1, 0] > end for name in self.names))

    def commanded(self, name, since=0.0):
        track = self.track(name)
        return bool(track[track[:, 0] > since, 3:].any())

    def assert_walked_the_plan(self):
        grid, plan = self.scenario.grid, solve(self.scenario).plan.cells
        tracks = [self.track(name) for name in self.names]
        for track, cells in zip(tracks, plan.T.tolist()):
            walked = [grid.cell(*grid.locate(x, y)) for x, y in track[:, 1:3]]
            assert [c for c, _ in itertools.groupby(walked)] == [
                c for c, _ in itertools.groupby(cells)
            ]
        for one, other in itertools.combinations(tracks, 2):
            x, y = (np.interp(one[:, 0], other[:, 0], other[:, axis]) for axis in (1, 2))
            assert np.hypot(one[:, 1] - x, one[:, 2] - y).min() > 2 * RADIUS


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
