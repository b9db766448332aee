"""Twelve real peers on a bad network, of which two teams are cut apart for a minute.

    python benchmarks/cut_links.py

Each has a network namespace. Once they have met through a discovery server, there is 20 % loss and
50 ms of delay each way. It runs in real time, as root, and needs iproute2, nftables, vde-switch
and vde-wirefilter.
"""

import shutil
import sys
import tempfile
import time
from itertools import combinations
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "test"))

from support import commands
from support.commands import TPSWAP, Commands, offline_plan, wait_for
from support.hosts import Hosts

BASE = [sys.executable, Path(commands.__file__).with_name("stand_in_base.py")]
TEAMS = range(6), range(6, 12)
WAY, APART, CUT_SECONDS = 30, 45, 60
RADIUS = 0.11
commands.LIMIT = 600


def write_fleet(folder):
    """Each team is two queues of three, side by side."""
    (folder / "hall.map").write_text(
        f"type octile\nheight {APART + 3}\nwidth {WAY + 6}\nmap\n"
        + f"{'.' * (WAY + 6)}\n" * (APART + 3)
    )
    starts = [(x, top + y) for top in (0, APART) for y in (0, 2) for x in (0, 2, 4)]
    robots = "".join(f"  r{robot}: {{start: {list(xy)}}}\n" for robot, xy in enumerate(starts))
    path = folder / "fleet.yaml"
    path.write_text(
        "version: 1\nmap: hall.map\nfleet: {mode: peer, lookahead: 4, solver: d-tswap-c}\n"
        "driver: {pose_source: odom, use_scan: false}\n"
        f"robots:\n{robots}targets: {[[x + WAY, y] for x, y in starts]}\n"
    )
    return path


def track(folder, robot):
    """Rows of time, x and y."""
    lines = (folder / f"r{robot}.log").read_text().split("\n")[:-1]
    return np.array([line.split()[:3] for line in lines], dtype=float)


def metres(rows, since, until):
    points = rows[(since <= rows[:, 0]) & (rows[:, 0] <= until)][::10, 1:]
    return np.hypot(*np.diff(points, axis=0).T).sum()


def least_gap(one, other):
    x, y = (np.interp(one[:, 0], other[:, 0], other[:, axis]) for axis in (1, 2))
    return np.hypot(one[:, 1] - x, one[:, 2] - y).min() - 2 * RADIUS


def run(start, folder):
    fleet, robots = write_fleet(folder), range(12)
    hosts = start.enter_context(Hosts(13))
    hosts.discover_through(12)
    start(*hosts.on(12), *TPSWAP, "discovery").says("listens on")

    def tpswap(host, *words):
        return start(*hosts.on(host), *TPSWAP, *words, "--fleet", fleet)

    for robot in robots:
        start(*hosts.on(robot), *BASE, fleet, f"r{robot}", folder / f"r{robot}.log")
        tpswap(robot, "robot", "--name", f"r{robot}")
    coordinator = tpswap(12, "coordinator", "--plan", start.plan, "--headless")
    coordinator.says("paused: step 0")
    hosts.delay(50, folder)
    hosts.lose(20)
    assert tpswap(12, "fleet", "start", "--timeout", 120).finish() == 0
    coordinator.says("running: step [2-9]")

    hosts.cut_links(*TEAMS)
    cut = time.time()
    wait_for(lambda: time.time() > cut + CUT_SECONDS, pause=lambda: time.sleep(0.5))
    hosts.mend_links()
    coordinator.says("done: step")
    coordinator.interrupt()
    assert coordinator.finish() == 0
    offline = offline_plan(folder, "--scen", fleet, "--solver", "d-tswap-c")
    assert start.plan.read_bytes() == offline, "another plan than offline"

    tracks = [track(folder, robot) for robot in robots]
    print("robot,metres_in_the_cut,metres_in_its_last_10_s")
    for robot, rows in enumerate(tracks):
        end = cut + CUT_SECONDS
        print(robot, *(f"{metres(rows, since, end):.1f}" for since in (cut, end - 10)), sep=",")
    print(f"least gap {min(least_gap(*pair) for pair in combinations(tracks, 2)):.2f} m")


if __name__ == "__main__":
    if missing := [tool for tool in ("vde_switch", "wirefilter") if not shutil.which(tool)]:
        sys.exit(f"the delay needs {' and '.join(missing)}: install vde-switch and vde-wirefilter")
    with tempfile.TemporaryDirectory() as scratch, Commands(Path(scratch)) as start:
        run(start, Path(scratch))
