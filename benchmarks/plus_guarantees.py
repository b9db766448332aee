"""Check the proof of tp-swap-plus step by step: python benchmarks/plus_guarantees.py

It stops with the instance at the first step that breaks a claim.
"""

from __future__ import annotations

import argparse
import sys
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "test"))

from support.instances import text_grid
from support.plus_audit import audit_every_instance, audit_random_instance

# A map's rows, the most robots and targets, and whether robots are numbered in every order.
SMALL = (
    (("...", "..."), 6, False),
    (("...", ".#.", "..."), 8, False),
    (("........",), 8, False),
    ((".........",), 3, True),
    (("..#.....",), 7, False),
    (("......", "......"), 3, False),
    ((".......", ".#.#.#."), 3, False),
    ((".....", "####.", "....."), 3, False),
)


def report(what: str, splits: Iterable[bool]) -> None:
    counts = Counter(splits)
    total = sum(counts.values())
    print(f"{what}: {total:,} instances hold; a group splits in {counts[True]:,}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--random", type=int, default=100_000, help="number of random instances")
    seeds = range(parser.parse_args().random)
    if not __debug__:
        parser.error("the checks are assertions: run without -O")
    for rows, most, every_order in SMALL:
        what = f"{'/'.join(rows)}, up to {most}{', every order' if every_order else ''}"
        report(what, audit_every_instance(text_grid(*rows), most, every_order))
    report("random", map(audit_random_instance, seeds))


if __name__ == "__main__":
    main()
