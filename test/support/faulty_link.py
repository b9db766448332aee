"""A whole fleet of protocol state machines over a seeded link that loses, repeats and delays.

`python test/support/faulty_link.py FIRST COUNT` runs more schedules than the suite has time for.
"""

import heapq
import random
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from tpswap_ros.protocol import messages as m
from tpswap_ros.protocol.barrier import Barrier
from tpswap_ros.protocol.console import Console
from tpswap_ros.protocol.grid_world import GridWorld
from tpswap_ros.protocol.hub_robot import HubRobot
from tpswap_ros.protocol.logbook import Logbook
from tpswap_ros.protocol.peer_robot import PeerRobot
from tpswap_ros.protocol.radio import Radio
from tpswap_ros.protocol.rules import Rules
from tpswap_ros.protocol.status import Phase
from tpswap_ros.solvers import solver_classes
from tpswap_ros.solvers.offline import solve
from tpswap_ros.world.grid import Grid
from tpswap_ros.world.scenario import Scenario

TICK = 0.125
SOLVERS = [name for name, solver in solver_classes().items() if solver.decentralized]


class Stuck(AssertionError):
    pass


class Collision(AssertionError):
    pass


class SlowBase:
    """Takes a while over each move, and covers both cells until it is there."""

    def __init__(self, fleet, cell):
        self.fleet, self.cells = fleet, {cell}
        self.order, self.done, self.heard = None, (-1, -1), 0.0
        self.pace = fleet.random.choice([0.3, 0.6, 1.0])

    def receive(self, order, now):
        if self.order is None or order[1:3] >= self.order[1:3]:
            self.order, self.heard = order, now

    def poll(self, now):
        order, grid = self.order, self.fleet.rules.scenario.grid
        if order and order[1:3] > self.done:
            goal = grid.cell(*grid.locate(*order.goal))
            if self.cells == {goal}:
                self.done = order[1:3]
            elif order.enabled and order.origin != order.goal and now - self.heard < 1:
                arrives = goal in self.cells and self.fleet.random.random() < self.pace
                self.cells = {goal} if arrives else self.cells | {goal}
        accepted = order[1:3] if order else (-1, -1)
        return [m.DriveStatus(self.fleet.rules.run, *accepted, *self.done, "")]


class Fleet:
    """Nodes are keyed by robot number, or "desk" or "radio"."""

    def __init__(self, scenario, mode, seed=0, loss=0.0, delay=0, robot_class=None, **rules):
        self.rules = Rules(
            scenario, "test", **{"solver": "tp-swap", "reach": 2} | rules, resend=TICK
        )
        self.mode, self.loss, self.delay = mode, loss, delay
        self.robot_class = robot_class or (HubRobot if mode == "hub" else PeerRobot)
        self.random = random.Random(seed)
        self.robots = range(len(scenario.starts))
        self.ticks = self.sent = self.starts = 0
        self.cut_off = set()
        self.queue, self.nodes, self.missions = [], {}, {0: self.rules.first_mission}
        self.bases = [SlowBase(self, cell) for cell in scenario.starts if self.rules.physical]
        self.folder = tempfile.TemporaryDirectory()
        self.logbook = Logbook(self.rules, Path(self.folder.name))
        self.keys = [*self.robots, "desk", *(["radio"] if mode == "hub" else [])]
        for key in self.keys:
            self.start(key)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.logbook.close()
        self.folder.cleanup()

    @property
    def now(self):
        return self.ticks * TICK

    @property
    def desk(self):
        return self.nodes["desk"]

    @property
    def status(self):
        return self.desk.status(self.now)

    def start(self, key):
        self.starts += 1
        rules, life = self.rules, 1000 * self.starts
        if key == "radio":
            self.nodes[key] = (Radio if rules.physical else GridWorld)(rules)
        elif key == "desk":
            hub = self.mode == "hub"
            self.nodes[key] = Barrier(rules, life, self.now) if hub else Console(rules, life)
        else:
            self.nodes[key] = self.robot_class(rules, key, life, self.now)

    def kill(self, key):
        del self.nodes[key]

    def send(self, sender, message):
        kind = type(message)
        if kind is m.Visit:
            self.logbook.note(message)
            return
        if kind is m.Command:
            self.bases[message.robot].receive(message.order, self.now)
            return
        if kind is m.Delivery:
            receivers, message = [message.robot], message.group
        elif kind in (m.RobotState, m.Moves):
            receivers = ["radio"]
        elif kind is m.Report:
            receivers = ["desk"]
        else:
            receivers = self.keys if kind is not m.Release else self.robots
        if kind is m.Notice:
            self.missions[message.mission.number] = message.mission
            self.logbook.receive(message, self.now)
        chance = self.random.random
        for receiver in receivers:
            if receiver == sender or (sender in self.cut_off) != (receiver in self.cut_off):
                continue
            for _ in range(1 + (chance() < self.loss / 2)):
                if chance() >= self.loss:
                    late = int(chance() ** 6 * (self.delay + 1))
                    self.sent += 1
                    entry = self.ticks + late, chance(), self.sent, receiver, message
                    heapq.heappush(self.queue, entry)

    def tick(self):
        self.ticks += 1
        now, queue, nodes = self.now, self.queue, self.nodes
        for robot, base in enumerate(self.bases):
            for status in base.poll(now):
                if robot in nodes:
                    nodes[robot].receive(status, now)
        covered = [cell for base in self.bases for cell in base.cells]
        if len(covered) != len(set(covered)):
            raise Collision(f"two bodies on one cell: {[base.cells for base in self.bases]}")
        awake = dict.fromkeys(nodes)
        for _ in range(4):  # A few hops fit between two repeats.
            for key in awake:
                for message in nodes[key].poll(now):
                    self.send(key, message)
            awake = {}
            while queue and queue[0][0] <= self.ticks:
                *_, receiver, message = heapq.heappop(queue)
                if receiver in nodes:
                    nodes[receiver].receive(message, now)
                    awake[receiver] = None

    def until(self, condition, ticks=3000):
        for _ in range(ticks):
            if condition():
                return
            self.tick()
        raise Stuck(f"no end: {self.status if 'desk' in self.nodes else ''}")

    def wait(self, ticks):
        for _ in range(ticks):
            self.tick()

    def finish(self):
        self.until(lambda: self.desk.phase() == Phase.DONE)
        return self.plan()

    def plan(self):
        self.logbook.poll(self.now)
        return self.logbook.plan()

    def progress(self):
        return min(self.nodes[robot].step for robot in self.robots if robot in self.nodes)

    def restart(self, key):
        """Kill a node, start it again a little later, and wait until the fleet has healed."""
        step = max(self.nodes[robot].step for robot in self.robots)
        self.kill(key)
        self.wait(self.random.randrange(4))
        self.start(key)
        self.until(lambda: self.progress() > step + 1 or self._all_done())

    def _all_done(self):
        robots = [self.nodes[robot] for robot in self.robots]
        if self.mode == "peer":
            return all(robot.done for robot in robots)
        groups = self.nodes["radio"]._groups
        return self.desk._done() and bool(groups) and all(r.step == self.desk.step for r in robots)


def small_scenario(draw):
    """Long enough for groups to split, and tight enough for queues."""
    width, height = draw.choice([(8, 1), (7, 2), (6, 2), (5, 3), (3, 3)])
    free = [[y == 0 or draw.random() > 0.2 for _ in range(width)] for y in range(height)]
    grid = Grid(free)
    scenario = Scenario.random(grid, min(draw.randint(2, 4), width), draw.randrange(2**30))
    return replace(scenario, targets=scenario.targets[draw.random() < 0.15 :])


def faulty_fleet(seed, mode, **overrides):
    draw = random.Random(seed)
    options = {
        "solver": draw.choice(SOLVERS),
        "physical": draw.random() < 0.3,
        "loss": draw.choice([0.05, 0.2, 0.35]),
        "delay": draw.choice([0, 3, 12]),
    }
    return Fleet(small_scenario(draw), mode, seed, **options | overrides)


def run_schedule(seed, mode, **overrides):
    """Under any faults, one restart at a time among them, the plan is that of a clean run."""
    with faulty_fleet(seed, mode, **overrides) as fleet:
        for _ in range(fleet.random.choice([0, 1, 1, 2])):
            fleet.wait(fleet.random.randrange(8))
            fleet.restart(fleet.random.choice(fleet.keys))
        rules = fleet.rules
        assert fleet.finish() == solve(rules.scenario, rules.solver).plan, "another plan"


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:3])
    for mode in sys.argv[3:] or ["hub", "peer"]:
        failed = 0
        for seed in range(first, first + count):
            try:
                run_schedule(seed, mode)
            except AssertionError as error:
                failed += 1
                print(f"{mode} seed {seed}: {error!r}", flush=True)
        print(f"{mode}: {count} schedules, {failed} failed", flush=True)
