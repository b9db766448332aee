"""`tpswap render`: draw a plan, an instance or a map."""

from __future__ import annotations

import argparse
import logging
import os
from pathlib import Path

from tpswap_ros.cli.options import add_instance, instance
from tpswap_ros.formats.files import atomic_write
from tpswap_ros.formats.instance import Instance
from tpswap_ros.formats.plan_text import read_plan
from tpswap_ros.report.map_layers import MapLayers
from tpswap_ros.report.scene import Scene
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.occupancy import planning_grid

_MIN_SIZE, _MAX_SIZE = 200, 6000
_MAX_TITLE = 200

_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_instance(parser)
    group = parser.add_argument_group("picture")
    group.add_argument(
        "--plan",
        metavar="FILE",
        help="the plan to draw (default: the starts and targets, or with only --map, the map)",
    )
    group.add_argument(
        "--out",
        required=True,
        metavar="FILE",
        help=".html for a replay, .gif for an animation, .png for a figure",
    )
    group.add_argument(
        "--step", type=int, metavar="N", help=".png: draw this moment; .html: open paused at it"
    )
    group.add_argument(
        "--size",
        type=int,
        metavar="PIXELS",
        help="most pixels for the map's longer side (default: 720 for .gif, 1950 for .png)",
    )
    group.add_argument("--title", metavar="TEXT", help="'' for none (default: the files' names)")


def run(args: argparse.Namespace) -> int:
    suffix = Path(args.out).suffix.lower()
    _check_flags(args, suffix)
    given = instance(args)
    given.check_output(args.out)
    both_exist = args.plan and os.path.isfile(args.plan) and os.path.isfile(args.out)
    if both_exist and os.path.samefile(args.plan, args.out):
        raise InputError(f"{args.out}: this is the plan: write to another file")
    scene = _scene(args, given)
    if args.step is not None and not 0 <= args.step <= scene.last_step:
        raise InputError(f"{args.plan}: no step {args.step}: the steps are 0 to {scene.last_step}")
    if scene.warning:
        _log.warning("%s: %s", args.plan or args.map, scene.warning)
    atomic_write(args.out, _picture(scene, suffix, args.size, args.step))
    return 0


def _check_flags(args: argparse.Namespace, suffix: str) -> None:
    if suffix not in (".html", ".gif", ".png"):
        raise InputError(f"{args.out}: the name after --out must end in .html, .gif or .png")
    if args.step is not None and args.plan is None:
        raise InputError("--step needs a plan: add --plan")
    if args.step is not None and suffix == ".gif":
        raise InputError("a GIF shows every step: for one moment, write a .png")
    if args.size is not None and suffix == ".html":
        raise InputError("--size is for .gif and .png: a page fits its window")
    if args.size is not None and not _MIN_SIZE <= args.size <= _MAX_SIZE:
        raise InputError(f"--size must be from {_MIN_SIZE} to {_MAX_SIZE}, not {args.size}")


def _scene(args: argparse.Namespace, given: Instance) -> Scene:
    occupancy, title = given.occupancy(), _title(args)
    if given.map is not None and {given.scen, given.agents, given.seed, args.plan} == {None}:
        if occupancy is None:
            return Scene(MapLayers(given.grid()), title)
        # `grid` refuses one with no usable cell, which is when the picture helps most.
        grid = planning_grid(occupancy, given.geometry(), keepout=given.keepout_mask(occupancy))
        warning = "" if grid.free.any() else "no cell is usable with this cell size and robot"
        return Scene(MapLayers(grid, occupancy), title, warning=warning)
    scenario = given.load()
    plan = None if args.plan is None else read_plan(args.plan, scenario.grid)
    try:
        return Scene.of(MapLayers(scenario.grid, occupancy), scenario, plan, title)
    except InputError as error:
        raise InputError(
            f"{args.plan}: {error}: give the --map, --scen, --agents, --seed and --cell-size "
            "that the plan was made with"
        ) from None


def _title(args: argparse.Namespace) -> str:
    files = [os.path.basename(path) for path in (args.map, args.scen, args.plan) if path]
    title = " \N{MIDDLE DOT} ".join(files) if args.title is None else args.title
    # A file's name may hold line breaks, or bytes of no encoding.
    return "".join(letter if letter.isprintable() else "\ufffd" for letter in title[:_MAX_TITLE])


def _picture(scene: Scene, suffix: str, size: int | None, step: int | None) -> bytes:
    # Imported late: matplotlib takes longer to load than a page takes to write.
    if suffix == ".html":
        from tpswap_ros.report.page import page

        return page(scene, step)
    if suffix == ".gif":
        from tpswap_ros.report import animation

        return animation.animation(scene, size or animation.DEFAULT_SIZE)
    from tpswap_ros.report import figure

    return figure.figure(scene, size or figure.DEFAULT_SIZE, step)
