"""Statistics over the instances of each map, and their table."""

from __future__ import annotations

import statistics
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from tpswap_ros.bench.results import Row
from tpswap_ros.bench.runs import Bound

COSTS = ("flowtime", "paper_flowtime", "makespan")


class Spread(NamedTuple):
    mean: float
    deviation: float  # The sample standard deviation; 0 for a single value.


class Series(NamedTuple):
    solver: str
    range: int


@dataclass
class MapSummary:
    """The runs and the bounds of one map, by fleet size."""

    name: str
    runs: dict[Series, dict[int, list[Row]]] = field(default_factory=dict)
    bounds: dict[int, list[Bound]] = field(default_factory=dict)

    def cost(self, series: Series, agents: int, column: str) -> Spread | None:
        """Over the solved runs only: the others have no cost."""
        return _spread([getattr(row, column) for row in self.runs[series][agents] if row.solved])

    def bound(self, agents: int, column: str) -> Spread | None:
        """None for `paper_flowtime`, whose free hops can undercut the least-sum assignment."""
        if column not in Bound._fields:
            return None
        return _spread([getattr(bound, column) for bound in self.bounds[agents]])

    def success(self, series: Series, agents: int, limit: float = float("inf")) -> float:
        """The share of runs that were solved within `limit` steps."""
        rows = self.runs[series][agents]
        return sum(row.solved and row.makespan <= limit for row in rows) / len(rows)


def summarize(rows: Iterable[Row], bounds: Iterable[Bound]) -> list[MapSummary]:
    maps: dict[str, MapSummary] = {}
    for row in rows:
        summary = maps.setdefault(row.map, MapSummary(row.map))
        by_size = summary.runs.setdefault(Series(row.solver, row.range), {})
        by_size.setdefault(row.agents, []).append(row)
    for bound in bounds:
        maps[bound.map].bounds.setdefault(bound.agents, []).append(bound)
    return list(maps.values())


def table(summary: MapSummary, limits: Sequence[int]) -> str:
    """Costs are "mean (standard deviation)". There is a success column for each step limit."""
    head = ["solver", "agents", "range", "runs", "solved", *(f"<={limit}" for limit in limits)]
    lines = [[*head, *COSTS, "groups", "group_size", "seconds"]]
    for agents in sorted(summary.bounds):
        for series, by_size in summary.runs.items():
            rows = by_size[agents]
            shares = [summary.success(series, agents, limit) for limit in (float("inf"), *limits)]
            groups = statistics.fmean(row.groups for row in rows)
            size = statistics.fmean(row.group_size for row in rows)
            seconds = statistics.fmean(row.seconds for row in rows)
            lines.append(
                [series.solver, str(agents), str(series.range), str(len(rows))]
                + [_percent(share) for share in shares]
                + [_text(summary.cost(series, agents, column)) for column in COSTS]
                + [f"{groups:.1f}", f"{size:.1f}", f"{seconds:.3f}"]
            )
        bounds = [_text(summary.bound(agents, column)) for column in COSTS]
        lines.append(["lower bound", str(agents), *[""] * (len(head) - 2), *bounds, "", "", ""])
    widths = [max(map(len, column)) for column in zip(*lines)]
    aligned = (
        "  ".join([line[0].ljust(widths[0]), *map(str.rjust, line[1:], widths[1:])]).rstrip()
        for line in lines
    )
    return "\n".join([summary.name, *aligned])


def _spread(values: Sequence[float]) -> Spread | None:
    if not values:
        return None
    return Spread(statistics.fmean(values), statistics.stdev(values) if len(values) > 1 else 0.0)


def _text(spread: Spread | None) -> str:
    return f"{spread.mean:.1f} ({spread.deviation:.1f})" if spread else "-"


def _percent(share: float) -> str:
    """100% and 0% mean all and none, however many runs there are."""
    return f"{min(max(share, 0.01), 0.99) if 0 < share < 1 else share:.0%}"
