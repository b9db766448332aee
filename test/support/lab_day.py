"""A driven fleet's day: new targets, boxes, robots that are taken out, and nodes that die."""

import math
from collections import Counter

import numpy as np

from support.driven_fleet import BENCH
from tpswap_ros.motion.floor.obstacles import Disc
from tpswap_ros.motion.pose import Pose
from tpswap_ros.protocol.operator.edits import Layer
from tpswap_ros.protocol.operator.status import Phase
from tpswap_ros.world.check import check_moves
from tpswap_ros.world.errors import InputError

SERVED_WITHIN = 900.0  # Seconds. A target that waits longer is a failure.


class LabDay:
    """Each chore is a generator that yields the seconds until it goes on."""

    def __init__(self, fleet):
        self.fleet, self.draw, self.grid = fleet, fleet.random, fleet.config.scenario.grid
        self.cells = np.flatnonzero(self.grid.largest_part).tolist()
        self.counts, self.waits = Counter(), []
        self.jobs = dict.fromkeys(fleet.config.scenario.targets, 0.0)  # With when each was given.
        self.away, self.open = set(), True
        chores = self.hand_out_jobs(), self.boxes(), self.boxes(), self.bench(), self.crashes()
        self._due = dict.fromkeys(chores, 0.0)

    def run(self, seconds):
        end = self.fleet.now + seconds
        while self.fleet.now < end:
            self.fleet.tick()
            for chore, due in self._due.items():
                if due <= self.fleet.now:
                    self._due[chore] = self.fleet.now + next(chore)
            assert self.fleet.least_gap > 0, f"a contact after {self.fleet.now:.1f} s"

    def close(self):
        """Nothing new happens, and the fleet takes the targets that are left."""
        fleet, self.open = self.fleet, False
        while self.jobs or self.away or fleet.world.obstacles:
            self.run(1)
        fleet.until(lambda: "operator" in fleet.nodes and fleet.operator.phase() == Phase.DONE)
        assert len(fleet.status.robots) == len(fleet.robots)
        return check_moves(fleet.config.scenario, fleet.plan())

    def ask(self, request, *arguments):
        """Whether it was accepted. An operator that has just been started is given a moment."""
        operator = self.fleet.nodes.get("operator")
        if operator is None or operator.phase() == Phase.STARTING:
            return False
        try:
            getattr(operator, request)(*arguments)
        except InputError:
            self.counts[f"{request} refused"] += 1
            return False
        self.counts[request] += 1
        return True

    def hand_out_jobs(self):
        """A target is taken away once a robot is measured on it, and a new one is given."""
        fleet = self.fleet
        while True:
            yield 1.0
            fleet.recorder.poll(fleet.now)
            poses = [pose for r, pose in enumerate(fleet.world.poses()) if r not in self.away]
            for cell, since in list(self.jobs.items()):
                assert fleet.now - since < SERVED_WITHIN, f"{self.grid.label(cell)} is not taken"
                if min(pose.distance(self.grid.centre(cell)) for pose in poses) < 0.08:
                    self.waits.append(fleet.now - self.jobs.pop(cell))
            if self.open and len(self.jobs) < len(poses):
                self.jobs.setdefault(self.draw.choice(self.cells), fleet.now)
            # A request dies with an operator that is killed at once, so this looks at what holds.
            if operator := fleet.nodes.get("operator"):
                wished = set(operator.wishes.cells(Layer.TARGETS))
                for cell in sorted(wished ^ self.jobs.keys()):
                    self.ask(
                        "remove_targets" if cell in wished else "add_targets", [self.grid.xy(cell)]
                    )

    def boxes(self):
        """One is put down where a robot is heading, and taken away later."""
        fleet = self.fleet
        while True:
            yield self.draw.uniform(10, 60)
            walks = [node.walk for key, node in fleet.nodes.items() if key in fleet.robots]
            ahead = [self.grid.centre(c) for walk in walks if walk for c in walk.place.path[3:7]]
            free = [point for point in ahead if self._room_at(point) > 0.6]
            if free and self.open:
                x, y = (value + self.draw.uniform(-0.1, 0.1) for value in self.draw.choice(free))
                box = Disc(x, y, self.draw.uniform(0.05, 0.25))
                fleet.world.obstacles.append(box)
                self.counts["boxes"] += 1
                yield self.draw.choice([5, 30, 90, 200])
                fleet.world.obstacles.remove(box)

    def bench(self):
        """A robot is removed, carried off, perhaps switched off, put down anywhere and admitted."""
        fleet = self.fleet
        while True:
            yield self.draw.uniform(20, 90)
            robot = self.draw.choice(fleet.robots)
            name, body = f"robot_{robot}", fleet.bodies[robot]
            while self.open and not body.is_silent:
                self.ask("remove", name)
                yield 5.0
            if not body.is_silent:
                continue
            self.away.add(robot)
            yield 1.0
            fleet.put_down(robot, BENCH)
            yield self.draw.uniform(10, 60)
            if self.draw.random() < 0.5 and robot in fleet.nodes:
                fleet.start(robot)
                body.restart_driver()
            while body.driver.current is None:
                fleet.put_down(robot, self._anywhere())
                yield 3.0
                self.ask("admit", name, fleet.now)
                yield 8.0
            self.away.remove(robot)
            self.counts["carried"] += 1

    def crashes(self):
        """Any node dies, a robot's perhaps with its driver, and is started again."""
        fleet = self.fleet
        while True:
            yield self.draw.uniform(20, 100)
            if self.open:
                key = self.draw.choice([*fleet.keys, "operator"])
                fleet.kill(key)
                if key in fleet.robots and key not in self.away and self.draw.random() < 0.5:
                    fleet.bodies[key].restart_driver()
                self.counts["killed"] += 1
                yield self.draw.uniform(1, 6)
                fleet.start(key)

    def _anywhere(self):
        """As one would put a robot down: anywhere, but not at another's feet."""
        half = self.grid.frame.cell_size / 2
        while True:
            x, y = self.grid.centre(self.draw.choice(self.cells))
            point = x + self.draw.uniform(-half, half), y + self.draw.uniform(-half, half)
            clear_of_walls = not len(
                self.fleet.walls.near(point, self.fleet.config.geometry.radius)
            )
            if clear_of_walls and self._room_at(point) > 0.8:
                return Pose(*point, self.draw.uniform(-math.pi, math.pi))

    def _room_at(self, point):
        things = [*self.fleet.world.poses(), *self.fleet.world.obstacles]
        return min(math.dist(point, thing[:2]) for thing in things)
