"""A test's side of irsim_world.py: the product's commands, and ir-sim's account of the robots."""

import json
import math
import os
import pickle
import sys
from pathlib import Path

import pytest

from support.commands import wait_for

BRIDGE = [sys.executable, "-m", "support.irsim_world"]
TESTS = str(Path(__file__).parents[1])


class World:
    def __init__(self, start, robots, obstacles, before=()):
        """`robots` maps names to a start pose and a Wiring. `obstacles` are in ir-sim's words."""
        pytest.importorskip("irsim", reason="ir-sim, one of the test tools, is not installed")
        self._start, self._states, self._read = start, [], 0
        (start.folder / "world.pickle").write_bytes(pickle.dumps((robots, obstacles)))
        self._log = start.folder / "states.jsonl"
        self._log.touch()
        path = os.pathsep.join(filter(None, [TESTS, os.environ.get("PYTHONPATH")]))
        environment = {**os.environ, "PYTHONPATH": path}
        self._commands = [start(*before, *BRIDGE, start.folder, environment=environment)]

    def states(self):
        with self._log.open("rb") as log:
            log.seek(self._read)
            lines = log.read().split(b"\n")[:-1]  # The last one is not whole yet.
        self._read += sum(len(line) + 1 for line in lines)
        self._states += map(json.loads, lines)
        return self._states

    def until(self, condition):
        def holds():
            for command in self._commands:
                assert command.process.poll() is None, command.log
            return condition()

        return wait_for(holds, explain=self.explain)

    def explain(self):
        return "\n".join([str(self.states()[-1:]), *(command.log for command in self._commands)])

    def pose(self, name):
        return self.states()[-1]["poses"][name]

    def misses(self, targets):
        """How far each target is from the robot that is nearest to it."""
        poses = self.states()[-1]["poses"].values()
        return [min(math.dist(pose[:2], target) for pose in poses) for target in targets]

    def stood_still(self, name):
        """For how many simulated seconds the robot has neither moved nor turned."""
        states = self.states()
        last = states[-1]
        moved = (s for s in reversed(states) if s["poses"][name] != last["poses"][name])
        return last["time"] - next(moved, states[0])["time"]

    def collided(self):
        return {name for state in self.states() for name in state["collided"]}

    def remove_box(self):
        """Has ir-sim delete the obstacle named "box"."""
        (self._start.folder / "remove-box").touch()


class Lab(World):
    """With the nodes of each robot."""

    def __init__(self, start, fleet, robots, obstacles):
        super().__init__(start, robots, obstacles)
        self._fleet = fleet
        for name in robots:
            self.tpswap("robot", "--name", name, "--use-sim-time")
        self.until(self.states)

    def tpswap(self, *words):
        """Starts a command that must last as long as the test."""
        self._commands.append(self._start.tpswap(*words, "--fleet", self._fleet))
        return self._commands[-1]

    def fleet(self, action):
        command = self._start.tpswap("fleet", action, "--fleet", self._fleet, "--timeout", 120)
        assert command.finish() == 0, command.log
        return command.stdout
