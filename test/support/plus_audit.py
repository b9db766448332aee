"""Runs of `tp-swap-plus` in which each claim of its proof is checked at every step."""

from itertools import combinations, count, permutations

import numpy as np

from support.instances import KINDS, later_mission, random_scenario
from tpswap_ros.solvers.mission_solver import MissionSolver
from tpswap_ros.solvers.plus.solver import TpSwapPlus
from tpswap_ros.world.check import check_step, fillable_targets, find_ring
from tpswap_ros.world.distances import NO_TARGET
from tpswap_ros.world.groups import groups
from tpswap_ros.world.mission import Mission


def potential(solver, states):
    """What the tables can still gain, the robots with a target, and their distances to it."""
    holders = [state for state in states if state.target != NO_TARGET]
    return (
        sum(2**31 - 1 - claim for state in states for claim in state.table.tolist()),
        len(holders),
        sum(solver.distances.table(state.target)[state.cell] for state in holders),
    )


def check_claims(solver, states):
    best = [max(claims) for claims in zip(*(state.table.tolist() for state in states))]
    held = {
        state.target
        for state in states
        if state.target != NO_TARGET and state.table[state.target] == best[state.target]
    }
    assert held == {target for target, claim in enumerate(best) if claim}, "a claim has no holder"
    parts = solver.grid.parts
    for state in states:
        if state.target == NO_TARGET:
            unclaimed = [cell for cell, claim in zip(solver.targets, state.table) if not claim]
            assert parts[state.cell] not in parts[unclaimed], "a robot gave up early"


def audit(solver, states):
    """Update every group until all rest. Returns whether a robot ever lost touch with another."""
    grid, names = solver.grid, [str(state.robot) for state in states]
    cells, level = [state.cell for state in states], potential(solver, states)
    split, earlier = False, []
    for step in count():
        check_claims(solver, states)
        if all(map(solver.resting, states)):
            break
        current = groups(cells, grid.width, solver.reach)
        home = {member: group[0] for group in current for member in group}
        split = split or any(
            home[member] != home[group[0]] for group in earlier for member in group
        )
        updated = (solver.update([states[member] for member in group], step) for group in current)
        states = sorted((state for group in updated for state in group), key=lambda s: s.robot)
        moved, lower = [state.cell for state in states], potential(solver, states)
        assert lower < level, "the potential did not fall"
        assert check_step(grid, names, cells, moved) == []
        assert find_ring(cells, moved) == []
        cells, level, earlier = moved, lower, current
    assert fillable_targets(grid, solver.targets, cells) == []
    return split


def audit_every_instance(grid, most, every_order=False):
    """All sets of up to `most` starts and of up to `most` targets. Yields what `audit` returns."""
    free = np.flatnonzero(grid.free).tolist()
    arrange = permutations if every_order else combinations
    fleets = [starts for size in range(most) for starts in arrange(free, size + 1)]
    for targets in (cells for size in range(most + 1) for cells in combinations(free, size)):
        solver = TpSwapPlus(grid, targets, 2)
        for starts in fleets:
            states = [solver.start(robot, cell, NO_TARGET) for robot, cell in enumerate(starts)]
            try:
                yield audit(solver, states)
            except AssertionError as error:
                raise AssertionError(f"starts {starts}, targets {targets}: {error}") from error


def audit_random_instance(seed):
    """Every kind of scenario in turn; a quarter with old claims and retired robots."""
    scenario = random_scenario(KINDS[seed % len(KINDS)], seed)
    mission = later_mission(scenario, seed) if seed % 4 == 0 else Mission.first(scenario)
    mission_solver = MissionSolver(
        scenario.grid, mission, TpSwapPlus.name, (2, 2, 2, 3, 5)[seed % 5]
    )
    try:
        return audit(
            mission_solver.solver, [mission_solver.first_state(robot) for robot in mission.active]
        )
    except AssertionError as error:
        raise AssertionError(f"seed {seed}: {error}") from error
