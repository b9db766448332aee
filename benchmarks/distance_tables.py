"""What the distance tables cost: python benchmarks/distance_tables.py [MAP...]

The peak memory of `solve` with 1,000 robots, on a generated map that is nine tenths wall and on
each MAP, and the CPU time of a change of mission. Linux and macOS only.
"""

from __future__ import annotations

import argparse
import multiprocessing
import random
import resource
import sys
import time
from dataclasses import replace
from pathlib import Path
from statistics import fmean

import numpy as np

from tpswap_ros import Grid, InputError, Scenario, check_plan, read_map, solve
from tpswap_ros.solvers.mission_solver import MissionSolver
from tpswap_ros.world.mission import Mission

ROBOTS = 1000
SOLVERS = ("tp-swap", "tp-swap-plus")
CHANGES = 10


def streets() -> Grid:
    """Every row has free cells all along it, so no page of a table with walls stays unwritten."""
    free = np.zeros((700, 1400), dtype=bool)
    free[::20] = free[:, ::20] = True
    return Grid(free)


def warehouse() -> Grid:
    """Shelves of 10x2 cells, aisles of one, and open floor at both ends."""
    free = np.ones((121, 271), dtype=bool)
    free[:, 25:-25] = False
    free[::3] = free[:, 25:-25:11] = True
    return Grid(free)


def peak_bytes() -> int:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit


def large_run(path: Path | None, solver: str) -> None:
    grid = read_map(path) if path else streets()
    scenario = Scenario.random(grid, ROBOTS)
    began = time.process_time()
    solution = solve(scenario, solver)
    seconds = time.process_time() - began
    if problems := check_plan(scenario, solution.plan):
        raise RuntimeError(f"{solver}: {problems[0]}")
    name = path.name if path else "streets"
    print(
        f"  {name}, {grid.width}x{grid.height}, {1 - grid.free.mean():.0%} wall, {solver}: "
        f"{seconds:.1f} s, {peak_bytes() / 1e6:.0f} MB, "
        f"{peak_bytes() / (ROBOTS * grid.size):.2f} bytes a cell and target",
        flush=True,
    )


def memory(maps: list[Path]) -> None:
    print(f"{ROBOTS:,} robots: CPU time, and the peak of the whole process", flush=True)
    for path in (None, *maps):
        for solver in SOLVERS:
            with multiprocessing.get_context("spawn").Pool(1) as pool:
                pool.apply(large_run, (path, solver))


def set_up(
    grid: Grid, mission: Mission, previous: MissionSolver | None
) -> tuple[MissionSolver, float]:
    """With every table and every robot's first state, and the CPU time that this took."""
    began = time.process_time()
    mission_solver = MissionSolver(grid, mission, "tp-swap-plus", 2, previous)
    mission_solver.expect(len(mission.active))
    for robot in mission.active:
        mission_solver.first_state(robot)
    return mission_solver, time.process_time() - began


def mission_changes(robots: int = 200) -> None:
    print(f"ms to set up a mission of {robots} robots in a warehouse: the mean of {CHANGES}")
    grid, draw = warehouse(), random.Random(0)
    first = Mission.first(Scenario.random(grid, robots))
    first = replace(first, claims=first.targets)
    unused = sorted(set(np.flatnonzero(grid.free).tolist()) - set(first.targets))
    older, _ = set_up(grid, first, None)
    anew = fmean(set_up(grid, first, None)[1] for _ in range(3))
    print(f"  with no previous mission: {1000 * anew:.1f}")
    moved = [
        replace(first, targets=(*first.targets[1:], cell)) for cell in draw.sample(unused, CHANGES)
    ]
    retired = [replace(first, retired=(robot,)) for robot in range(CHANGES)]
    for what, missions in (("one target is new", moved), ("one cell is closed", retired)):
        seconds = fmean(set_up(grid, mission, older)[1] for mission in missions)
        print(f"  {what}: {1000 * seconds:.1f}, {seconds / anew:.1%} of that")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("maps", nargs="*", type=Path, metavar="MAP")
    try:
        memory(parser.parse_args().maps)  # First: a child process starts with its parent's peak.
    except InputError as error:
        parser.error(str(error))
    mission_changes()


if __name__ == "__main__":
    main()
