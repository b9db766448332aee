"""The text of a fitted fleet file: a new one, or an edited one with its grid replaced."""

from __future__ import annotations

import hashlib
import json
import os
import re
from collections.abc import Mapping

from tpswap_ros.formats.locate import bundled_map_name
from tpswap_ros.world.frame import Frame, Point
from tpswap_ros.world.occupancy import Geometry
from tpswap_ros.world.scenario import Scenario

_MARK = "# By this checksum, `tpswap fit` knows whether the file has been edited: "
_COMMENTS = {
    "keepout": "Robots stay off this mask's occupied pixels.",
    "robot_radius": "The circle that a robot sweeps as it turns.",
    "margin": "How far a robot may stray from its lane.",
    "grid_origin": "x, y and yaw of the grid's corner.",
}
_TEMPLATE = """\
# A fleet file from `tpswap fit`. Lengths are metres, and angles radians, in the map frame.
# Rehearse with: tpswap sim --scen THIS_FILE --drive
version: 1
units: metres

# The grid was fitted to this map and robot. If one of them changes, run `tpswap fit` again.
{grid}

fleet:
  solver: tp-swap-smooth  # Few steps and few turns.
  range: all  # Every robot hears every other.
  lookahead: 16  # Steps decided ahead, so that robots need not stop on each cell.
  mode: hub  # Or peer, which needs no coordinator.

driver:
  pose_source: amcl
{driver}
# Replace these examples by your own. A robot's name is its ROS namespace. A point need not be
# a cell's centre: it takes a usable cell nearby.
robots:
{robots}

targets:
{targets}

"""


def grid_keys(
    out: str, map_path: str, keepout_path: str | None, geometry: Geometry, frame: Frame
) -> dict[str, str]:
    """The keys that `fit` decides, with their values as YAML, for a file at `out`."""
    keys = {"map": bundled_map_name(map_path) or _path(map_path, out)}
    if keepout_path:
        keys["keepout"] = _path(keepout_path, out)
    return keys | {
        "robot_radius": _number(geometry.robot_radius),
        "margin": _number(geometry.margin),
        "cell_size": _number(frame.cell_size),
        "grid_origin": f"[{_number(frame.x)}, {_number(frame.y)}, {_number(frame.yaw)}]",
    }


def new_text(keys: Mapping[str, str], example: Scenario, driver: Mapping[str, float]) -> str:
    """`driver` holds the settings that must differ from their defaults."""
    grid = example.grid
    settings = [f"  {name}: {_number(value)}\n" for name, value in driver.items()]
    if settings:
        settings.insert(0, "  # The defaults of these would not fit in the margin.\n")
    text = _TEMPLATE.format(
        grid="\n".join(_line(key, value) for key, value in keys.items()),
        driver="".join(settings),
        robots="\n".join(
            f"  {name}: {{start: {_point(grid.centre(cell))}, yaw: 0}}"
            for name, cell in zip(example.names, example.starts)
        ),
        targets="\n".join(f"  - {_point(grid.centre(cell))}" for cell in example.targets),
    )
    return f"{text}{_MARK}{_checksum(text)}\n"


def is_unedited(text: str) -> bool:
    body, _, checksum = text.rpartition(_MARK)
    return checksum.strip() == _checksum(body)


def with_keys(text: str, keys: Mapping[str, str]) -> str:
    """The text with these top-level keys set, and all else as it was.

    It works on lines, to keep comments. Whoever calls it must check the result by reading it.
    """
    after = _find(text, "version")
    end = after.end() if after else len(text)
    for key, value in keys.items():
        if found := _find(text, key):
            line = f"{key}: {value}{found['comment'] or ''}"
            text = text[: found.start()] + line + text[found.end() :]
            end = found.start() + len(line)
        else:
            line = "\n" + _line(key, value)
            text, end = text[:end] + line + text[end:], end + len(line)
    return text


def _find(text: str, key: str) -> re.Match[str] | None:
    """A top-level key's line, and the indented lines or list items that go on from it."""
    pattern = rf"^{key}[ \t]*:.*?(?P<comment>[ \t]+#.*)?$(\n(-[ \t]|[ \t]+[^\s#]).*)*"
    return re.search(pattern, text, re.MULTILINE | re.IGNORECASE)


def _line(key: str, value: str) -> str:
    return f"{key}: {value}" + (f"  # {_COMMENTS[key]}" if key in _COMMENTS else "")


def _path(path: str, out: str) -> str:
    """Relative to the fleet file, so that both can be copied to a robot, if they share a folder."""
    path = os.path.join(os.path.realpath(os.path.dirname(path)), os.path.basename(path))
    folder = os.path.dirname(os.path.realpath(out))
    if path.split(os.sep)[:2] == folder.split(os.sep)[:2]:
        path = os.path.relpath(path, folder)
    plain = re.fullmatch(r"[\w./][\w./-]*\.\w+", path, re.ASCII)
    return path if plain else json.dumps(path, ensure_ascii=False)


def _point(point: Point) -> str:
    return "[{}, {}]".format(*(_number(round(value, 4)) for value in point))


def _number(value: float) -> str:
    """Without an exponent, which some readers of YAML take for text."""
    return f"{value + 0.0:.9f}".rstrip("0").rstrip(".")


def _checksum(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:8]
