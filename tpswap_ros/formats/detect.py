"""Telling the formats apart: by how the text begins, or failing that by the file's suffix."""

from __future__ import annotations

import os
import re

import numpy as np
from numpy.typing import NDArray

from tpswap_ros.formats import movingai, paper_xml
from tpswap_ros.formats.files import FilePath, read_text
from tpswap_ros.formats.scenario_file import ScenarioFile
from tpswap_ros.formats.words import lines, quoted
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.occupancy import Occupancy

_BEGINNINGS = {
    ".xml": r"<",
    ".map": r"(type|height|width)[ \t]+[^\s:]",
    ".scen": r"version[ \t]+[^\s:]|[0-9]+[ \t]+[^\s:]",
    "plan": r"[0-9]+\s*:\s*\(",
    ".yaml": r"""[#%{]|---|["']?\w+["']?[ \t]*:""",
}
_IMAGES = (".pgm", ".png", ".bmp", ".jpg", ".jpeg")
_NAMES = {".map": "a map", ".scen": "a scenario", "plan": "a plan"}


def read_map_file(path: FilePath, *, mask: bool = False) -> NDArray[np.bool_] | Occupancy:
    """The free cells of a grid map, or the pixels of a ROS map."""
    path = os.fspath(path)
    if path.lower().endswith(_IMAGES):
        raise InputError(f"{path}: an image has no scale: give the map's YAML file, which names it")
    text = read_text(path)
    kind = _kind(text, path)
    if kind == ".map":
        return movingai.parse_map(text, path)
    if kind == ".xml":
        return paper_xml.parse_map(text, path)
    if kind == ".yaml":
        # Imported late, as below: most runs need neither PyYAML nor Pillow.
        from tpswap_ros.formats import ros_map

        return ros_map.parse_map(text, path, mask=mask)
    raise _wrong(text, path, kind, "a map (MovingAI .map, the paper's XML, or a ROS map's YAML)")


def read_scenario_file(path: FilePath) -> ScenarioFile:
    path = os.fspath(path)
    text = read_text(path)
    kind = _kind(text, path)
    if kind == ".scen":
        return movingai.parse_scenario(text, path)
    if kind == ".xml":
        return paper_xml.parse_task(text, path)
    if kind == ".yaml":
        from tpswap_ros.formats import scenario_yaml

        return scenario_yaml.parse_scenario(text, path)
    raise _wrong(text, path, kind, "a scenario (MovingAI .scen, the paper's XML, or YAML)")


def _kind(text: str, path: str) -> str:
    head = text.lstrip()[:200]
    suffix = os.path.splitext(path)[1].lower().replace(".yml", ".yaml")
    # A comment at the top is only weak evidence of YAML.
    if head.startswith("#") and suffix in (".map", ".scen"):
        return suffix
    for kind, beginning in _BEGINNINGS.items():
        if re.match(beginning, head, re.IGNORECASE):
            return kind
    return suffix


def _wrong(text: str, path: str, kind: str, wanted: str) -> InputError:
    number, line = next(lines(text))
    found = f"this is {_NAMES[kind]}" if kind in _NAMES else f"the file begins with {quoted(line)}"
    return InputError(f"{path}:{number}: expected {wanted}, but {found}")
