"""Fit a grid to each ROS map, and measure the written file without the product's own measure.

python benchmarks/fit.py depot.yaml office.yaml --radius 0.11 0.17 --variants
python benchmarks/fit.py --offices 6

The floor is found on the map's pixels by a distance transform, in three ways. `served` takes the
pixels whose centres are clear of all solid squares. `generous` measures to the solid pixels'
centres, which opens gaps that the disc cannot pass. `swept` takes all that the disc covers.
`lane gap` is the least distance from a lane to a solid pixel, less radius and margin.
"""

import argparse
import contextlib
import io
import json
import logging
import math
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import ndimage
from scipy.spatial import cKDTree

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "test"))

from support.buildings import floor_points, lane_gap, office, share_served, turned, write_map
from tpswap_ros import read_scenario
from tpswap_ros.cli.main import main as tpswap
from tpswap_ros.formats.detect import read_map_file

MARGIN = 0.06


def variants(occupancy):
    values = occupancy.values
    yield "turned 33 degrees", turned(occupancy, math.radians(33))
    yield "origin moved and turned", replace(occupancy, x=-412.37, y=88.11, yaw=2.1)
    yield "pixels of 0.02 m", turned(occupancy, 0.0, 0.02)
    draw = np.random.RandomState(0)
    beside_walls = ndimage.binary_dilation(values > 0) & (draw.uniform(size=values.shape) < 0.1)
    specks = draw.uniform(size=values.shape) < 0.05 * occupancy.resolution**2
    yield "noisy", replace(occupancy, values=np.where(beside_walls | specks, 100, values))


def offices(count):
    for seed in range(count):
        door, regular = (0.8, 0.7, 0.9)[seed % 3], seed % 2 == 0
        building = office(8, 4, door, seed=None if regular else seed)
        name = f"{'regular' if regular else 'irregular'} office, doors of {door} m"
        yield name, turned(building, 0.2 * seed)
    if count:
        yield "office of 900 rooms", office(30, 30, 0.9, seed=1)


def measure(name, occupancy, radius, folder):
    path, out = write_map(folder, "map", occupancy), folder / "fleet.yaml"
    printed, began = io.StringIO(), time.process_time()
    with contextlib.redirect_stdout(printed):
        tpswap(["fit", f"--map={path}", f"--robot-radius={radius}", f"--out={out}", "--json"])
    seconds, result = time.process_time() - began, json.loads(printed.getvalue())
    grid, disc = read_scenario(out).grid, radius + MARGIN
    exact, free = floor_points(occupancy, disc), floor_points(occupancy, 1e-6)
    generous = floor_points(occupancy, disc, to_centres=True)
    swept = free[cKDTree(exact).query(free, distance_upper_bound=disc)[0] < np.inf]
    shares = [result["served"], *(share_served(grid, each) for each in (exact, generous, swept))]
    row = [name, radius, grid.frame.cell_size, f"{math.degrees(grid.frame.yaw):.1f}"]
    row += [f"{100 * share:.1f}" for share in shares]
    row += [f"{1000 * (lane_gap(grid, occupancy) - disc):.1f}", f"{seconds:.1f}"]
    print("|", " | ".join(map(str, row)), "|", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("maps", nargs="*", help="the YAML files of ROS maps")
    parser.add_argument("--radius", type=float, nargs="+", default=[0.11, 0.17])
    parser.add_argument("--variants", action="store_true", help="also changed copies of each map")
    parser.add_argument("--offices", type=int, default=0, help="also this many generated offices")
    args = parser.parse_args()
    logging.disable()
    cases = []
    for path in args.maps:
        name, occupancy = Path(path).name, read_map_file(path)
        cases.append((name, occupancy))
        if args.variants:
            cases += [(f"{name}, {change}", each) for change, each in variants(occupancy)]
    print(
        "| map | radius | cell | degrees | printed % | served % | generous % | swept % "
        "| lane gap mm | CPU s |\n" + "| --- " * 10 + "|"
    )
    with tempfile.TemporaryDirectory() as folder:
        for name, occupancy in [*cases, *offices(args.offices)]:
            for radius in args.radius:
                measure(name, occupancy, radius, Path(folder))


if __name__ == "__main__":
    main()
