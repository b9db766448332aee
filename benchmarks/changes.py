"""What changes cost the robots that they do not concern. Without ROS.

python benchmarks/changes.py depot.yaml    # a ROS map

A robot's speed is its metres over the seconds in which it has a target that it is not on. Each seed
is driven twice: undisturbed, and with a change every 5 s. Left out of both runs are the robots that
any change has named, or whose target it has.
"""

import argparse
import contextlib
import random
import sys
from itertools import cycle
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "test"))

from support.flowing_fleet import FlowingFleet
from tpswap_ros.formats.instance import Instance
from tpswap_ros.protocol.operator.status import Phase
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.grid import NO_CELL
from tpswap_ros.world.groups import MAX_RANGE
from tpswap_ros.world.scenario import Scenario

PERIOD = 5.0


def across(grid, robots, seed):
    """From the left third of the floor to the right third."""
    cells = sorted(map(grid.xy, np.flatnonzero(grid.largest_part).tolist()))
    draw, third = random.Random(seed), len(cells) // 3
    starts, targets = draw.sample(cells[:third], robots), draw.sample(cells[-third:], robots)
    return Scenario.from_xy(grid, starts, targets)


class Changes:
    def __init__(self, fleet):
        self.fleet, self.grid = fleet, fleet.config.scenario.grid
        self.draw, self.concerned = random.Random(0), set()
        self.kinds = cycle(
            [self.drop_target, self.add_target, self.block, self.unblock, self.remove, self.admit]
        )
        self.cell = self.robot = None

    def make(self):
        with contextlib.suppress(InputError):
            next(self.kinds)()

    def drop_target(self):
        self.cell = self.draw.choice(self.fleet.operator.mission.targets)
        walks = {robot: self.fleet.nodes[robot].walk for robot in self.fleet.robots}
        self.concerned |= {r for r, walk in walks.items() if walk and walk.claim == self.cell}
        self.fleet.operator.remove_targets([self.grid.xy(self.cell)])

    def add_target(self):
        self.fleet.operator.add_targets([self.grid.xy(self.cell)])

    def block(self):
        self.cell = self.draw.choice(np.flatnonzero(self.grid.largest_part).tolist())
        self.fleet.operator.block([self.grid.xy(self.cell)])

    def unblock(self):
        self.fleet.operator.unblock([self.grid.xy(self.cell)])

    def remove(self):
        self.robot = self.draw.choice(self.fleet.operator.mission.active)
        self.concerned.add(self.robot)
        self.fleet.operator.remove(self.fleet.operator.names[self.robot])

    def admit(self):
        self.fleet.operator.admit(self.fleet.operator.names[self.robot], self.fleet.now)


def drive(scenario, mode, seed, settings, changes_until=0.0):
    """Each robot's metres and seconds under way, the robots concerned, and the fleet."""
    metres, seconds = np.zeros((2, len(scenario.starts)))
    with FlowingFleet(scenario, mode, seed, **settings) as fleet:
        changes, under_way = Changes(fleet), dict.fromkeys(fleet.robots, False)
        while fleet.operator.phase() != Phase.DONE and fleet.now < (changes_until or 3600):
            fleet.tick()
            if changes_until and fleet.ticks % round(PERIOD / fleet.period) == 0:
                changes.make()
            for robot in fleet.robots:
                if walk := fleet.nodes[robot].walk:
                    has_far_target = walk.claim not in (NO_CELL, walk.state.cell)
                    under_way[robot] = has_far_target or bool(walk.place.moves())
                if under_way[robot]:
                    metres[robot] += abs(fleet.speed(robot)) * fleet.period
                    seconds[robot] += fleet.period
        assert fleet.least_gap > 0, "a contact"
        return metres, seconds, changes.concerned, fleet


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("map")
    parser.add_argument("--robots", type=int, default=30)
    parser.add_argument("--modes", nargs="+", choices=["hub", "peer"], default=["hub", "peer"])
    parser.add_argument("--seeds", type=int, default=3)
    args = parser.parse_args()
    instance = Instance(map=args.map)
    settings = {"solver": "tp-swap-smooth", "reach": MAX_RANGE, "lookahead": 16}
    settings |= {"geometry": instance.geometry(), "pixels": instance.occupancy()}
    print("mode,seed,seconds,missions,others,undisturbed_speed,speed,ratio")
    for mode in args.modes:
        for seed in range(args.seeds):
            scenario = across(instance.grid(), args.robots, seed)
            *calm, _, first = drive(scenario, mode, seed, settings)
            *busy, concerned, second = drive(scenario, mode, seed, settings, first.now)
            others = [robot for robot in first.robots if robot not in concerned]
            before, after = (m[others].sum() / s[others].sum() for m, s in (calm, busy))
            counts = round(first.now), second.status.mission, len(others)
            speeds = (f"{figure:.3f}" for figure in (before, after, after / before))
            print(mode, seed, *counts, *speeds, sep=",", flush=True)


if __name__ == "__main__":
    main()
