"""Drive random missions on the grid of a fleet file, without ROS, and print how they went.

python benchmarks/driving.py fleet.yaml
"""

import argparse
import sys
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "test"))

from support.altered_world import altered
from support.driven_fleet import DrivenFleet, SimulatedWorld, start_poses
from tpswap_ros.bringup.fleet_file import driver_settings
from tpswap_ros.formats.instance import Instance
from tpswap_ros.motion.floor.amcl import ROOM_ERROR
from tpswap_ros.motion.floor.lidar import LidarModel
from tpswap_ros.solvers.offline import solve
from tpswap_ros.world.scenario import Scenario


class Case(NamedTuple):
    source: str
    lidar: bool = False
    cluttered: bool = False  # The world is not quite the map.
    mujoco: bool = False


CASES = {
    "amcl-scan": Case("amcl", lidar=True, cluttered=True),
    "amcl": Case("amcl"),
    "odom": Case("odom"),
    "mocap": Case("mocap"),
    "mujoco": Case("mocap", mujoco=True),
}


def mission(instance, case, seed, error=ROOM_ERROR, world_class=SimulatedWorld):
    """3 to 10 robots, by the seed."""
    grid, pixels, geometry = instance.grid(), instance.occupancy(), instance.geometry()
    rows = solve(Scenario.random(grid, 3 + seed % 8, seed)).plan.cells.tolist()
    starts = start_poses(grid, rows[0], seed)
    if case.mujoco:
        from support.mujoco_world import MujocoWorld

        speeds = np.linspace(0.12, 0.22, len(starts)).tolist()
        world = MujocoWorld(grid, starts, geometry.robot_radius, speeds)
    else:
        moves = {move for before, after in pairwise(rows) for move in zip(before, after)}
        lanes = [point for move in moves for point in np.linspace(*map(grid.centre, move), 9)]
        width = geometry.robot_radius + geometry.margin
        truth = altered(pixels, seed, lanes, width) if case.cluttered else pixels
        lidar = LidarModel() if case.lidar else None
        world = world_class(truth, starts, seed, None, geometry.robot_radius, lidar, error)
    first = next(iter(instance.sections().robots))
    settings = replace(driver_settings(instance, first), pose_source=case.source)
    return DrivenFleet(grid, rows, world, settings, geometry, pixels)


def outcome(fleet):
    """Whether it finished, whether it had a contact, and the least gaps. MuJoCo gives no gaps."""
    finished = fleet.run()
    if hasattr(fleet.world, "contacts"):
        return finished, bool(fleet.world.contacts), np.nan, np.nan, fleet.offset, fleet.errors
    gaps = fleet.world.clearance.robots, fleet.world.clearance.walls
    return finished, min(gaps) < 0, *gaps, fleet.offset, fleet.errors


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("fleet", help="a fleet file on a ROS map, as `tpswap fit` writes")
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES)[:-1])
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--localizer-error", type=float, default=ROOM_ERROR)
    args = parser.parse_args()
    instance = Instance(scen=args.fleet)
    print("case,finished,with_contact,robot_gap,wall_gap,lane_offset,median_error,worst_error")
    for name in args.cases:
        fleets = (
            mission(instance, CASES[name], s, args.localizer_error) for s in range(args.seeds)
        )
        finished, touched, robots, walls, offsets, errors = zip(*map(outcome, fleets))
        lengths = min(robots), min(walls), max(offsets), *np.quantile(np.hstack(errors), [0.5, 1])
        print(
            name, sum(finished), sum(touched), *(f"{m:.3f}" for m in lengths), sep=",", flush=True
        )


if __name__ == "__main__":
    main()
