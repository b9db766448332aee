"""Flags from the fields of settings classes."""

from __future__ import annotations

import argparse
import re
from dataclasses import fields

from tpswap_ros.formats.instance import Instance
from tpswap_ros.formats.options import build, kind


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
            type=kind(option),
            default=option.default,
            choices=option.metadata.get("choices"),
            metavar=option.metadata["metavar"] or None,
            help=text,
        )


def allow_negative_points(parser: argparse.ArgumentParser) -> None:
    """So that a point such as -1.5,2 is not taken for a flag."""
    parser._negative_number_matcher = re.compile(r"-[\d.]")


def add_instance(parser: argparse.ArgumentParser) -> None:
    add_options(parser, "instance (default: a bundled example)", Instance)


def instance(args: argparse.Namespace) -> Instance:
    return build(Instance, vars(args))
