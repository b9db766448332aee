"""Explores every interleaving of the real state machines, within bounds.

A step of the search is one of: a node hears what another is repeating; a node polls; a body makes
a third of a move; the operator makes the next request of its script; a node is restarted; a node
finds another silent for too long; a message is held back; the held message arrives. So messages
may be lost and repeated without limit, and `late` of them may arrive at any later time.

No time passes, and so no guarantee can rest on a time-out. A robot and its driver answer each
other at once. A console hears all robots or none, and only before a request or once they have
forgotten one. Each state of a node is computed once, and a fleet's state is a tuple of numbers.
"""

import random
from array import array
from collections import deque
from dataclasses import dataclass
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order

from support import explored_hosts as events
from support.explored_hosts import Host, Hosts, new_node
from support.faulty_link import Stuck, Unstarted, assert_apart
from support.fingerprints import Fingerprints
from support.model_body import ModelBody
from tpswap_ros.protocol.config import FleetConfig
from tpswap_ros.protocol.operator.status import Phase
from tpswap_ros.solvers.d_tswap_c import ConsistentTswap
from tpswap_ros.world.scenario import Scenario


@dataclass(frozen=True)
class Bounds:
    """`script` has the operators' requests in order, each as its operator, method and arguments."""

    mode: str
    scenario: Scenario
    script: tuple = (("operator", "resume"),)
    lookahead: int = 0
    restarts: int = 0  # Of any node. A robot's may take its driver with it.
    late: int = 0
    timeouts: int = 0
    acquainted: bool = True  # Whether all have met before the search begins.
    under_way: bool = False  # Whether all have also had the first request, and have decided.
    cut_off: int | None = None  # A robot that is out of earshot for good after the last request.
    obstacle: int | None = None  # A cell that something stands on for good.
    carried_to: int | None = None  # Where a robot that has been let go may be put down.
    newcomer: int | None = None  # The cell of a robot that the scenario lacks.
    beacons: bool = False  # Whether peers send those too.
    solo_steps: int = 0
    stranger: dict | None = None  # The settings that a restarted operator may have instead.


class State(NamedTuple):
    hosts: tuple
    asked: int = 0  # Requests of the script that have been made.
    started: bool = False
    restarted: tuple = ()  # The positions of the hosts, in order.
    rebooted: bool = False  # Whether a driver was among them.
    late: int = 0
    held: tuple | None = None  # A listener's position and a message's number.
    timeouts: int = 0


class Explorer:
    def __init__(self, bounds):
        self.bounds, self.starts = bounds, [*bounds.scenario.starts]
        self.starts += [bounds.newcomer] * (bounds.newcomer is not None)
        self.robots = range(len(self.starts))
        settings = {"mode": bounds.mode, "physical": True, "autostart": False, "resend": 0.0}
        settings |= {"lookahead": bounds.lookahead, "solo_steps": bounds.solo_steps}
        settings["retire_after"] = 1.0 if bounds.timeouts else 0.0
        self.config = FleetConfig(bounds.scenario, "test", ConsistentTswap.name, 2, **settings)
        self.configs = [self.config]
        if bounds.stranger:
            other = FleetConfig(
                bounds.scenario, "test", ConsistentTswap.name, 2, **settings | bounds.stranger
            )
            self.configs.append(other)
        operators = dict.fromkeys(request[0] for request in bounds.script)
        self.keys = [*self.robots, *operators, *(["filter"] if bounds.mode == "hub" else [])]
        self.hosts = Hosts(self.keys, Fingerprints(obstacles=bounds.obstacle is not None))
        self.deaf = set(range(len(self.robots), len(self.keys))) if bounds.mode == "peer" else ()
        self._hear = self.hosts.hear
        self._apart = set()  # The robots' states that have been checked together.

    def run(self):
        """The number of states. Raises if any of them breaks a guarantee."""
        first = self._first_state()
        numbers, states, parents = {first: 0}, [first], array("i", [0])
        sources, ends, goals, queue = array("i"), array("i"), [], deque([0])
        while queue:
            number = queue.popleft()
            state = states[number]
            try:
                self._check(state)
                steps = [(True, self._ordinary_steps(state)), (False, self._faults(state))]
                for ordinary, followers in steps:
                    for follower in followers:
                        if follower is state:
                            continue
                        end = numbers.setdefault(follower, len(states))
                        if end == len(states):
                            states.append(follower)
                            parents.append(number)
                            queue.append(end)
                        if ordinary and end != number:
                            sources.append(number)
                            ends.append(end)
            except AssertionError as error:
                raise type(error)(f"{error}\n{self._story(states, parents, number)}") from None
            if self._finished(state):
                goals.append(number)
        if (dead_end := _first_dead_end(len(states), sources, ends, goals)) is not None:
            story = self._story(states, parents, dead_end)
            raise Stuck(f"a dead end:\n{story}\nwhich leads to:\n{self._ending(states[dead_end])}")
        return len(states)

    def wander(self, seed, steps=150):
        """One way through the states, by chance, with a fault now and then."""
        draw, state = random.Random(seed), self._first_state()
        for _ in range(steps):
            faults = list(self._faults(state)) if draw.random() < 0.05 else []
            followers = faults or [it for it in self._ordinary_steps(state) if it != state]
            state = draw.choice(sorted(followers, key=attrgetter("hosts")) or [state])

    def _first_state(self):
        numbers = []
        for key in self.keys:
            body = ModelBody(self.config, self.starts[key]) if key in self.robots else None
            host = Host(new_node(self.config, key, 1, self.bounds.beacons), body)
            if body:
                body.obstacles = frozenset({self.bounds.obstacle} - {None})
                body.on_loan = key >= len(self.config.scenario.starts)
            host.poll()
            numbers.append(self.hosts.number(host))
        state = State(tuple(numbers))
        if self.bounds.acquainted:
            state = self._settled(state)
        if self.bounds.under_way:
            state = self._settled(next(self._operator_steps(state)))
        return state

    def _settled(self, state):
        """After every message has arrived, while no body moves."""
        before = None
        while state != before:
            before = state
            for sender in range(len(self.keys)):
                for listener, message in self.hosts.repeats[state.hosts[sender]]:
                    if listener != sender:
                        state = self._delivered(state, listener, message)[-1]
        return state

    def _apply(self, state, position, event, *arguments):
        number, replies = self.hosts.after(state.hosts[position], event, *arguments)
        if number != state.hosts[position]:
            hosts = list(state.hosts)
            hosts[position] = number
            state = State(tuple(hosts), *state[1:])
        return state, replies

    def _delivered(self, state, listener, message, depth=2):
        """The states in which the listener's replies are lost, or one of them has arrived."""
        state, replies = self._apply(state, listener, self._hear, message)
        states = [state]
        for to, reply in replies if depth else ():
            if to not in (listener, self._cut_off(state)) and to not in self.deaf:
                states += self._delivered(state, to, reply, depth - 1)
        return states

    def _messages(self, state):
        cut_off = self._cut_off(state)
        for sender, number in enumerate(state.hosts):
            for listener, message in self.hosts.repeats[number] if sender != cut_off else ():
                if listener not in (sender, cut_off) and listener not in self.deaf:
                    yield listener, message

    def _cut_off(self, state):
        return self.bounds.cut_off if state.asked == len(self.bounds.script) else None

    def _ordinary_steps(self, state):
        for listener, message in self._messages(state):
            yield from self._delivered(state, listener, message)
        for position, number in enumerate(state.hosts):
            yield self._apply(state, position, events.poll)[0]
            body = self.hosts.hosts[number].body
            if body and body.may_move():
                if not state.started:
                    raise Unstarted(f"robot {position} moves")
                yield self._apply(state, position, events.move)[0]
            if body and self._may_be_carried(state, body):
                yield self._apply(state, position, events.carry, self.bounds.carried_to)[0]
        if state.held:
            yield from self._delivered(state._replace(held=None), *state.held)
        yield from self._operator_steps(state)

    def _may_be_carried(self, state, body):
        """Only before the last request, which is the one that asks it back in."""
        in_time = state.asked < len(self.bounds.script)
        return self.bounds.carried_to is not None and body.dismissed and in_time

    def _operator_steps(self, state):
        """After its script, the operator has the remedies: a start, and the right settings."""
        script, position = self.bounds.script, len(self.robots)
        if self._node(state, position).config is not self.config:
            how = "operator", 99, self.config, False
            yield self._apply(state, position, events.restart, *how)[0]
        elif state.asked < len(script):
            key, *request = script[state.asked]
            stamp, starts = 1000 * (state.asked + 1), request[0] in ("resume", "single_step")
            position = self.keys.index(key)
            for before in {state, self._informed(state, position)}:
                after = self._apply(before, position, events.request, stamp, *request)[0]
                yield after._replace(asked=state.asked + 1, started=state.started or starts)
        elif all(_is_held(self._node(state, robot).control) for robot in self.robots):
            state = self._informed(state, position)
            if _is_held(self._node(state, position).control):
                yield self._apply(state, position, events.start, 100_000)[0]._replace(started=True)
        elif state.restarted and self._has_a_forgotten_wish(state, position):
            yield self._informed(state, position)

    def _has_a_forgotten_wish(self, state, position):
        """Whether a console takes for granted what the robots' newer mission lacks.

        It wishes for that again as soon as it hears them, which a real one always does.
        """
        console, robot = self._node(state, position), self._node(state, 0)
        if position not in self.deaf or console.pending or robot.mission.id <= console.mission.id:
            return False
        return not robot.wishes.merge(console.wishes).same_mission(robot.wishes)

    def _informed(self, state, position):
        """After a console has heard every robot, and their answers to itself."""
        if position not in self.deaf:
            return state
        for robot in self.robots:
            for listener, message in self.hosts.repeats[state.hosts[position]]:
                if listener == robot:
                    _, replies = self._apply(state, robot, self._hear, message)
                    for to, reply in (*replies, *self.hosts.repeats[state.hosts[robot]]):
                        if to == position:
                            state = self._apply(state, position, self._hear, reply)[0]
        return state

    def _node(self, state, position):
        return self.hosts.hosts[state.hosts[position]].node

    def _faults(self, state):
        bounds = self.bounds
        if len(state.restarted) < bounds.restarts:
            yield from self._restarts(state)
        if state.late < bounds.late and state.held is None:
            for listener, message in self._messages(state):
                yield state._replace(late=state.late + 1, held=(listener, message))
                after, replies = self._apply(state, listener, self._hear, message)
                for reply in (reply for reply in replies if reply[0] not in self.deaf):
                    yield after._replace(late=state.late + 1, held=reply)
        if state.timeouts < bounds.timeouts:
            judges = self.robots if bounds.mode == "peer" else [len(self.robots)]
            for judge in judges:
                heard = self.hosts.hosts[state.hosts[judge]].node.liveness.current
                for robot in heard.keys() - {judge}:
                    after = self._apply(state, judge, events.time_out, robot)[0]
                    yield after._replace(timeouts=state.timeouts + 1)

    def _restarts(self, state):
        for position, key in enumerate(self.keys):
            restarted = tuple(sorted((*state.restarted, position)))
            incarnation = 1 + restarted.count(position)
            # Once all robots' nodes have been restarted, only their drivers know where they are.
            # A newcomer has not heard that, either.
            last = set(range(len(self.bounds.scenario.starts))) <= set(restarted)
            if last and state.rebooted:
                continue
            drivers = [False, True] if key in self.robots and not last else [False]
            for config in self.configs if key == "operator" else [self.config]:
                for driver in drivers:
                    how = key, incarnation, config, driver
                    after = self._apply(state, position, events.restart, *how)[0]
                    yield after._replace(restarted=restarted, rebooted=state.rebooted or driver)

    def _check(self, state):
        robots = state.hosts[: len(self.robots)]
        if robots not in self._apart:
            assert_apart([self.hosts.hosts[number].body for number in robots])
            self._apart.add(robots)

    def _finished(self, state):
        """All wishes are granted, the status says so, and the script's last targets have won."""
        if state.asked < len(self.bounds.script):
            return False
        hosts = [self.hosts.hosts[number] for number in state.hosts]
        mission = max((hosts[robot].node.mission for robot in self.robots), key=lambda it: it.id)
        for host in (hosts[robot] for robot in mission.active):
            walk = host.node.walk
            rests = walk and host.node.mission == mission and walk.resting(walk.state)
            if not rests or host.body.cells != {walk.state.cell}:
                return False
        if self.bounds.obstacle is not None and self.bounds.obstacle not in mission.obstructed:
            return False
        members = [host.node for host in hosts if hasattr(host.node, "wishes")]
        if any(member.wishes.version > mission.id for member in members):
            return False
        position, grid = len(self.robots), self.config.scenario.grid
        if self._node(self._informed(state, position), position).phase() != Phase.DONE:
            return False
        wanted = [request[2] for request in self.bounds.script if request[1] == "set_targets"]
        excused = state.restarted or any(hasattr(host, "refused_at") for host in hosts)
        return not wanted or excused or tuple(map(grid.xy, mission.targets)) == wanted[-1]

    def _ending(self, state):
        draw = random.Random(0)
        for _ in range(2000):
            state = draw.choice(list(self._ordinary_steps(state)))
        state = self._informed(state, len(self.robots))
        hosts = [_describe(self.hosts.hosts[number]) for number in state.hosts]
        return "\n".join([*hosts, self._node(state, len(self.robots)).status(0.0).text()])

    def _story(self, states, parents, number):
        """The way to a state, a line for each host that a step has changed."""
        path = [number]
        while path[-1]:
            path.append(parents[path[-1]])
        lines, before = [], states[0]
        for state in (states[step] for step in reversed(path)):
            changed = [p for p, host in enumerate(state.hosts) if host != before.hosts[p]]
            lines += [
                f"{self.keys[p]}: {_describe(self.hosts.hosts[state.hosts[p]])}" for p in changed
            ]
            if state.held != before.held:
                lines.append(f"held back: {state.held and self.hosts.messages[state.held[1]]}")
            before = state
        return "\n".join(lines)


def _is_held(control):
    return control.stopped or control.paused


def _describe(host):
    node = host.node
    words = [f"mission {node.mission.id}"]
    if hasattr(node, "wishes"):
        heard = node.liveness.current
        words += [f"life {node.incarnation}", f"met {heard}", f"paused {node.control.paused}"]
        words += [f"wishes {node.wishes.version} without {set(node.wishes.out)}"]
    if host.body:
        words += [node.phase.name, str(node.place), f"body {host.body.cells}", str(node.vote)]
    return ", ".join(words)


def _first_dead_end(count, sources, ends, goals):
    """The first state from which no way without a further fault leads to a goal."""
    rows, columns = ends + array("i", [count] * len(goals)), sources + array("i", goals)
    backwards = csr_matrix((np.ones(len(rows), dtype=bool), (rows, columns)), (count + 1,) * 2)
    alive = np.zeros(count + 1, dtype=bool)
    alive[breadth_first_order(backwards, count, return_predecessors=False)] = True
    return None if alive.all() else int(alive.argmin())
