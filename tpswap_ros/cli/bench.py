"""`tpswap bench`: compare solvers over folders of maps and scenarios."""

from __future__ import annotations

import argparse
import os
import sys

from tpswap_ros.bench.runs import run_benchmark
from tpswap_ros.bench.suite import DEFAULT_SIZES, load_cases
from tpswap_ros.bench.summary import summarize, table
from tpswap_ros.bench.workers import WorkerLost
from tpswap_ros.bringup.process import usable_cores
from tpswap_ros.formats.files import atomic_write, check_writable
from tpswap_ros.solvers import solver_class, solver_classes
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.groups import MIN_RANGE, RANGE_WORDS, check_range


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folders", nargs="+", metavar="DIR", help="holds scenarios or instances, at any depth")
    solvers = [name for name, solver in solver_classes().items() if solver.benched_by_default]
    add(
        "--solvers",
        type=_words,
        default=solvers,
        metavar="A,B",
        help=f"default: {','.join(solvers)}",
    )
    add(
        "--agents",
        type=_counts,
        metavar="N,M",
        help=f"fleet sizes (default: {','.join(map(str, DEFAULT_SIZES))}, or all a scenario has)",
    )
    add(
        "--range",
        type=_ranges,
        default=[MIN_RANGE],
        metavar="K,L",
        help=f"ranges in cells (default: {MIN_RANGE}, a 5x5 square), or all",
    )
    add("--instances", type=_count, metavar="N", help="only the first N scenarios of each map")
    add(
        "--max-steps",
        type=_count,
        default=10_000,
        metavar="T",
        help="a run fails after T steps (default: %(default)s)",
    )
    add(
        "--step-limits",
        type=_counts,
        default=[],
        metavar="T,U",
        help="also report the share of runs that were solved within each of these",
    )
    add("--csv", metavar="FILE", help="add a row a run here; runs that it holds are not repeated")
    add("--plots", metavar="DIR", help="write a PNG for each map here")
    add(
        "--jobs",
        type=_count,
        default=usable_cores(),
        metavar="N",
        help="processes (default: %(default)s, one a core)",
    )


def run(args: argparse.Namespace) -> int:
    for name in args.solvers:
        solver_class(name)
    for reach in args.range:
        check_range(reach)
    if (highest := max(args.step_limits, default=0)) > args.max_steps:
        raise InputError(f"step limit {highest} is above --max-steps, which is {args.max_steps}")
    cases = load_cases(args.folders, args.agents, args.instances)
    plots = {} if args.plots is None else _plot_files(args.plots, {case.map for case in cases})
    try:
        outcome = run_benchmark(
            cases, args.solvers, args.range, args.max_steps, args.jobs, args.csv
        )
    except (KeyboardInterrupt, WorkerLost) as error:
        hint = f". The same command resumes from {args.csv}" if args.csv else ""
        print(f"tpswap: stopped: {str(error) or 'interrupted'}{hint}", file=sys.stderr)
        if isinstance(error, WorkerLost):
            return 1
        raise
    summaries = summarize(outcome.rows, outcome.bounds)
    print("\n\n".join(table(summary, args.step_limits) for summary in summaries))
    for fault in outcome.faults:
        print(f"tpswap: invalid plan: {fault}", file=sys.stderr)
    if plots:
        from tpswap_ros.report.plots import map_png  # Matplotlib is slow to import.

        for summary in summaries:
            atomic_write(plots[summary.name], map_png(summary))
    return 0 if all(row.solved for row in outcome.rows) else 1


def _plot_files(folder: str, maps: set[str]) -> dict[str, str]:
    """Known to be writable before the runs, not after them."""
    try:
        os.makedirs(folder, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot make the plots' folder: {error.strerror}") from None
    files = {name: os.path.join(folder, f"{name}.png") for name in sorted(maps)}
    for path in files.values():
        check_writable(path)
    return files


def _words(text: str) -> list[str]:
    return list(dict.fromkeys(word.strip() for word in text.split(",")))


def _count(text: str) -> int:
    if not (text.isascii() and text.isdigit() and int(text) > 0):
        raise argparse.ArgumentTypeError(f"expected a whole number of 1 or more, not {text!r}")
    return int(text)


def _counts(text: str) -> list[int]:
    return sorted(set(map(_count, _words(text))))


def _ranges(text: str) -> list[int]:
    words = (str(RANGE_WORDS.get(word.strip().lower(), word)) for word in text.split(","))
    return _counts(",".join(words))
