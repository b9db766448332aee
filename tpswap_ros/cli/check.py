"""`tpswap check`: judge a plan, whoever made it."""

from __future__ import annotations

import argparse
import sys

from tpswap_ros.cli.options import add_instance, instance
from tpswap_ros.formats.plan_text import PlanOffMap
from tpswap_ros.formats.planned_run import load_run
from tpswap_ros.formats.words import counted
from tpswap_ros.world.check import check_moves, check_plan

_MOST_SHOWN = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_instance(parser)
    parser.add_argument("--plan", required=True, metavar="FILE", help="the plan to check")
    parser.add_argument(
        "--moves-only",
        action="store_true",
        help="let the plan end anywhere, as that of an interrupted or re-tasked fleet does",
    )


def run(args: argparse.Namespace) -> int:
    try:
        scenario, plan, targets_assumed = load_run(instance(args), args.plan)
    except PlanOffMap as error:
        problems = [str(error)]
    else:
        problems = (check_moves if args.moves_only else check_plan)(scenario, plan)
        if targets_assumed:
            print(
                "tpswap: starts and targets are taken from the plan, so only its moves are judged: "
                "give --scen or --targets to judge where it ends",
                file=sys.stderr,
            )
    if not problems:
        print(
            f"valid: {counted(len(scenario.starts), 'robot')}, makespan {plan.makespan}, "
            f"flowtime {plan.flowtime} (paper_flowtime {plan.paper_flowtime(scenario.targets)})"
        )
        return 0
    for problem in problems[:_MOST_SHOWN]:
        print(f"invalid: {problem}")
    if len(problems) > _MOST_SHOWN:
        print(f"and {len(problems) - _MOST_SHOWN} more")
    return 1
