"""tp-swap-plus against tp-swap: python benchmarks/plus_gains.py DATA [TABLE...] [--maps FILE...]

DATA holds the paper's folders, each with `map.xml` and its task files. Costs are the ratios of
means over the instances, and every plan is checked.
"""

from __future__ import annotations

import argparse
import random
import time
from collections.abc import Callable, Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import scipy.optimize  # noqa: F401 (or its import would count as the first run's time)
from numpy.typing import NDArray
from plus_ablations import ABLATIONS

from tpswap_ros import Grid, InputError, Plan, Scenario, Solver, check_plan, read_map, read_scenario
from tpswap_ros.solvers.assignment import cost_bounds
from tpswap_ros.solvers.mission_solver import MissionSolver
from tpswap_ros.solvers.offline import run_mission
from tpswap_ros.solvers.plus.solver import TpSwapPlus
from tpswap_ros.solvers.tp_swap import TpSwap
from tpswap_ros.world.distances import Distances
from tpswap_ros.world.mission import Mission

SMALL = (
    "den312d",
    "den404d",
    "empty-32-32",
    "maze-32-32-4",
    "random-32-32-10",
    "room-32-32-4",
    "room-64-64-16",
)
LARGE = ("den520d", "warehouse-20-40-10-2-1")
HELD_OUT = range(100, 250)  # The constants were chosen on instances 0 to 99.

Figures = NDArray[np.float64]
Suite = dict[str, list[Scenario]]


def run(scenario: Scenario, solver: type[Solver], reach: int) -> tuple[float, ...]:
    """Flowtime, makespan, and CPU seconds without and with the distance tables and first states."""
    mission_solver = MissionSolver(scenario.grid, Mission.first(scenario), TpSwap.name, reach)
    began = time.process_time()
    mission_solver.solver = solver(scenario.grid, scenario.targets, reach)
    steps = run_mission(mission_solver)
    rows = [next(steps).cells.copy()]
    ready = time.process_time()
    rows += [step.cells.copy() for step in steps]
    ended = time.process_time()
    plan = Plan(rows)
    if problems := check_plan(scenario, plan):
        raise SystemExit(f"{solver.__name__}: {problems[0]}")
    return plan.flowtime, plan.makespan, ended - ready, ended - began


def means(tasks: Sequence[Scenario], solvers: Sequence[type[Solver]], reach: int = 2) -> Figures:
    """A row a solver. They take turns, so that the machine's load is the same for all."""
    runs = [[run(task, solver, reach) for solver in solvers] for task in tasks]
    figures: Figures = np.mean(runs, axis=0)
    return figures


def bounds(task: Scenario) -> tuple[int, int]:
    distances = Distances(task.grid, task.targets)
    return cost_bounds(distances.from_cells(task.starts), distances.unreachable)


def geometric_mean(rows: Any) -> Figures:
    mean: Figures = np.exp(np.log(rows).mean(axis=0))
    return mean


def show(name: str, ratios: Any, note: str = "") -> None:
    print(f"  {name:34}", *(f"{ratio:5.2f}" for ratio in ratios), note, flush=True)


def compare(title: str, suite: Suite, reach: int = 2) -> None:
    print(f"{title}\n  ratios: flowtime, makespan, time a step without and with set-up;")
    print("  times the lower bounds: flowtime, makespan; then the costs of tp-swap, plus, bound")
    rows = []
    for name, tasks in suite.items():
        old, new = means(tasks, (TpSwap, TpSwapPlus), reach)
        least = np.mean([bounds(task) for task in tasks], axis=0)
        ratios = new / old
        rows.append([*ratios[:2], *ratios[2:] / ratios[1], *new[:2] / least])
        show(name, rows[-1], ", ".join(f"{f:.0f} / {m:.1f}" for f, m, *_ in (old, new, least)))
    show("geometric mean", geometric_mean(rows))


def ablate(suite: Suite) -> None:
    print("Without one idea\n  ratios to tp-swap: flowtime, makespan, the worst map's flowtime")
    solvers: dict[str, type[Solver]] = {"tp-swap-plus": TpSwapPlus, **ABLATIONS}
    figures = np.array([means(tasks, (TpSwap, *solvers.values())) for tasks in suite.values()])
    for column, name in enumerate(solvers, 1):
        ratios = figures[:, column, :2] / figures[:, 0, :2]
        show(name, [*geometric_mean(ratios), ratios[:, 0].max()])


def layouts(grid: Grid, seed: int) -> dict[str, Scenario]:
    """Missions unlike the paper's, whose starts and targets are as many and evenly spread."""
    draw = random.Random(seed)
    free = np.flatnonzero(grid.free).tolist()
    spread = partial(draw.sample, free)

    def heap() -> list[int]:
        away = Distances(grid, spread(1)).table(0)
        return draw.sample(sorted(free, key=away.__getitem__)[:80], 60)

    missions = {
        "60 leave a depot": (heap(), spread(60)),
        "60 gather": (spread(60), heap()),
        "60 move from depot to depot": (heap(), heap()),
        "75 robots, 50 targets": (spread(75), spread(50)),
        "60 robots, 75 targets": (spread(60), spread(75)),
        "30 robots, 90 targets": (spread(30), spread(90)),
        "5 robots": (spread(5), spread(5)),
    }
    return {
        name: Scenario.from_xy(grid, [*map(grid.xy, starts)], [*map(grid.xy, targets)])
        for name, (starts, targets) in missions.items()
    }


def compare_layouts(grids: Sequence[Grid]) -> None:
    print("Other missions\n  ratios: flowtime, makespan")
    drawn = [[layouts(grid, seed) for seed in HELD_OUT[:20]] for grid in grids]
    for name in drawn[0][0]:
        pairs = [means([each[name] for each in seeds], (TpSwap, TpSwapPlus)) for seeds in drawn]
        show(name, geometric_mean([new[:2] / old[:2] for old, new in pairs]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("tables", nargs="*", help="default: all")
    parser.add_argument("--maps", nargs="*", type=Path, default=[], help="for the table `maps`")
    options = parser.parse_args()
    grid = cache(lambda name: read_map(options.data / name / "map.xml"))

    def paper(maps: Sequence[str], agents: int, count: int = len(HELD_OUT)) -> Suite:
        def task(name: str, number: int) -> Scenario:
            return read_scenario(options.data / name / f"{number}_task.xml", grid(name), agents)

        return {name: [task(name, number) for number in HELD_OUT[:count]] for name in maps}

    def drawn(grids: dict[str, Grid], agents: int, count: int) -> Suite:
        seeds = HELD_OUT[:count]
        return {name: [Scenario.random(g, agents, n) for n in seeds] for name, g in grids.items()}

    def other_maps() -> None:
        if grids := {path.stem: read_map(path) for path in options.maps}:
            compare("Other maps, 100 robots", drawn(grids, 100, 30))

    def crowds() -> None:
        floor = {"100x100": Grid(np.random.RandomState(0).random_sample((100, 100)) >= 0.1)}
        for agents in (1000, 2500):
            compare(f"{agents} robots", drawn(floor, agents, 3))

    tables: dict[str, Callable[[], None]] = {
        "main": lambda: compare("100 robots", paper(SMALL, 100)),
        "few": lambda: compare("20 robots", paper(SMALL, 20)),
        "range5": lambda: compare("100 robots, range 5", paper(SMALL, 100), 5),
        "range10": lambda: compare("100 robots, range 10", paper(SMALL, 100), 10),
        "large": lambda: compare("200 robots", paper(LARGE, 200, 50)),
        "ideas": lambda: ablate(paper(SMALL, 100)),
        "missions": lambda: compare_layouts([grid(name) for name in SMALL]),
        "maps": other_maps,
        "crowds": crowds,
    }
    if unknown := [name for name in options.tables if name not in tables]:
        parser.error(f"unknown table {unknown[0]!r}: choose from {', '.join(tables)}")
    try:
        for name in options.tables or tables:
            tables[name]()
    except InputError as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
