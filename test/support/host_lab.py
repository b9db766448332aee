"""Real robots' processes and stand-in bases, each robot on a host of its own."""

import itertools
import sys
import time
from pathlib import Path

import numpy as np

from support.commands import TPSWAP, wait_for
from support.hosts import Hosts
from tpswap_ros.bringup.profiles import default_profile
from tpswap_ros.formats.instance import Instance
from tpswap_ros.solvers.offline import solve

BASE = [sys.executable, Path(__file__).with_name("stand_in_base.py")]
NAMES = ["ada", "bo", "cy", "di", "ed"]
RADIUS = 0.11


class Lab:
    """A queue of robots goes round a corner, so that each enters the cell that another leaves."""

    def __init__(self, start, robots, mode, hosts, servers=()):
        self.start, self.names = start, NAMES[:robots]
        self.hosts = start.enter_context(Hosts(hosts))
        if servers:
            self.hosts.discover_through(*servers)
        self.file = self.write("fleet.yaml", f"mode: {mode}")
        self.scenario = Instance(scen=str(self.file)).load()
        # With a server, the manual gives the bases the fleet's profile.
        profile = [f"{key}={value}" for key, value in default_profile({}).items() if servers]
        for host, name in enumerate(self.names):
            start(
                *self.hosts.on(host), *profile, *BASE, self.file, name, start.folder / f"{name}.log"
            )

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

    def server(self, host):
        server = self.start(*self.hosts.on(host), *TPSWAP, "discovery")
        server.says("listens on")
        return server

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
