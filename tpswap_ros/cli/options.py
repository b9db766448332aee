"""The INSTANCE and RUN flags that several subcommands share."""

from __future__ import annotations

import argparse
from dataclasses import fields

from tpswap_ros.formats.instance import Instance
from tpswap_ros.solvers import DEFAULT_SOLVER, solver_classes
from tpswap_ros.world.groups import MIN_RANGE


def add_instance(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("instance (default: a bundled example)")
    for field in fields(Instance):
        group.add_argument(
            "--" + field.name.replace("_", "-"),
            type=field.metadata["type"],
            default=field.default,
            metavar=field.metadata["metavar"],
            help=field.metadata["help"],
        )


def instance(args: argparse.Namespace) -> Instance:
    return Instance(**{field.name: getattr(args, field.name) for field in fields(Instance)})


def add_run(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("run")
    group.add_argument(
        "--solver",
        default=DEFAULT_SOLVER,
        metavar="NAME",
        help=f"{', '.join(solver_classes())} (default: %(default)s)",
    )
    group.add_argument(
        "--range",
        type=int,
        default=MIN_RANGE,
        metavar="K",
        help="robots within K cells hear each other (default: %(default)s, a 5x5 square)",
    )
    group.add_argument("--max-steps", type=int, metavar="T", help="give up after T steps")
    group.add_argument("--plan", metavar="FILE", help="write the plan here")
    group.add_argument("--json", action="store_true", help="print the result as one JSON object")
