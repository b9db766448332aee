"""ROS occupancy maps, a YAML file and an image, as nav2_map_server reads them."""

from __future__ import annotations

import logging

import numpy as np
from numpy.typing import NDArray

from tpswap_ros.formats.image import read_image
from tpswap_ros.formats.locate import named_image
from tpswap_ros.formats.section import Section, suggestion
from tpswap_ros.formats.words import located, quoted
from tpswap_ros.formats.yaml_tree import parse_yaml
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.limits import check_length
from tpswap_ros.world.occupancy import FREE, OCCUPIED, UNKNOWN, Occupancy

_KEYS = ("image", "resolution", "origin", "free_thresh", "occupied_thresh", "negate", "mode")
# What map savers write for unknown space.
_UNKNOWN_GREY = 205

_log = logging.getLogger(__name__)


def parse_map(text: str, path: str, *, mask: bool = False) -> Occupancy:
    """In a `mask` only the occupied pixels count, so it does not matter what is free."""
    top = parse_yaml(text, path).section("the ROS map")
    _check_keys(top)
    name = top.require("image").text("image")
    resolution = top.require("resolution").number("resolution")
    with located(top.where("resolution")):
        check_length("resolution", resolution)
    origin = top.require("origin").items("origin", "[x, y, yaw]", 3)
    x, y, yaw = (item.number("an entry of origin") for item in origin)
    mode = "trinary"
    if node := top.entries.get("mode"):
        mode = node.choice("mode", ("trinary", "scale", "raw"))
    table = _values_by_grey(top, mode)

    image = named_image(name, path, top.where("image"))
    grey, see_through = read_image(image)
    values = table[grey]
    if see_through is not None and mode != "raw":
        values[see_through] = UNKNOWN
    if table[_UNKNOWN_GREY] == FREE and not _negated(top) and not mask:
        _warn_of_grey_floor(int((values[grey == _UNKNOWN_GREY] == FREE).sum()), top)
    with located(top.where("origin")):
        return Occupancy(values[::-1].copy(), resolution, x, y, yaw, image)


def _check_keys(top: Section) -> None:
    if "robots" in top.entries and "image" not in top.entries:
        raise InputError(f"{top.where('robots')}: expected a map, but this is a scenario")
    # Nav2 ignores keys that it does not know, and other tools add some. So only a key that looks
    # like a slip of one that is missing is refused.
    missing = [key for key in _KEYS if key not in top.entries]
    unknown = {
        key: f"{node.where}: unknown key {quoted(key)} in {top.name}"
        for key, node in top.entries.items()
        if key not in _KEYS
    }
    for key, message in unknown.items():
        if close := suggestion(key, missing):
            raise InputError(f"{message}: did you mean '{close}'?")
    # Some other YAML file should get this error alone, not a warning for each of its keys.
    top.require("image")
    for message in unknown.values():
        _log.warning("%s: it is ignored, as by nav2_map_server", message)


def _values_by_grey(top: Section, mode: str) -> NDArray[np.int8]:
    free, occupied = (top.require(key).number(key) for key in ("free_thresh", "occupied_thresh"))
    negated = _negated(top)
    grey = np.arange(256)
    if mode == "raw":
        return np.where(grey <= OCCUPIED, grey, UNKNOWN).astype(np.int8)
    for key, threshold in (("free_thresh", free), ("occupied_thresh", occupied)):
        if not 0 <= threshold <= 1:
            raise InputError(f"{top.where(key)}: {key} must be from 0 to 1, not {threshold:g}")
    if free > occupied:
        raise InputError(
            f"{top.where('free_thresh')}: free_thresh ({free:g}) must not be above "
            f"occupied_thresh ({occupied:g})"
        )
    # Single precision, as in Nav2: it decides the greys that lie on a threshold.
    shade = grey.astype(np.float32) / np.float32(255)
    occupancy = shade if negated else 1 - shade
    values = np.full(256, UNKNOWN, dtype=np.int8)
    if mode == "scale":
        between = (np.float32(free) < occupancy) & (occupancy < np.float32(occupied))
        share = (occupancy[between] - np.float32(free)) / np.float32(occupied - free)
        values[between] = np.floor(share * OCCUPIED + 0.5)
    values[occupancy >= np.float32(occupied)] = OCCUPIED
    values[occupancy <= np.float32(free)] = FREE
    return values


def _negated(top: Section) -> bool:
    return top.require("negate").flag("negate")


def _warn_of_grey_floor(pixels: int, top: Section) -> None:
    if pixels:
        _log.warning(
            "%s: this free_thresh makes floor of %d pixels of grey %d, which map savers write "
            "for unknown space. To keep robots out of them, set free_thresh to 0.196",
            top.where("free_thresh"),
            pixels,
            _UNKNOWN_GREY,
        )
