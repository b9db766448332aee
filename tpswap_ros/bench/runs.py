"""The work of a benchmark: checked runs and lower bounds."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import scipy.optimize  # noqa: F401 (or its import would count as the first run's time)
from tqdm import tqdm

from tpswap_ros.bench import results
from tpswap_ros.bench.results import Key, Row
from tpswap_ros.bench.suite import Case
from tpswap_ros.bench.workers import run_jobs
from tpswap_ros.solvers import solver_class
from tpswap_ros.solvers.assignment import cost_bounds
from tpswap_ros.solvers.offline import solve
from tpswap_ros.world.check import check_moves, check_plan
from tpswap_ros.world.distances import Distances


class Bound(NamedTuple):
    """What no plan for an instance can beat."""

    map: str
    agents: int
    flowtime: int
    makespan: int


@dataclass
class Outcome:
    rows: list[Row] = field(default_factory=list)
    bounds: list[Bound] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)  # What the checker found.


def run_benchmark(
    cases: Sequence[Case],
    solvers: Sequence[str],
    ranges: Sequence[int],
    max_steps: int,
    processes: int,
    csv: str | None,
) -> Outcome:
    """Every run of the request: from `csv` if it is there, and else made now and added to it."""
    wanted = {
        Key(case.map, case.instance, solver, agents, reach): case
        for case in cases
        for agents in case.sizes
        for solver in solvers
        for reach in ranges
    }

    def stale(row: Row) -> bool:
        """It failed under a lower step limit, or its plan was invalid."""
        return row.key in wanted and not row.solved and row.makespan < max_steps

    def limited(row: Row) -> Row:
        """A run that needed more steps than this limit counts as it would if it were made now."""
        return row._replace(solved=False, makespan=max_steps) if row.makespan > max_steps else row

    earlier = results.resume(csv, stale) if csv is not None else []
    total = Outcome([limited(row) for row in earlier if row.key in wanted])
    done = {row.key for row in total.rows}
    jobs: list[Callable[[], Outcome]] = [
        partial(checked_run, case, key, max_steps)
        for key, case in wanted.items()
        if key not in done
    ]
    jobs += [partial(lower_bounds, case) for case in cases]
    bar = tqdm(total=len(done) + len(jobs), initial=len(done), unit="job", smoothing=0.01)
    if not bar.fp.isatty():
        bar.mininterval = 10  # A log keeps every redraw.
    with bar, closing(run_jobs(jobs, processes)) as outcomes:
        for outcome in outcomes:
            for row in outcome.rows:
                if csv is not None:
                    results.append(csv, row)
                total.rows.append(row)
            total.bounds += outcome.bounds
            total.faults += outcome.faults
            bar.update()
    order = {key: index for index, key in enumerate(wanted)}
    total.rows.sort(key=lambda row: order[row.key])
    return total


def checked_run(case: Case, key: Key, max_steps: int) -> Outcome:
    scenario = case.scenario(key.agents)
    solver_class(key.solver)  # The first call imports the solvers, which is not the run's time.
    solution = solve(scenario, key.solver, key.range, max_steps)
    plan = solution.plan
    problems = (check_plan if solution.solved else check_moves)(scenario, plan)
    row = Row(
        *key,
        solved=solution.solved and not problems,
        makespan=plan.makespan if solution.solved or problems else max_steps,
        flowtime=plan.flowtime,
        paper_flowtime=plan.paper_flowtime(scenario.targets),
        groups=solution.groups,
        group_size=solution.group_size,
        seconds=solution.seconds,
    )
    run = "{}, instance {}, {}, {} robots, range {}".format(*key)
    return Outcome([row.rounded()], faults=[f"{run}: {problem}" for problem in problems[:1]])


def lower_bounds(case: Case) -> Outcome:
    whole = case.largest
    distances = Distances(whole.grid, whole.targets)
    costs = distances.from_cells(whole.starts)
    bounds = []
    for agents in case.sizes:
        own = costs[:agents, : len(case.scenario(agents).targets)]
        bounds.append(Bound(case.map, agents, *cost_bounds(own, distances.unreachable)))
    return Outcome(bounds=bounds)
