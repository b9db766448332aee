"""Drive random scenarios on a ROS map, without ROS, and print clearances and move times.

python benchmarks/driving.py depot.yaml
"""

import argparse
import statistics
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "test"))

from driven_fleet import DrivenFleet, SimulatedWorld, start_poses

from tpswap_ros.formats.detect import read_map_file
from tpswap_ros.motion.floor.base import BaseModel
from tpswap_ros.motion.settings import DriverSettings
from tpswap_ros.solvers.offline import solve
from tpswap_ros.world.occupancy import Geometry, planning_grid
from tpswap_ros.world.scenario import Scenario

SMALL, LARGE = Geometry(), Geometry(1.0, 0.18, 0.12)
WIDE = {"max_speed": 0.3, "arrival_tolerance": 0.03, "start_tolerance": 0.07}
# Geometry, settings, and the model of the bases; no model means MuJoCo.
CASES = {
    "mocap": (SMALL, DriverSettings(pose_source="mocap"), BaseModel()),
    "amcl": (SMALL, DriverSettings(pose_source="amcl"), BaseModel()),
    "odom": (SMALL, DriverSettings(pose_source="odom"), BaseModel()),
    "amcl-coarse": (
        SMALL,
        DriverSettings(pose_source="amcl"),
        BaseModel(amcl_error=(0.015, 0.02)),
    ),
    "amcl-coarse-large": (
        LARGE,
        DriverSettings(pose_source="amcl", position_error=0.05, **WIDE),
        BaseModel(track=0.235, top_speed=(0.2, 0.35), amcl_error=(0.015, 0.02)),
    ),
    "mujoco": (SMALL, DriverSettings(pose_source="mocap"), None),
}


def drive(occupancy, case, robots, seed):
    geometry, settings, model = CASES[case]
    grid = planning_grid(occupancy, geometry)
    rows = solve(Scenario.random(grid, robots, seed)).plan.cells.tolist()
    starts = start_poses(grid, rows[0], seed)
    if model:
        world = SimulatedWorld(starts, seed, model)
    else:
        from mujoco_world import MujocoWorld

        speeds = [0.12 + 0.1 * robot / robots for robot in range(robots)]
        world = MujocoWorld(grid, starts, geometry.robot_radius, speeds)
    sizes = geometry.margin, geometry.robot_radius
    fleet = DrivenFleet(grid, rows, world, settings, *sizes, walls=occupancy)
    fleet.run()
    return fleet


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("map")
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES)[:-1])
    parser.add_argument("--robots", type=int, default=10)
    parser.add_argument("--seeds", type=int, default=20)
    args = parser.parse_args()
    occupancy = read_map_file(args.map)
    print("case,finished,within_margin,with_contact,robot_gap,wall_gap,lane_offset,move_s,worst_s")
    for case in args.cases:
        fleets = [drive(occupancy, case, args.robots, seed) for seed in range(args.seeds)]
        moves = [seconds for fleet in fleets for seconds in fleet.move_seconds]
        geometry, _, model = CASES[case]
        touched = [
            min(f.clearance.robots, f.clearance.walls) < 0 if model else bool(f.world.contacts)
            for f in fleets
        ]
        print(
            case,
            sum(fleet.step == len(fleet.rows) for fleet in fleets),
            sum(fleet.offset <= geometry.margin for fleet in fleets),
            sum(touched),
            f"{min(fleet.clearance.robots for fleet in fleets):.3f}",
            f"{min(fleet.clearance.walls for fleet in fleets):.3f}",
            f"{max(fleet.offset for fleet in fleets):.3f}",
            f"{statistics.median(moves):.1f}",
            f"{max(moves):.1f}",
            sep=",",
            flush=True,
        )


if __name__ == "__main__":
    main()
