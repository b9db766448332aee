"""Flags from the fields of settings classes."""

from __future__ import annotations

import argparse
import re
from collections.abc import Callable, Sequence
from dataclasses import Field, fields
from typing import Any

from tpswap_ros.formats.instance import Instance
from tpswap_ros.formats.options import build, kind, parse
from tpswap_ros.world.errors import InputError


class _Given(argparse.Action):
    """Stores a value, and notes that it is not the default's."""

    def __call__(self, parser: Any, args: argparse.Namespace, value: Any, flag: Any = None) -> None:
        setattr(args, self.dest, value)
        args.given = {*getattr(args, "given", ()), self.dest}


def given(args: argparse.Namespace) -> dict[str, Any]:
    """The switches, and those other options that were on the command line."""
    names = {*getattr(args, "given", ()), "ros_args"}
    return {key: value for key, value in vars(args).items() if key in names or value is True}


def add_options(parser: argparse.ArgumentParser, title: str, *classes: type) -> None:
    group = parser.add_argument_group(title)
    for option in (option for cls in classes for option in fields(cls)):
        flag, text = "--" + option.name.replace("_", "-"), option.metadata["help"]
        if kind(option) is bool:
            group.add_argument(flag, action="store_true", help=text)
            continue
        if option.default is not None and "default" not in text:
            text += f" (default: {option.default})"
        group.add_argument(
            flag,
            action=_Given,
            type=_reader(option) if "words" in option.metadata else kind(option),
            default=option.default,
            choices=option.metadata.get("choices"),
            metavar=option.metadata["metavar"] or None,
            help=text,
        )


def add_ros_args(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--ros-args",
        nargs="*",
        default=(),
        metavar="ARG",
        help="for every node, up to `--`: -r FROM:=TO, -p NAME:=VALUE and ROS's other arguments",
    )


def parse_command(parser: argparse.ArgumentParser, words: Sequence[str]) -> argparse.Namespace:
    """Flags may stand anywhere, which argparse allows only in a parser of its own."""
    if parser.get_default("ros_args") is None:
        return parser.parse_intermixed_args(words)
    own: list[str] = []
    ros_args: list[str] = []
    current = own
    for word in words:
        if word == "--ros-args":
            current = ros_args
        elif word == "--" and current is ros_args:
            current = own
        else:
            current.append(word)
    args = parser.parse_intermixed_args(own)
    args.ros_args = ros_args
    return args


def _reader(option: Field[Any]) -> Callable[[str], Any]:
    def read(text: str) -> Any:
        try:
            return parse(option, text or " ")
        except InputError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return read


def allow_negative_points(parser: argparse.ArgumentParser) -> None:
    """So that a point such as -1.5,2 is not taken for a flag."""
    parser._negative_number_matcher = re.compile(r"-[\d.]")


def add_instance(parser: argparse.ArgumentParser) -> None:
    add_options(parser, "instance (default: a bundled example)", Instance)


def instance(args: argparse.Namespace) -> Instance:
    return build(Instance, vars(args))
