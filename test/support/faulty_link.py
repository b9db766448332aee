"""A whole fleet of protocol state machines over a seeded link that loses, repeats and delays."""

import heapq
import random
import tempfile
from pathlib import Path

from support.model_body import ModelBody
from tpswap_ros.motion.settings import DriverSettings
from tpswap_ros.nodes.fleet.plan_recorder import PlanRecorder
from tpswap_ros.protocol import messages as m
from tpswap_ros.protocol.config import FleetConfig
from tpswap_ros.protocol.hub.grid_world import GridWorld
from tpswap_ros.protocol.hub.range_filter import RangeFilter
from tpswap_ros.protocol.hub.robot import HubRobot
from tpswap_ros.protocol.hub.synchronizer import Synchronizer
from tpswap_ros.protocol.hub.team import Team
from tpswap_ros.protocol.operator.status import Phase
from tpswap_ros.protocol.peer.console import Console
from tpswap_ros.protocol.peer.robot import PeerRobot
from tpswap_ros.world.grid import NO_CELL

TICK = 0.125


class Stuck(AssertionError):
    pass


class Collision(AssertionError):
    pass


class Unstarted(AssertionError):
    """A body has moved although no operator has started the fleet."""


def make_node(config, key, incarnation, clock, team=None):
    """Robots are keyed by number, the range filter as "filter", and operators by other words.

    A robot with a higher number than the scenario has is a newcomer.
    """
    if key == "filter":
        return (RangeFilter if config.physical else GridWorld)(config)
    if isinstance(key, str):
        return (Synchronizer if config.mode == "hub" else Console)(config, incarnation, clock)
    names = config.scenario.names
    name = names[key] if key < len(names) else f"robot_{key}"
    if config.mode == "hub":
        return HubRobot(config, name, incarnation, team)
    return PeerRobot(config, name, incarnation)


def listeners(message, keys):
    """Of the nodes with these keys, those that subscribe to a message."""
    kind = type(message)
    if kind is m.Delivery:
        return [message.robot]
    if kind is m.Letter:
        return [key for key in keys if isinstance(key, str) or key in message.robots]
    if kind in (m.RobotState, m.Moves):
        return ["filter"]
    if kind is m.Report:
        return [key for key in keys if isinstance(key, str) and key != "filter"]
    if kind in (m.Release, m.Request, m.Positions):
        return [key for key in keys if isinstance(key, int)]
    return keys


def payload_of(message):
    """What its listeners get."""
    if isinstance(message, m.Letter):
        return message.peer
    return message.group if isinstance(message, m.Delivery) else message


def assert_apart(bodies):
    covered = [c for body in bodies if not body.on_loan for c in body.cells if c != NO_CELL]
    if len(covered) != len(set(covered)):
        raise Collision(f"two bodies on one cell: {[body.cells for body in bodies]}")


class Fleet:
    """`cut` has the links that are down, as pairs of sender and receiver."""

    period = TICK  # Seconds of a tick.

    def __init__(self, scenario, mode, seed=0, loss=0.0, delay=0, placed=(), **settings):
        """`placed` has every body's cell, for a scenario that lacks some starts."""
        settings = {"solver": "tp-swap", "reach": 2, "mode": mode, "resend": TICK} | settings
        self.config = config = FleetConfig(scenario, "test", **settings)
        self.loss, self.delay, self.random = loss, delay, random.Random(seed)
        self.robots = range(len(scenario.starts))
        self.ticks = self.sent = self.incarnations = self.requests = 0
        self.cut, self.obstacles, self.queue, self.nodes = set(), set(), [], {}
        self.missions = {0: config.first_mission}
        self.bodies = [ModelBody(config, c) for c in placed or scenario.starts if config.physical]
        self.paces = [self.random.choice([0.4, 0.7, 1.0]) for _ in self.bodies]
        self.ordered_at = [0.0 for _ in self.bodies]
        self.started = config.autostart
        self.folder = tempfile.TemporaryDirectory()
        self.recorder = PlanRecorder(config, Path(self.folder.name))
        self.team = Team(config) if seed % 2 else None  # As if all robots shared a process.
        self.keys = [*self.robots, "operator", *(["filter"] if mode == "hub" else [])]
        for key in self.keys:
            self.start(key)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.recorder.close()
        self.folder.cleanup()

    @property
    def now(self):
        return self.ticks * self.period

    @property
    def operator(self):
        return self.nodes["operator"]

    @property
    def status(self):
        return self.operator.status(self.now)

    def clock(self):
        """The time of day. No two requests come within a millisecond."""
        self.requests += 1
        return 1000 * self.requests

    def start(self, key, config=None):
        self.incarnations += 1
        if key not in self.keys:
            self.keys.append(key)
        team = None if config else self.team
        self.nodes[key] = make_node(config or self.config, key, self.incarnations, self.clock, team)
        return self.nodes[key]

    def add_newcomer(self, body):
        """It asks to be admitted. Admit newcomers in their order, so that keys are rows."""
        self.robots = range(len(self.robots) + 1)
        if self.config.physical:
            self.bodies.append(body)
            self.paces.append(1.0)
            self.ordered_at.append(self.now)
        return self.start(self.robots[-1])

    def kill(self, key):
        del self.nodes[key]

    def isolate(self, key):
        self.cut |= {link for other in self.keys for link in ((key, other), (other, key))}

    def send(self, sender, message):
        kind = type(message)
        if kind is m.Visit:
            self.recorder.note(message)
            return
        if kind is m.Command:
            self.bodies[sender].receive(message.order)
            self.ordered_at[sender] = self.now
            return
        if kind is m.Notice and message.mission.id and message.setup == self.config.setup:
            mission = message.mission
            known = self.missions.get(mission.number, mission)
            self.missions[mission.number] = max(known, mission, key=lambda it: it.id)
            self.recorder.receive(message, self.now)
        chance, payload = self.random.random, payload_of(message)
        for receiver in listeners(message, self.keys):
            if receiver == sender or (sender, receiver) in self.cut:
                continue
            for _ in range(1 + (chance() < self.loss / 2)):
                if chance() >= self.loss:
                    late = int(chance() ** 6 * (self.delay + 1))
                    self.sent += 1
                    entry = self.ticks + late, chance(), self.sent, receiver, payload
                    heapq.heappush(self.queue, entry)

    def tick(self):
        self.ticks += 1
        now, queue, nodes = self.now, self.queue, self.nodes
        self._move_bodies()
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

    def _move_bodies(self):
        if not self.started:
            operators = [node for key, node in self.nodes.items() if isinstance(key, str)]
            ours = [o for o in operators if o.config is self.config and hasattr(o, "control")]
            self.started = any(not operator.control.halted for operator in ours)
        for robot, body in enumerate(self.bodies):
            body.obstacles = self.obstacles
            body.enabled &= self.now - self.ordered_at[robot] < DriverSettings.contact_timeout
            if body.may_move() and self.random.random() < self.paces[robot]:
                if not self.started:
                    raise Unstarted(f"robot {robot} moves")
                body.move()
                assert_apart(self.bodies)
            if robot in self.nodes:
                self.nodes[robot].receive(body.status(), self.now)

    def until(self, condition, ticks=3000):
        for _ in range(ticks):
            if condition():
                return
            self.tick()
        raise Stuck(f"no end: {self.status if 'operator' in self.nodes else ''}")

    def wait(self, ticks):
        for _ in range(ticks):
            self.tick()

    def finish(self):
        self.until(lambda: self.operator.phase() == Phase.DONE)
        return self.plan()

    def plan(self):
        self.recorder.poll(self.now)
        return self.recorder.plan()

    def mission_list(self):
        return [self.missions[number] for number in sorted(self.missions)]

    def progress(self):
        return min(self.nodes[robot].step for robot in self.robots if robot in self.nodes)

    def restart(self, key):
        """Kill a node, start it again a little later, and wait until the fleet has healed."""
        step = max(self.nodes[robot].step for robot in self.robots) + self.config.lookahead
        self.kill(key)
        self.wait(self.random.randrange(4))
        self.start(key)
        self.until(lambda: self.progress() > step + 1 or self._all_done())

    def _all_done(self):
        robots = [self.nodes[robot] for robot in self.robots]
        if self.config.mode == "peer":
            return all(robot.done for robot in robots)
        step = self.operator.ledger.step
        caught_up = all(r.walk and r.has_decided and r.step == step for r in robots)
        kept = len(self.nodes["filter"]._groups) == len(robots)
        return self.operator.phase() == Phase.DONE and caught_up and kept
