"""`tpswap solve`: the fleet's plan, worked out in one process."""

from __future__ import annotations

import argparse
import sys

from tpswap_ros.bringup.settings import Output, SolveSettings
from tpswap_ros.cli.options import add_instance, add_options, instance
from tpswap_ros.formats.options import build
from tpswap_ros.formats.plan_text import write_plan
from tpswap_ros.formats.result import result_text, summarize
from tpswap_ros.solvers.offline import Interrupted, solve
from tpswap_ros.world.check import check_moves, check_plan


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_instance(parser)
    add_options(parser, "run", SolveSettings, Output)


def run(args: argparse.Namespace) -> int:
    settings = build(SolveSettings, vars(args))
    given = instance(args)
    scenario = given.load()
    if args.plan:
        given.check_output(args.plan)
    try:
        solution = solve(scenario, settings.solver, settings.range, settings.max_steps)
    except Interrupted as interrupt:
        if args.plan and interrupt.plan.makespan:
            write_plan(args.plan, scenario.grid, interrupt.plan)
        raise
    plan, grid = solution.plan, scenario.grid
    if args.plan:
        write_plan(args.plan, grid, plan)
    faults = (check_plan if solution.solved else check_moves)(scenario, plan)
    for fault in faults[:1]:
        print(f"tpswap: {fault}", file=sys.stderr)
    solved = solution.solved and not faults
    result = summarize(grid, scenario.targets, plan, settings.solver, solved, solution.seconds)
    print(result_text(result, args.json))
    return 0 if solved else 1
