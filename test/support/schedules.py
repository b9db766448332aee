"""Seeded fault schedules. For more than the test suite has time for:

cd test && python -m support.schedules FIRST COUNT
"""

import argparse
import contextlib
import gc
import random
from collections import Counter
from dataclasses import replace

from support.faulty_link import TICK, Fleet, assert_apart
from support.model_body import ModelBody
from support.plans import assert_follows_missions
from tpswap_ros.protocol.messages import RobotPhase
from tpswap_ros.protocol.operator.edits import Action, Layer
from tpswap_ros.protocol.operator.status import Phase
from tpswap_ros.solvers import solver_classes
from tpswap_ros.solvers.offline import solve
from tpswap_ros.world.check import fillable_targets
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.grid import NO_CELL, Grid
from tpswap_ros.world.scenario import Scenario

SOLVERS = [name for name, solver in solver_classes().items() if solver.decentralized]
# How often each number of robots is drawn. A large fleet takes far longer, and finds little more.
SIZES = {2: 45, 3: 42, 4: 9, 5: 2, 6: 1, 8: 0.5, 12: 0.5}
LOOKAHEADS = [0, 0, 1, 2, 4, 16]
STRANGERS = [
    {"physical": False, "lookahead": 0, "autostart": True},
    {"autostart": True},
    {"reach": 3},
    {"retire_after": 99.0},
]


def small_scenario(draw):
    """Long enough for groups to split, and tight enough for queues."""
    (robots,) = draw.choices(list(SIZES), list(SIZES.values()))
    shapes = [(8, 1), (7, 2), (6, 2), (5, 3), (3, 3)] if robots < 5 else [(9, 3), (12, 2), (6, 5)]
    width, height = draw.choice(shapes)
    grid = Grid([[y == 0 or draw.random() > 0.2 for _ in range(width)] for y in range(height)])
    robots = min(robots, int(grid.largest_part.sum()))
    scenario = Scenario.random(grid, robots, draw.randrange(2**30))
    return replace(scenario, targets=scenario.targets[draw.random() < 0.15 :])


def faulty_fleet(draw, mode, **settings):
    faults = {"loss": draw.choice([0.0, 0.05, 0.2, 0.35]), "delay": draw.choice([0, 3, 12])}
    usual = {"solver": draw.choice(SOLVERS), "physical": draw.random() < 0.5, "resend": 2 * TICK}
    scenario, seed, settings = small_scenario(draw), draw.random(), faults | usual | settings
    if settings["physical"]:
        settings.setdefault("lookahead", draw.choice(LOOKAHEADS))
        settings.setdefault("solo_steps", draw.choice([0, 0, 0, 2, 16]) if mode == "peer" else 0)
    return Fleet(scenario, mode, seed, **settings)


def run_restarts(seed, mode, **settings):
    """With one restart at a time and no request, the plan is that of a clean run."""
    with faulty_fleet(random.Random(seed), mode, **settings) as fleet:
        for _ in range(fleet.random.choice([0, 1, 1, 2])):
            fleet.wait(fleet.random.randrange(8))
            fleet.restart(fleet.random.choice(fleet.keys))
        config, plan = fleet.config, fleet.finish()
        # A peer's solo steps have no witness, so a restart after them may begin a new mission.
        if not (config.solo_steps and fleet.status.mission):
            assert plan == solve(config.scenario, config.solver).plan, "another plan"
        return fleet


class Havoc:
    """Faults and requests of every kind, which overlap. Then the faults end."""

    def __init__(self, fleet):
        self.fleet, self.draw = fleet, fleet.random
        self.restarted, self.strangers, self.asked_in = set(), set(), set()
        self.taken_out = False
        self.targets = []  # Of the accepted requests, in their order.
        self.edited = False  # Whether single targets have been added or removed too.
        self.events, self.founders = Counter(), fleet.robots
        if fleet.config.mode == "peer":
            fleet.start("second")

    def run(self):
        fleet, draw = self.fleet, self.draw
        weights = {self.cut: 3, self.kill: 4, self.stranger: 1, self.stall: 1, self.heal: 1}
        weights |= {self.revive: 3, self.halt: 1, self.go: 2}
        weights |= {self.set_targets: 3, self.retire: 3, self.readmit: 1}
        if draw.random() < 0.6:
            weights |= {self.toggle_target: 2, self.block: 4, self.unblock: 2, self.obstruct: 4}
            weights |= {self.remove: 3, self.carry: 4, self.admit: 5, self.newcomer: 2}
        fleet.wait(draw.randrange(4))
        if draw.random() < 0.8:
            self.go()
        count = draw.randint(2, len(weights))
        for event in draw.choices(list(weights), list(weights.values()), k=min(count, 14)):
            fleet.wait(draw.choice([0, 0, 1, 2, 3, 6, 14]))
            with contextlib.suppress(InputError):
                event()
                self.events[event.__name__] += 1
        fleet.wait(draw.choice([0, 3, 14]))
        self.end_faults()
        self.check_end()

    def operator(self):
        """Any that runs."""
        nodes = self.fleet.nodes
        keys = [key for key in ("operator", "second") if key in nodes and key not in self.strangers]
        if not keys:
            raise InputError("no operator runs")
        return nodes[self.draw.choice(keys)]

    def name(self):
        return f"robot_{self.draw.choice(self.fleet.robots)}"

    def free_cells(self):
        grid = self.fleet.config.scenario.grid
        return [cell for cell in range(grid.size) if grid.is_free(cell)]

    def place(self):
        """As often as not, one that a robot is about to enter."""
        fleet = self.fleet
        robots = [fleet.nodes[robot] for robot in fleet.robots if robot in fleet.nodes]
        lanes = [c for robot in robots if robot.walk for c in robot.place.lane().path[1:]]
        cells = lanes if lanes and self.draw.random() < 0.6 else self.free_cells()
        return fleet.config.scenario.grid.xy(self.draw.choice(cells))

    def cut(self):
        fleet, kind = self.fleet, self.draw.choice(["one way", "both ways", "node"])
        one, other = self.draw.sample(fleet.keys, 2)
        if kind == "node":
            fleet.isolate(one)
        fleet.cut |= {(one, other)} if kind == "one way" else {(one, other), (other, one)}

    def heal(self):
        self.fleet.cut.clear()
        self.fleet.paces = [pace or 0.7 for pace in self.fleet.paces]

    def stall(self):
        if self.fleet.bodies:
            self.fleet.paces[self.draw.choice(self.fleet.robots)] = 0.0

    def kill(self, key=None):
        """One robot always keeps running. A fleet that loses them all at once is a new one."""
        fleet = self.fleet
        key = self.draw.choice(fleet.keys) if key is None else key
        if key not in fleet.nodes or set(self.founders) <= self.restarted | {key}:
            raise InputError("it is spared")
        fleet.kill(key)
        self.restarted.add(key)
        self.strangers.discard(key)
        if key in fleet.robots and fleet.bodies and self.draw.random() < 0.4:
            fleet.bodies[key].restart_driver()
        if self.draw.random() < 0.4:
            fleet.start(key)

    def revive(self):
        for key in self.fleet.keys:
            if key not in self.fleet.nodes or key in self.strangers:
                self.fleet.start(key)
        self.strangers.clear()

    def stranger(self):
        """A node is started again by hand, with other settings."""
        fleet, key = self.fleet, self.draw.choice([self.draw.choice(self.fleet.keys), "operator"])
        self.kill(key)
        fleet.start(key, replace(fleet.config, **self.draw.choice(STRANGERS)))
        self.strangers.add(key)

    def set_targets(self):
        grid, free = self.fleet.config.scenario.grid, self.free_cells()
        targets = tuple(self.draw.sample(free, min(len(free), self.draw.randint(0, 4))))
        self.operator().set_targets([grid.xy(cell) for cell in targets])
        self.targets.append(targets)

    def toggle_target(self):
        self.operator().toggle_target(*self.place())
        self.edited = True

    def block(self):
        self.operator().block([self.place()])

    def unblock(self):
        """To open a robot's cell is to vouch that it is not there."""
        operator, fleet = self.operator(), self.fleet
        closed = {*operator.wishes.closed, *operator.mission.parked_on}
        for robot in operator.mission.retired if fleet.bodies else ():
            body = fleet.bodies[robot]
            closed -= body.cells if body.dismissed else set(operator.mission.lane(robot))
        if not closed:
            raise InputError("nothing is closed")
        operator.unblock([fleet.config.scenario.grid.xy(self.draw.choice(sorted(closed)))])

    def obstruct(self):
        """Something is put down ahead of a robot, and stays until the faults end."""
        cell = self.fleet.config.scenario.grid.cell(*self.place())
        if not self.fleet.bodies or any(cell in body.cells for body in self.fleet.bodies):
            raise InputError("there is no room")
        self.fleet.obstacles.add(cell)

    def carry(self):
        """A robot that has been let go is carried off. `admit` brings it back."""
        fleet = self.fleet
        bodies = [body for robot, body in enumerate(fleet.bodies) if self._is_out_for_all(robot)]
        if not bodies:
            raise InputError("nobody is out")
        self.draw.choice(bodies).put_down(NO_CELL)

    def _is_out_for_all(self, robot):
        """Nobody touches a robot that may be on its way back in."""
        fleet, name = self.fleet, f"robot_{robot}"
        members = [node for key, node in fleet.nodes.items() if key != "filter"]
        out = all(name in node.wishes.out and name not in node.invited() for node in members)
        return out and fleet.bodies[robot].dismissed and name not in self.asked_in

    def newcomer(self):
        fleet = self.fleet
        if len(fleet.robots) > len(self.founders):
            raise InputError("one is enough")
        robot = fleet.add_newcomer(ModelBody(fleet.config, NO_CELL))
        robot._candidacy.last_cell = self.draw.choice(self.free_cells())

    def admit(self):
        """One that is away is put down anywhere. It is in nobody's way until it is admitted."""
        fleet, operator = self.fleet, self.operator()
        names = sorted({*operator.applicants(fleet.now), *operator.wishes.out}) or [self.name()]
        name = self.draw.choice(names)
        body = fleet.bodies and fleet.bodies[int(name.removeprefix("robot_"))]
        if body and body.at == NO_CELL:
            cell = self.draw.choice(self.free_cells())
            beside = fleet.config.scenario.grid.neighbours(cell)
            body.put_down(cell, *self.draw.sample(beside, min(len(beside), self.draw.randrange(2))))
            body.on_loan = True
            fleet.wait(4)
        operator.admit(name, fleet.now)
        self.asked_in.add(name)

    def remove(self):
        self.retire("remove")

    def retire(self, request="retire"):
        """To retire exactly half of the peers is to vouch that those take no orders themselves."""
        operator, name = self.operator(), self.name()
        staying = len(set(operator.roster()) & set(operator.mission.active)) - 1
        half = self.fleet.config.mode == "peer" and 2 * staying <= len(operator.mission.active)
        if half and (self.taken_out or self.restarted or self.fleet.config.retire_after):
            raise InputError("nobody can vouch for that")
        getattr(operator, request)(name)
        self.events["half"] += half
        self.taken_out = True

    def readmit(self):
        name = self.name()
        self.operator().readmit(name, self.fleet.now)
        self.asked_in.add(name)

    def halt(self):
        operator = self.operator()
        self.draw.choice([operator.emergency_stop, operator.pause, operator.single_step])()
        self.fleet.started |= not operator.control.halted

    def go(self):
        self._start(self.operator())

    def _start(self, operator):
        if operator.control.stopped:
            operator.reset()
        operator.resume()
        self.fleet.started = True

    def end_faults(self):
        self.heal()
        self.revive()
        self.fleet.obstacles.clear()

    def check_end(self):
        """Once started, the fleet takes the last targets that anybody remembers."""
        fleet = self.fleet
        members = [node for key, node in fleet.nodes.items() if key != "filter"]
        remembered = {
            edit.cells for node in members for edit in node.wishes.edits if _replaces_targets(edit)
        }
        last = [targets for targets in self.targets if targets in remembered][-1:]

        def finished():
            operator = fleet.operator
            if operator.control.paused or operator.control.stopped:
                self._start(operator)
            self._carry_back()
            self._give_up_on_those_away()
            return operator.phase() == Phase.DONE and self._at_rest(members)

        fleet.until(finished, ticks=1500)
        mission, config = fleet.operator.mission, fleet.config
        later = self.targets[self.targets.index(last[0]) :] if last else [mission.targets]
        assert self.edited or mission.targets in later, "older targets have won"
        cells = [fleet.nodes[robot].place.cell for robot in mission.active]
        assert not fillable_targets(
            config.scenario.grid.without(mission.obstacles), mission.targets, cells
        )
        if fleet.bodies:
            assert [fleet.bodies[robot].cells for robot in mission.active] == [{c} for c in cells]
        if not self.restarted:
            assert_follows_missions(
                config.scenario, fleet.plan(), fleet.mission_list(), config.solver
            )

    def _give_up_on_those_away(self):
        """The status names a robot that was asked in and cannot say where it stands."""
        operator = self.fleet.operator
        for name, application in operator.applicants(self.fleet.now).items():
            if application.fault and name in operator.invited() and name in operator.names:
                lacks_a_cell = (
                    "no usable cell" in application.fault or "no cell" in application.fault
                )
                with contextlib.suppress(InputError):
                    if lacks_a_cell:
                        operator.remove(name)

    def _carry_back(self):
        """If all who knew of a robot's first move were restarted, the status says: put it back."""
        fleet = self.fleet
        for robot, body in enumerate(fleet.bodies):
            if body.seeded and body.fault and body.order.step == 0 and self._nobody_knows(robot):
                self.events["carried"] += 1
                body.at, body.cells = body.lane[0], {body.lane[0]}
                assert_apart(fleet.bodies)

    def _nobody_knows(self, robot):
        nodes = self.fleet.nodes
        if not {robot} < self.restarted:
            return False
        unmoved = all(nodes[r].step == 0 for r in self.fleet.robots)
        named = dict(zip(self.fleet.status.waiting_for, self.fleet.status.reasons))
        return unmoved and named.get(nodes[robot].name) == self.fleet.bodies[robot].fault

    def _at_rest(self, members):
        fleet, operator = self.fleet, self.fleet.operator
        walks = [fleet.nodes[robot] for robot in operator.mission.active]
        return all(node.wishes.same_mission(operator.wishes) for node in members) and all(
            robot.mission == operator.mission
            and robot.phase is RobotPhase.WORKING
            and robot.walk.resting(robot.walk.state)
            for robot in walks
        )


def _replaces_targets(edit):
    return edit.stamp and (edit.layer, edit.action) == (Layer.TARGETS, Action.REPLACE)


def run_havoc(seed, mode, **settings):
    draw = random.Random(seed)
    usual = {"autostart": False, "retire_after": draw.choice([0.0, 0.0, 1.0])}
    with faulty_fleet(draw, mode, **usual | settings) as fleet:
        havoc = Havoc(fleet)
        havoc.run()
        return havoc


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("first", type=int)
    parser.add_argument("count", type=int, help="seeds; each is four schedules")
    parser.add_argument("--large", action="store_true", help="only fleets of 4 to 12 robots")
    parser.add_argument("modes", nargs="*", default=["hub", "peer"])
    args, failed = parser.parse_intermixed_args(), Counter()
    if args.large:
        SIZES.update({2: 0, 3: 0})
    gc.freeze()  # Looking through the imported modules for garbage takes a tenth of the time.
    gc.set_threshold(50_000)
    for seed in range(args.first, args.first + args.count):
        for mode in args.modes:
            for run in run_restarts, run_havoc:
                try:
                    run(seed, mode)
                except Exception as error:
                    failed[mode] += 1
                    print(f"{run.__name__}({seed}, {mode!r}): {error!r}", flush=True)
    for mode in args.modes:
        print(f"{mode}: {2 * args.count} schedules, {failed[mode]} failed")
    return bool(failed)


if __name__ == "__main__":
    raise SystemExit(main())
