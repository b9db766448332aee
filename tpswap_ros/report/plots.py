"""A benchmark's figure for one map: cost against fleet size, and success against step limit."""

from __future__ import annotations

import io
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from tpswap_ros.bench.summary import COSTS, MapSummary, Series, Spread
from tpswap_ros.report.colours import BLUE, GREEN, ORANGE, PURPLE, SKY, VERMILION, YELLOW
from tpswap_ros.solvers import solver_class, solver_classes

# Each colour has a marker too, for print in grey.
_COLOURS = (GREEN, ORANGE, PURPLE, BLUE, VERMILION, SKY, YELLOW)
_MARKERS = "s^voDPX"
_DASHES = ("-", "--", "-.", (0, (5, 1, 1, 1, 1, 1)))


def map_figure(summary: MapSummary) -> Figure:
    figure = Figure(figsize=(9, 6.5), constrained_layout=True)
    figure.suptitle(_plain(summary.name) + ": mean and standard deviation")
    *cost_axes, success_axes = figure.subplots(2, 2).flat
    styles, sizes = _styles(summary), sorted(summary.bounds)
    for axes, column in zip(cost_axes, COSTS):
        for series, style in styles.items():
            _band(axes, {size: summary.cost(series, size, column) for size in sizes}, style)
        bound = {"color": "black", "linestyle": ":", "marker": "_", "label": "lower bound"}
        _band(axes, {size: summary.bound(size, column) for size in sizes}, bound)
        axes.set(xlabel="robots", ylabel=f"{column} (steps)", ylim=(0, None))
        if len(sizes) <= 10:
            axes.set_xticks(sizes)
    _success(success_axes, summary, styles, sizes[-1])
    for axes in figure.axes:
        axes.grid(alpha=0.3)
    # Beside the panels, where it hides no line however many there are.
    entries = cost_axes[0].get_legend_handles_labels()
    cost_axes[1].legend(*entries, loc="upper left", bbox_to_anchor=(1, 1), handlelength=4)
    return figure


def map_png(summary: MapSummary) -> bytes:
    image = io.BytesIO()
    map_figure(summary).savefig(image, format="png", dpi=100)
    return image.getvalue()


def _styles(summary: MapSummary) -> dict[Series, dict[str, Any]]:
    """A solver has one colour in every figure, and a range one kind of line."""
    ranges = sorted({series.range for series in summary.runs})
    styles = {}
    for series in summary.runs:
        ranged = solver_class(series.solver).decentralized
        if ranged or series.range == ranges[0]:
            index = list(solver_classes()).index(series.solver) % len(_COLOURS)
            suffix = f", range {series.range}" if ranged else ""
            styles[series] = {
                "color": _COLOURS[index],
                "marker": _MARKERS[index],
                "linestyle": _DASHES[ranges.index(series.range) % len(_DASHES)],
                "label": _plain(series.solver) + suffix,
            }
    return styles


def _band(axes: Any, spreads: Mapping[int, Spread | None], style: dict[str, Any]) -> None:
    known = [(size, *spread) for size, spread in spreads.items() if spread]
    if not known:
        return
    sizes, means, deviations = np.array(known).T
    axes.plot(sizes, means, markersize=4, **style)
    shade = {"color": style["color"], "alpha": 0.15}
    if len(known) > 1:
        axes.fill_between(sizes, means - deviations, means + deviations, linewidth=0, **shade)
    else:
        axes.vlines(sizes, means - deviations, means + deviations, linewidth=8, **shade)


def _success(
    axes: Any, summary: MapSummary, styles: Mapping[Series, dict[str, Any]], agents: int
) -> None:
    longest = max(row.makespan for series in styles for row in summary.runs[series][agents])
    for series, style in styles.items():
        rows = summary.runs[series][agents]
        limits = sorted({0, longest + 1, *(row.makespan for row in rows)})
        shares = [summary.success(series, agents, limit) for limit in limits]
        axes.step(limits, shares, where="post", **{**style, "marker": None})
    axes.set(xlabel="step limit", ylabel=f"solved, with {agents} robots", ylim=(-0.02, 1.02))
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    axes.yaxis.set_major_formatter(PercentFormatter(1))


def _plain(text: str) -> str:
    """Matplotlib reads text between dollar signs as a formula."""
    return text.replace("$", r"\$")
