"""A plan file, together with the scenario that it is to be judged against or drawn in."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tpswap_ros.formats.instance import Instance
from tpswap_ros.formats.locate import named_map
from tpswap_ros.formats.plan_text import PlanOffMap, read_plan_file
from tpswap_ros.formats.scenario_file import ScenarioFile
from tpswap_ros.world.check import check_moves
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.grid import NO_CELL, Grid
from tpswap_ros.world.plan import Plan
from tpswap_ros.world.scenario import Scenario


class PlannedRun(NamedTuple):
    scenario: Scenario
    plan: Plan
    targets_assumed: bool = False  # Nothing states them, so they are where the plan ends.


def load_run(given: Instance, plan_path: str) -> PlannedRun:
    """The scenario is the first of these that there is:

    1. that of `scen`, `agents` or `seed`;
    2. the starts and goals that the plan file states;
    3. the default one of the flags, if the plan begins at its starts or no map is named;
    4. the plan's first and last step.

    Raises `PlanOffMap` for a plan that cannot be on this map.
    """
    file = read_plan_file(plan_path)
    stated = file.instance
    if given.map is None and given.scen is None and stated.map_name:
        found = named_map(stated.map_name, plan_path, stated.map_source, search=True, bundled=False)
        given = replace(given, map=found)
    grid = given.grid()
    if given.states_robots():
        scenario = given.load_on(grid)
        plan = file.place(grid)
        return PlannedRun(scenario, plan if file.ordered else _in_order_of(scenario, plan))
    plan = file.place(grid)
    if stated.starts:
        return PlannedRun(given.with_targets(stated).place(grid, None), plan)
    no_map = given.map is None and given.scen is None
    if no_map or not check_moves(given.default_robots(grid), Plan(plan.cells[:1])):
        return PlannedRun(given.load_on(grid), plan)
    scenario = _from_first_and_last_step(grid, plan, plan_path)
    if given.targets is None:
        return PlannedRun(scenario, plan, targets_assumed=True)
    present = [grid.xy(cell) for cell in scenario.starts if cell != NO_CELL]
    robots = ScenarioFile(plan_path, [*present], start_sources=[plan_path] * len(present))
    aims = given.with_targets(robots).place(grid, None)
    return PlannedRun(replace(scenario, targets=aims.targets, spots=aims.spots), plan)


def _in_order_of(scenario: Scenario, plan: Plan) -> Plan:
    """A schedule's robots have no order, but each has a start of its own."""
    first = plan.cells[0].tolist()
    if sorted(first) != sorted(scenario.starts):
        return plan
    columns = {cell: column for column, cell in enumerate(first)}
    return Plan(plan.cells[:, [columns[start] for start in scenario.starts]])


def _from_first_and_last_step(grid: Grid, plan: Plan, path: str) -> Scenario:
    first, last = plan.cells[0], plan.cells[-1].tolist()
    present = np.flatnonzero(first != NO_CELL).tolist()
    try:
        sources = [f"robot_{robot}" for robot in present]
        Scenario.from_xy(grid, [grid.xy(int(first[i])) for i in present], [], start_sources=sources)
    except InputError as error:
        raise PlanOffMap(f"{path}: step 0: {error}") from None
    # The columns after the last robot of step 0 are newcomers.
    starts = tuple(first[: present[-1] + 1].tolist())
    # A last step with a conflict, or in a wall, is for the checker to name.
    targets = tuple(cell for cell in dict.fromkeys(last) if cell != NO_CELL and grid.is_free(cell))
    return Scenario(grid, starts, targets, tuple(f"robot_{i}" for i in range(len(starts))))
