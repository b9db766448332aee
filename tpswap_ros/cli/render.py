"""`tpswap render`: draw a plan, a recorded run, an instance or a map."""

from __future__ import annotations

import argparse
import logging
import os
from dataclasses import dataclass, replace
from pathlib import Path

from tpswap_ros.cli.options import add_instance, add_options, instance
from tpswap_ros.formats.bag import read_bag
from tpswap_ros.formats.files import atomic_write
from tpswap_ros.formats.instance import Instance
from tpswap_ros.formats.options import build, option
from tpswap_ros.formats.planned_run import load_run
from tpswap_ros.formats.words import located
from tpswap_ros.report.map_layers import MapLayers
from tpswap_ros.report.recorded import RecordedScene, recorded_scene
from tpswap_ros.report.scene import Scene
from tpswap_ros.report.talk import Talk, talk_in_plan
from tpswap_ros.solvers import DEFAULT_SOLVER, solver_class
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.groups import MIN_RANGE, RANGE_WORDS, check_range
from tpswap_ros.world.occupancy import planning_grid

_MIN_SIZE, _MAX_SIZE = 200, 6000
_MAX_TITLE = 200

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _TalkSettings:
    solver: str | None = option(
        None, f"the solver that made the plan (default: try {DEFAULT_SOLVER})", "NAME", type=str
    )
    range: int | None = option(
        None,
        f"the range of the run (default: for a plan, try {MIN_RANGE})",
        "K",
        type=int,
        words=RANGE_WORDS,
    )
    plain: bool = option(False, "draw only the moves, and do not run the solver")

    def __post_init__(self) -> None:
        if self.solver is not None:
            solver_class(self.solver)
        if self.range is not None:
            check_range(self.range)
        if self.plain and self.stated:
            raise InputError("--plain draws no links or swaps: leave out --solver and --range")

    @property
    def stated(self) -> bool:
        return self.solver is not None or self.range is not None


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
    add_options(parser, "who hears whom, and the swaps", _TalkSettings)
    group = parser.add_argument_group("a recorded run")
    group.add_argument("--bag", metavar="FOLDER", help="draw the poses in this rosbag2 recording")
    group.add_argument(
        "--bag-namespace", metavar="NAME", help="of the fleet to draw, if the bag holds several"
    )
    group.add_argument(
        "--time", type=float, metavar="S", help="as --step, in seconds from the bag's first pose"
    )


def run(args: argparse.Namespace) -> int:
    suffix = Path(args.out).suffix.lower()
    _check_flags(args, suffix)
    settings = build(_TalkSettings, vars(args))
    _check_source(args, settings, suffix)
    given = instance(args)
    given.check_output(args.out)
    both_exist = args.plan and os.path.isfile(args.plan) and os.path.isfile(args.out)
    if both_exist and os.path.samefile(args.plan, args.out):
        raise InputError(f"{args.out}: this is the plan: write to another file")
    # A figure is for print, so it shows links and swaps only on request.
    plain = settings.plain or (suffix == ".png" and not settings.stated)
    if args.bag is None:
        scene = _scene(args, given, None if plain else settings)
    else:
        scene = _recorded_scene(args, given, settings.range)
        scene = replace(scene, talk=Talk()) if plain else scene
    step = _step(args, scene)
    if scene.warning:
        _log.warning("%s: %s", args.plan or args.bag or args.map, scene.warning)
    if args.plan and settings.stated and scene.talk.swaps is None:
        _log.warning("%s: %s", args.plan, scene.talk.note)
    atomic_write(args.out, _picture(scene, suffix, args.size, step))
    return 0


def _check_flags(args: argparse.Namespace, suffix: str) -> None:
    if suffix not in (".html", ".gif", ".png"):
        raise InputError(f"{args.out}: the name after --out must end in .html, .gif or .png")
    if args.step is not None and args.plan is None:
        raise InputError("--step needs a plan: add --plan, or with --bag use --time")
    if (args.step, args.time) != (None, None) and suffix == ".gif":
        raise InputError("a GIF shows every step: for one moment, write a .png")
    if args.size is not None and suffix == ".html":
        raise InputError("--size is for .gif and .png: a page fits its window")
    if args.size is not None and not _MIN_SIZE <= args.size <= _MAX_SIZE:
        raise InputError(f"--size must be from {_MIN_SIZE} to {_MAX_SIZE}, not {args.size}")


def _check_source(args: argparse.Namespace, settings: _TalkSettings, suffix: str) -> None:
    if args.bag is not None and args.plan is not None:
        raise InputError("--bag and --plan exclude each other: draw one or the other")
    if args.bag is None and (args.time, args.bag_namespace) != (None, None):
        raise InputError("--time and --bag-namespace need a recording: add --bag")
    if settings.solver is not None and args.plan is None:
        raise InputError("--solver needs a plan: add --plan")
    if settings.range is not None and args.plan is None and args.bag is None:
        raise InputError("--range needs a plan or a recording: add --plan or --bag")
    if settings.stated and suffix == ".png" and (args.step, args.time) == (None, None):
        raise InputError("a figure shows links and swaps at one moment: add --step or --time")


def _step(args: argparse.Namespace, scene: Scene) -> int | None:
    if isinstance(scene, RecordedScene) and args.time is not None:
        if not 0 <= args.time <= scene.seconds:
            raise InputError(f"{args.bag}: no time {args.time:g}: it lasts {scene.seconds:g} s")
        return round(float(args.time) / scene.period)
    step: int | None = args.step
    if step is not None and not 0 <= step <= scene.last_step:
        raise InputError(f"{args.plan}: no step {step}: the steps are 0 to {scene.last_step}")
    return step


def _recorded_scene(args: argparse.Namespace, given: Instance, reach: int | None) -> Scene:
    scenario = given.load()
    recording = read_bag(args.bag, scenario.names, args.bag_namespace)
    layers = MapLayers(scenario.grid, given.occupancy())
    with located(args.bag):
        return recorded_scene(layers, scenario, recording, reach, _title(args))


def _scene(args: argparse.Namespace, given: Instance, talk: _TalkSettings | None) -> Scene:
    occupancy, title = given.occupancy(), _title(args)
    beside_map = {given.scen, given.agents, given.seed, given.targets, args.plan}
    if given.map is not None and beside_map == {None}:
        if occupancy is None:
            return Scene(MapLayers(given.grid()), title)
        # `grid` refuses one with no usable cell, which is when the picture helps most.
        grid = planning_grid(occupancy, given.geometry(), keepout=given.keepout_mask(occupancy))
        warning = "" if grid.free.any() else "no cell is usable with this cell size and robot"
        return Scene(MapLayers(grid, occupancy), title, warning=warning)
    scenario, plan = (given.load(), None) if args.plan is None else load_run(given, args.plan)[:2]
    try:
        scene = Scene.of(MapLayers(scenario.grid, occupancy), scenario, plan, title)
    except InputError as error:
        raise InputError(
            f"{args.plan}: {error}: give the --map, --scen, --agents, --seed and --cell-size "
            "that the plan was made with"
        ) from None
    if plan is None or talk is None:
        return scene
    return replace(scene, talk=talk_in_plan(scenario, plan, talk.solver, talk.range))


def _title(args: argparse.Namespace) -> str:
    paths = args.map, args.scen, args.plan, args.bag
    files = [os.path.basename(os.path.normpath(path)) for path in paths if path]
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
