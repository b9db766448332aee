"""CPU time and memory of the solvers: python benchmarks/solver_speed.py DATA

DATA holds, at any depth, the paper's folders `maze-32-32-4` and `den520d`, and MovingAI's
`Berlin_1_256.map` with `Berlin_1_256-random-1.scen`. Linux and macOS only.
"""

from __future__ import annotations

import argparse
import gc
import math
import multiprocessing
import resource
import sys
import time
import timeit
from functools import partial
from pathlib import Path
from statistics import fmean

import numpy as np

from tpswap_ros import Grid, InputError, Scenario, check_plan, read_map, read_scenario, solve
from tpswap_ros.solvers.mission_solver import MissionSolver
from tpswap_ros.solvers.offline import run_mission
from tpswap_ros.world.mission import Mission

SOLVERS = ("tp-swap", "d-tswap-n", "d-tswap-c", "c-tswap")
BUSY_STEPS = 10


def find(data: Path, pattern: str) -> Path:
    for path in sorted(data.rglob(pattern)):
        return path
    raise InputError(f"{data}: found no {pattern}")


def solve_seconds(scenario: Scenario, solver: str) -> float:
    """Distance tables included."""
    began = time.process_time()
    solution = solve(scenario, solver)
    seconds = time.process_time() - began
    if problems := check_plan(scenario, solution.plan):
        raise SystemExit(f"{solver}: {problems[0]}")
    return seconds


def step_seconds(scenario: Scenario, solver: str) -> list[float]:
    """Of each step once the distance tables are there: the least of three runs, against noise."""
    mission_solver = MissionSolver(scenario.grid, Mission.first(scenario), solver, 2)
    runs = [np.diff([time.process_time() for _ in run_mission(mission_solver)]) for _ in range(3)]
    return list(np.min(runs, axis=0))


def instances(data: Path) -> None:
    print("ms an instance, distance tables included: the mean, and each of the first five")
    for name, agents, count in (("maze-32-32-4", 100, 50), ("den520d", 200, 5)):
        path = find(data, f"{name}/map.xml")
        grid = read_map(path)
        tasks = [read_scenario(path.with_name(f"{n}_task.xml"), grid, agents) for n in range(count)]
        for solver in SOLVERS:
            solve(Scenario.random(grid, 2), solver)  # Imports are no part of a run.
            times = [1000 * solve_seconds(task, solver) for task in tasks]
            first = " ".join(f"{value:.1f}" for value in times[:5])
            print(f"  {name}, {agents} robots, {solver}: {fmean(times):.1f} of {count}; {first}")


def scaling() -> None:
    print(f"ms a step of tp-swap: in the first {BUSY_STEPS} steps, and over the whole run")
    for density, fewer in ((0.1, 100), (0.01, 100), (0.1, 300)):
        costs = []
        for robots, seeds in ((fewer, 10), (10 * fewer, 2)):
            side = round(math.sqrt(robots / density))
            grid = Grid(np.random.default_rng(0).random((side, side)) >= 0.1)
            runs = [step_seconds(Scenario.random(grid, robots, n), "tp-swap") for n in range(seeds)]
            ends = (BUSY_STEPS, None)
            costs.append([1000 * fmean(t for run in runs for t in run[:end]) for end in ends])
        figures = "; ".join(f"{a:.2f} to {b:.2f}, {b / a:.1f} times" for a, b in zip(*costs))
        print(f"  {fewer} to {10 * fewer} robots on {density:.0%} of the cells: {figures}")


def update_seconds(scenario: Scenario, solver: str) -> list[float]:
    """Of the largest group's update at each step: the least of three runs, against noise."""
    mission_solver = MissionSolver(scenario.grid, Mission.first(scenario), solver, 2)
    gc.freeze()  # As a robot's node does.
    times = []
    for number, step in enumerate(run_mission(mission_solver)):
        members = np.flatnonzero(step.labels == np.bincount(step.labels).argmax())
        group = [step.states[member] for member in members]
        update = partial(mission_solver.solver.update, group, number)
        times.append(min(timeit.repeat(update, "gc.enable()", time.process_time, 3, 1, globals())))
    return times[:-1]


def crowds() -> None:
    print("ms an update of one group on a quarter of the cells: the mean, and a run's worst step")
    for solver in ("tp-swap", "tp-swap-plus"):
        costs = []
        for robots, seeds in ((100, 10), (1000, 3)):
            side = round(math.sqrt(4 * robots))
            grid = Grid(np.ones((side, side)))
            runs = [update_seconds(Scenario.random(grid, robots, n), solver) for n in range(seeds)]
            costs.append([1000 * fmean(map(measure, runs)) for measure in (fmean, max)])
        figures = "; ".join(f"{a:.2f} to {b:.2f}, {b / a:.1f} times" for a, b in zip(*costs))
        print(f"  {solver}, 100 to 1000 robots: {figures}")


def idle_robots() -> None:
    """Robots 4 cells apart never meet. All of them walk to the right, or only the last."""
    print("microseconds a step for each of 2,500 robots that are alone")
    starts = [(x, y) for y in range(0, 200, 4) for x in range(0, 200, 4)]
    grid = Grid(np.ones((200, 250)))
    walking = [(x + 50, y) for x, y in starts]
    for what, targets in (("walking", walking), ("arrived", [*starts[:-1], walking[-1]])):
        steps = step_seconds(Scenario.from_xy(grid, starts, targets), "d-tswap-c")
        print(f"  {what}: {1e6 * fmean(steps[1:]) / len(starts):.2f}")


def large_run(map_path: Path, scenario_path: Path, solver: str) -> None:
    seconds = solve_seconds(read_scenario(scenario_path, read_map(map_path), 1000), solver)
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6
    print(f"  {solver}: {seconds:.1f} s, {peak:.0f} MB", flush=True)


def memory(data: Path) -> None:
    print("1,000 robots on Berlin_1_256: CPU time, and the peak of the whole process", flush=True)
    paths = find(data, "Berlin_1_256.map"), find(data, "Berlin_1_256-random-1.scen")
    for solver in SOLVERS:
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            pool.apply(large_run, (*paths, solver))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    data = parser.parse_args().data
    try:
        memory(data)  # First: a child process starts with its parent's peak.
        instances(data)
    except InputError as error:
        parser.error(str(error))
    scaling()
    crowds()
    idle_robots()


if __name__ == "__main__":
    main()
