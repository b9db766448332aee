"""`tpswap fleet`: the operator's services, for machines without the `ros2` command."""

from __future__ import annotations

import argparse
import math
import os
from enum import Enum, auto
from typing import NamedTuple

from tpswap_ros.bringup.fleet_file import read_fleet, read_fleet_name
from tpswap_ros.bringup.loopback import DOMAINS, MAX_DOMAIN, loopback_environment
from tpswap_ros.bringup.namespace import fleet_namespace
from tpswap_ros.bringup.supervisor import require_ros
from tpswap_ros.cli.options import allow_negative_points
from tpswap_ros.formats.targets_csv import read_targets
from tpswap_ros.world.errors import InputError


class _Takes(Enum):
    NOTHING = auto()
    PLACES = auto()
    NAME = auto()


class _Action(NamedTuple):
    service: str
    help: str
    takes: _Takes = _Takes.NOTHING


_ACTIONS = {
    "status": _Action("", "say where the fleet is, and whom it waits for"),
    "start": _Action("resume", "let a new or paused fleet go"),
    "pause": _Action("pause", "stand still after the step under way"),
    "step": _Action("step", "while paused, take one step"),
    "stop": _Action("emergency_stop", "emergency stop, until reset"),
    "reset": _Action("reset", "end an emergency stop; nothing moves before start"),
    "targets": _Action("set_targets", "replace the targets with X,Y ...", _Takes.PLACES),
    "add-targets": _Action("add_targets", "add the targets X,Y ...", _Takes.PLACES),
    "remove-targets": _Action("remove_targets", "take away the targets X,Y ...", _Takes.PLACES),
    "block": _Action("block", "close the cells X,Y ...", _Takes.PLACES),
    "unblock": _Action("unblock", "open the cells X,Y ...", _Takes.PLACES),
    "remove": _Action("remove", "take robot NAME out, for charging or repair", _Takes.NAME),
    "admit": _Action("admit", "take robot NAME in, wherever it stands", _Takes.NAME),
    "retire": _Action("retire", "give up on robot NAME, which has failed", _Takes.NAME),
    "readmit": _Action("readmit", "take robot NAME back", _Takes.NAME),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    allow_negative_points(parser)
    summary = "; ".join(f"{name}: {action.help}" for name, action in _ACTIONS.items())
    parser.add_argument("action", choices=_ACTIONS, metavar="ACTION", help=summary)
    parser.add_argument("words", nargs="*", metavar="X,Y|NAME", help="places, or a robot's name")
    parser.add_argument("--file", metavar="CSV", help="take the places from this file")
    parser.add_argument(
        "--metres", action="store_true", help="places are X,Y or X,Y,YAW in metres and radians"
    )
    which = parser.add_mutually_exclusive_group()
    which.add_argument("--fleet", metavar="FILE", help="a real fleet, on the shell's ROS network")
    which.add_argument("--run", metavar="NAME", help="for stop: a real fleet, by its name alone")
    which.add_argument(
        "--domain",
        type=int,
        default=DOMAINS[0],
        metavar="ID",
        help="a simulation on this machine (default: %(default)s, the first one's)",
    )
    parser.add_argument(
        "--namespace", metavar="NAME", help="the fleet's namespace (default: the fleet file's)"
    )
    parser.add_argument(
        "--timeout", type=float, default=15.0, metavar="S", help="give up after S seconds"
    )


def run(args: argparse.Namespace) -> int:
    service, summary, takes = _ACTIONS[args.action]
    takes_places = takes is _Takes.PLACES
    if args.file is not None and (args.words or not takes_places):
        raise InputError("--file stands for all X,Y of an action that takes such places")
    wanted = {_Takes.NOTHING: 0, _Takes.NAME: 1, _Takes.PLACES: max(1, len(args.words))}[takes]
    if len(args.words) != wanted and args.file is None:
        raise InputError(f"{args.action}: {summary}; got {len(args.words)} words")
    if not (0 <= args.domain <= MAX_DOMAIN and args.timeout > 0):
        raise InputError(f"domain must be 0 to {MAX_DOMAIN}, and timeout above 0")
    points, metres = _places(args) if takes_places else ([], False)
    if args.run is not None and args.action != "stop":
        raise InputError(f"--run is only for stop: {args.action} needs --fleet")
    if args.action == "stop" and (args.fleet or args.run is not None):
        return _stop(args)
    fleet = read_fleet(args.fleet) if args.fleet else None
    namespace = _namespace(args, fleet.namespace if fleet else None)
    require_ros()
    if fleet is None:
        environment = loopback_environment(os.environ, args.domain)
        os.environ.clear()
        os.environ.update(environment)

    from tpswap_ros.nodes.client.remote import operate

    name = args.words[0] if args.words else ""
    success, text = operate(fleet, namespace, service, name, points, metres, args.timeout)
    print(text)
    return 0 if success else 1


def _stop(args: argparse.Namespace) -> int:
    run, robots, stated = read_fleet_name(args.fleet) if args.fleet else (args.run, (), None)
    namespace = _namespace(args, stated)
    require_ros()

    from tpswap_ros.nodes.client.remote import stop

    success, text = stop(run, robots, namespace, args.timeout)
    print(text)
    return 0 if success else 1


def _namespace(args: argparse.Namespace, stated: str | None) -> str:
    return fleet_namespace(stated if args.namespace is None else args.namespace)


def _places(args: argparse.Namespace) -> tuple[list[tuple[float, ...]], bool]:
    """And whether they are in metres. Only a target that is set has a use for its yaw."""
    points, metres = [_point(word, args.metres) for word in args.words], args.metres
    if args.file is not None:
        table = read_targets(args.file, metres)
        points, metres = table.points, table.in_metres
    if args.action not in ("targets", "add-targets"):
        return [point[:2] for point in points], metres
    if not metres and any(len(point) > 2 for point in points):
        raise InputError(f"{args.file}: a running fleet takes a yaw only for targets in metres")
    return points, metres


def _point(word: str, metres: bool) -> tuple[float, ...]:
    try:
        x, y, *yaw = map(float if metres else int, word.strip("()").split(","))
    except ValueError:
        kind = "numbers" if metres else "whole numbers (or give --metres)"
        raise InputError(f"{word!r} must be X,Y: two {kind}") from None
    if len(yaw) > (1 if metres else 0) or not all(map(math.isfinite, yaw)):
        raise InputError(f"{word!r} must be X,Y, or with --metres X,Y,YAW in radians")
    if not (abs(x) < 2**31 and abs(y) < 2**31):
        raise InputError(f"{word!r} is outside the map")
    return x, y, *yaw
