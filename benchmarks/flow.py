"""How long driven fleets take, against the bottleneck distance at top speed. Without ROS.

python benchmarks/flow.py depot.yaml    # a ROS map, or a fleet file on one
"""

import argparse
import sys
from itertools import pairwise
from pathlib import Path
from statistics import mean
from typing import NamedTuple

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "test"))

from support.altered_world import altered
from support.flowing_fleet import EQUAL, FlowingFleet
from tpswap_ros.formats.instance import Instance
from tpswap_ros.motion.floor.base import BaseModel
from tpswap_ros.motion.floor.lidar import LidarModel
from tpswap_ros.motion.settings import DriverSettings
from tpswap_ros.solvers.assignment import cost_bounds
from tpswap_ros.solvers.offline import solve
from tpswap_ros.world.distances import Distances
from tpswap_ros.world.groups import MAX_RANGE
from tpswap_ros.world.scenario import Scenario


class Case(NamedTuple):
    robots: int = 10
    solver: str = "tp-swap-smooth"
    reach: int = MAX_RANGE
    lookahead: int = 16
    rough: bool = False  # Unequal and stalling bases, lost messages, AMCL and an untrue map.


CASES = {
    "10": Case(),
    "30": Case(30),
    "10-lockstep": Case(lookahead=0),
    "10-plus": Case(solver="tp-swap-plus"),
    "paper": Case(solver="tp-swap", reach=2),
    "paper-lockstep": Case(solver="tp-swap", reach=2, lookahead=0),
    "rough": Case(rough=True),
}


def bound(scenario):
    distances = Distances(scenario.grid, scenario.targets)
    moves = cost_bounds(distances.from_cells(scenario.starts), distances.unreachable)[1]
    return moves * scenario.grid.frame.cell_size / DriverSettings.max_speed


def roughness(instance, grid, plan, seed):
    geometry, rows = instance.geometry(), plan.cells.tolist()
    moves = {move for before, after in pairwise(rows) for move in zip(before, after)}
    lanes = [point for move in moves for point in np.linspace(*map(grid.centre, move), 9)]
    truth = altered(instance.occupancy(), seed, lanes, geometry.radius)
    parts = {"model": BaseModel(), "driver": DriverSettings(), "lidar": LidarModel()}
    return parts | {"truth": truth, "loss": 0.2, "delay": 3}


def drive(instance, grid, case, mode, seed):
    """Seconds, their ratio to the bound, metres and the least gap."""
    scenario = Scenario.random(grid, case.robots, seed)
    plan = solve(scenario, case.solver, case.reach).plan
    settings = {"solver": case.solver, "reach": case.reach, "lookahead": case.lookahead}
    settings |= {"geometry": instance.geometry(), "pixels": instance.occupancy(), "model": EQUAL}
    if case.rough:
        settings |= roughness(instance, grid, plan, seed)
    with FlowingFleet(scenario, mode, seed, **settings) as fleet:
        for _ in range(5 * case.rough):
            fleet.run(fleet.random.uniform(2, 12))
            fleet.random.choice(fleet.world.bases).stall(fleet.random.uniform(1, 15))
        assert fleet.finish() == plan, "not the offline plan"
        seconds = fleet.seconds
        return seconds, seconds / bound(scenario), fleet.status.drive_metres, fleet.least_gap


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", help="a ROS map's YAML, or with --fitted a fleet file")
    parser.add_argument("--fitted", action="store_true", help="the file is a fleet file")
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument("--modes", nargs="+", choices=["hub", "peer"], default=["hub", "peer"])
    parser.add_argument("--seeds", type=int, default=20)
    args = parser.parse_args()
    instance = Instance(scen=args.file) if args.fitted else Instance(map=args.file)
    grid = instance.grid()
    print("case,mode,seconds,of_the_bound,worst,metres,least_gap")
    for name in args.cases:
        for mode in args.modes:
            runs = [drive(instance, grid, CASES[name], mode, seed) for seed in range(args.seeds)]
            seconds, ratios, metres, gaps = zip(*runs)
            figures = mean(seconds), mean(ratios), max(ratios), mean(metres), min(gaps)
            print(name, mode, *(f"{figure:.3f}" for figure in figures), sep=",", flush=True)


if __name__ == "__main__":
    main()
