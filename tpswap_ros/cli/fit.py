"""`tpswap fit`: from a ROS map to a fleet file with a grid that suits it."""

from __future__ import annotations

import argparse
import json
import math
import shlex
from dataclasses import replace

from tpswap_ros.cli.refit import EditedFleet, read_edited
from tpswap_ros.formats.files import atomic_write
from tpswap_ros.formats.fit_result import fit_text, summarize_fit
from tpswap_ros.formats.fleet_text import grid_keys, new_text
from tpswap_ros.formats.instance import Instance
from tpswap_ros.formats.words import located
from tpswap_ros.motion.settings import DriverSettings
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.fit.example import example_scenario
from tpswap_ros.world.fit.search import fit_grid
from tpswap_ros.world.fit.service import measure
from tpswap_ros.world.occupancy import Geometry, site_of

_TOLERANCES = ("arrival_tolerance", "start_tolerance", "position_error")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--map", required=True, metavar="FILE", help="a ROS map's YAML")
    parser.add_argument(
        "--robot-radius",
        type=float,
        metavar="METRES",
        help=f"radius of a robot (default: {Geometry.robot_radius})",
    )
    parser.add_argument(
        "--margin",
        type=float,
        metavar="METRES",
        help=f"how far a robot may stray from its lane (default: {Geometry.margin})",
    )
    parser.add_argument(
        "--keepout", metavar="MASK", help="a Nav2 keepout mask: its occupied pixels are barred"
    )
    parser.add_argument(
        "--out",
        required=True,
        metavar="FLEET.yaml",
        help="the fleet file to write. One that you have edited keeps all but its grid",
    )
    parser.add_argument("--json", action="store_true", help="print the result as one JSON object")


def run(args: argparse.Namespace) -> int:
    given = Instance(
        map=args.map, keepout=args.keepout, robot_radius=args.robot_radius, margin=args.margin
    )
    occupancy = given.occupancy()
    if occupancy is None:
        raise InputError(f"{args.map}: this map is a grid already: give a ROS map's YAML")
    given.check_output(args.out)
    edited = read_edited(args.out)
    if edited:
        given = _over(given, edited)
    geometry = given.geometry()
    driver = _tolerances(geometry.margin)
    site = site_of(occupancy, geometry, given.keepout_mask(occupancy))
    with located(args.map):
        grid = fit_grid(site)
        example = example_scenario(grid)
    result = summarize_fit(grid, site, measure(grid, site), args.out, given.keepout_path)

    keys = grid_keys(args.out, given.map_path, given.keepout_path, geometry, grid.frame)
    text = new_text(keys, example, driver)
    if edited:
        kept, result["backup"] = edited.refit(keys, text)
    else:
        kept, result["backup"] = False, None
        atomic_write(args.out, text)
    if args.json:
        print(json.dumps(result))
        return 0
    print(fit_text(result))
    print(f"wrote {args.out}, with {'its own' if kept else 'example'} robots and targets")
    if result["backup"]:
        print(f"the file as it was is now {result['backup']}")
    print(f"look at it: tpswap render --scen {shlex.quote(args.out)} --out grid.png")
    print(f"rehearse:   tpswap sim --scen {shlex.quote(args.out)} --drive")
    return 0


def _over(given: Instance, edited: EditedFleet) -> Instance:
    """What no flag gives stays as the edited file has it."""
    lengths = edited.file.geometry
    radius = lengths.get("robot_radius") if given.robot_radius is None else given.robot_radius
    margin = lengths.get("margin") if given.margin is None else given.margin
    keepout = edited.keepout_path() if given.keepout is None else given.keepout
    return replace(given, robot_radius=radius, margin=margin, keepout=keepout)


def _tolerances(margin: float) -> dict[str, float]:
    """The driver's settings that must shrink with a margin below the default."""
    defaults = DriverSettings()
    try:
        defaults.check(margin)
    except InputError:
        scale = margin / Geometry.margin
    else:
        return {}
    scaled = {
        name: math.floor(getattr(defaults, name) * scale * 1e4 + 1e-6) / 1e4 for name in _TOLERANCES
    }
    with located(f"a margin of {margin:g} m is too small for the driver"):
        replace(defaults, **scaled).check(margin)
    return scaled
