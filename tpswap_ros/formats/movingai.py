"""The `.map` and `.scen` files of the MovingAI benchmarks."""

from __future__ import annotations

import re

import numpy as np
from numpy.typing import NDArray

from tpswap_ros.formats.locate import base_name
from tpswap_ros.formats.scenario_file import ScenarioFile
from tpswap_ros.formats.words import lines, quoted, whole
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.limits import check_grid_size

_FREE = ".GSEgse"  # The League of Robot Runners marks its stations with E.
_NOT_TERRAIN = re.compile(rf"[^{_FREE}@OTWotw]")
_NUMBERS = ("the map's width", "the map's height", "start x", "start y", "goal x", "goal y")
_COLUMNS = "bucket, map, width, height, start x, start y, goal x, goal y, length"


def parse_map(text: str, path: str) -> NDArray[np.bool_]:
    """The free cells, by row and column."""
    rest = lines(text)
    size: dict[str, int] = {}
    where = path
    for number, line in rest:
        where = f"{path}:{number}"
        key, *values = line.lower().split(maxsplit=1)
        if key == "map" and not values:
            break
        if key not in ("type", "height", "width") or not values:
            raise InputError(
                f"{where}: expected 'type octile', 'height H', 'width W' or 'map', "
                f"not {quoted(line)}"
            )
        if key in size:
            raise InputError(f"{where}: the {key} is given twice")
        if key != "type":
            size[key] = whole(values[0], f"the {key}", where)
    for key in ("height", "width"):
        if key not in size:
            raise InputError(f"{where}: the header has no '{key}' line")
    width, height = size["width"], size["height"]
    check_grid_size(width, height, where)

    rows: list[str] = []
    for number, row in rest:
        where = f"{path}:{number}"
        if len(rows) == height:
            raise InputError(f"{where}: the map has more rows than its height of {height}")
        if odd := _NOT_TERRAIN.search(row):
            raise InputError(
                f"{where}: {quoted(odd[0])} at x = {odd.start()} is no terrain: "
                "use . G S E for free cells and @ O T W for blocked ones"
            )
        if len(row) != width:
            raise InputError(f"{where}: the row has {len(row)} cells, but the width is {width}")
        rows.append(row)
    if len(rows) < height:
        raise InputError(f"{where}: the map ends after {len(rows)} of its {height} rows")
    is_free = np.zeros(128, dtype=bool)
    is_free[list(_FREE.encode())] = True
    return is_free[np.frombuffer("".join(rows).encode(), dtype=np.uint8)].reshape(height, width)


def parse_scenario(text: str, path: str) -> ScenarioFile:
    file = ScenarioFile(path)
    for number, line in lines(text):
        where = f"{path}:{number}"
        if line[:7].lower() == "version" and len(words := line.split(maxsplit=2)) == 2:
            if whole(words[1], "the version", where) != 1:
                raise InputError(f"{where}: only version 1 is known, not {quoted(words[1])}")
            continue
        name, words = _columns(line, where)
        *size, x, y, goal_x, goal_y = (
            whole(word, what, where) for word, what in zip(words, _NUMBERS[-len(words) :])
        )
        map_size = (size[0], size[1]) if size else None
        if not file.starts:
            file.map_name, file.map_size, file.map_source = name, map_size, where
        elif (_base(name), map_size) != (_base(file.map_name or ""), file.map_size):
            raise InputError(f"{where}: the row is for another map than that of {file.map_source}")
        file.add_row((x, y), (goal_x, goal_y), where)
    return file


def _columns(line: str, where: str) -> tuple[str, list[str]]:
    """The map's name, which may hold spaces, and the six numbers after it (four in old files)."""
    bucket, *words = line.split(maxsplit=64)
    # The last word is the length, which assumes diagonal moves and is not used.
    words, numbers = words[:-1], 0
    while numbers < len(words) - 1 and words[-1 - numbers][-1].isdigit():
        numbers += 1
    if numbers not in (4, 6):
        # With the right count of words, the caller can name the one that is no number.
        numbers = len(words) - 1
    if numbers not in (4, 6):
        raise InputError(f"{where}: expected 9 columns ({_COLUMNS}), not {quoted(line)}")
    whole(bucket, "the bucket", where)
    return " ".join(words[:-numbers]).strip('"'), words[-numbers:]


def _base(name: str) -> str:
    return base_name(name).casefold()
