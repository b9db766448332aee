"""How well a grid fits its map, as `fit` prints it."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from tpswap_ros.world.fit.service import Service
from tpswap_ros.world.grid import Grid
from tpswap_ros.world.site import Site

_MOST_NAMED = 8
_LEAST_NAMED = 0.1  # Square metres.


def summarize_fit(
    grid: Grid, site: Site, service: Service, out: str, keepout: str | None
) -> dict[str, Any]:
    frame = grid.frame
    return {
        "out": out,
        "robot_radius": site.robot_radius,
        "margin": site.margin,
        "keepout": keepout,
        "cell_size": frame.cell_size,
        "grid_origin": [frame.x, frame.y, frame.yaw],
        "cells": int(np.count_nonzero(grid.largest_part)),
        "floor_area": round(service.floor, 2),
        "reach": round(site.reach, 3),
        "served": math.floor(service.share * 1e4) / 1e4,
        "cut_off": [
            {
                "area": round(region.area, 2),
                "point": [round(value, 2) for value in region.point],
                "bounds": [round(value, 2) for value in (*region.low, *region.high)],
            }
            for region in service.cut_off
            if region.area >= _LEAST_NAMED
        ],
        "cut_off_area": round(service.floor * (1 - service.share), 2),
        "walled_off_area": round(service.walled_off, 2),
    }


def fit_text(result: dict[str, Any]) -> str:
    x, y, yaw = result["grid_origin"]
    lines = [
        "robot: radius {robot_radius:g} m, margin {margin:g} m".format(**result),
        f"keepout: {result['keepout'] or 'none'}",
        f"grid: {result['cells']} connected cells of {result['cell_size']:g} m, "
        f"from [{x:.12g}, {y:.12g}] m, turned by {math.degrees(yaw):.2f} degrees",
        f"served: {math.floor(result['served'] * 1000) / 10:.1f} % of the "
        f"{result['floor_area']:.1f} m^2 in which the robot's centre can move is within "
        f"{result['reach']:g} m of a cell",
    ]
    named = result["cut_off"][:_MOST_NAMED]
    for region in named:
        left, bottom, right, top = region["bounds"]
        lines.append(
            f"cut off: {region['area']:.1f} m^2 at {region['point']} m "
            f"(x {left:.1f} to {right:.1f}, y {bottom:.1f} to {top:.1f})"
        )
    rest = result["cut_off_area"] - sum(region["area"] for region in named)
    if rest >= _LEAST_NAMED:
        lines.append(f"cut off: {rest:.1f} m^2 in {'smaller' if named else 'small'} pieces")
    elif not named:
        lines.append(
            "cut off: nothing" if result["served"] == 1 else f"cut off: under {_LEAST_NAMED:g} m^2"
        )
    if result["walled_off_area"] >= _LEAST_NAMED:
        lines.append(
            f"not counted: {result['walled_off_area']:.1f} m^2 that this robot could not get to "
            "on any grid"
        )
    return "\n".join(lines)
