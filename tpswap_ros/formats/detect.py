"""Telling the formats apart: by how the text begins, or failing that by the file's suffix."""

from __future__ import annotations

import os
import re

import numpy as np
from numpy.typing import NDArray

from tpswap_ros.formats import kei18, movingai, paper_xml
from tpswap_ros.formats.dialects import Dialect, dialect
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
_NAMES = {
    ".map": "a map",
    ".scen": "a scenario",
    "plan": "a plan",
    "key=value": "a scenario or a solver's result",
    "schedule": "a plan",
    ".csv": "a CSV file, which can hold only targets (--targets)",
}
_A_MAP = "a map (MovingAI .map, the paper's XML, or a ROS map's YAML)"
_A_SCENARIO = "a scenario (MovingAI .scen, the paper's XML, or YAML)"


def read_map_file(path: FilePath, *, mask: bool = False) -> NDArray[np.bool_] | Occupancy:
    """The free cells of a grid map, or the pixels of a ROS map."""
    path = os.fspath(path)
    if path.lower().endswith(_IMAGES):
        raise InputError(f"{path}: an image has no scale: give the map's YAML file, which names it")
    text = read_text(path)
    kind = _kind(text, path, _A_MAP)
    if kind == ".map":
        return movingai.parse_map(text, path)
    if kind == ".xml":
        return paper_xml.parse_map(text, path)
    if kind == ".yaml":
        # Imported late, as below: most runs need neither PyYAML nor Pillow.
        from tpswap_ros.formats import ros_map

        return ros_map.parse_map(text, path, mask=mask)
    if kind == "instance":
        from tpswap_ros.formats import libmrp

        return libmrp.parse_map(text, path)
    raise _wrong(text, path, kind, _A_MAP)


def read_scenario_file(path: FilePath) -> ScenarioFile:
    path = os.fspath(path)
    text = read_text(path)
    kind = _kind(text, path, _A_SCENARIO)
    if kind == "key=value":
        return kei18.parse_scenario(text, path)
    if kind == ".scen":
        return movingai.parse_scenario(text, path)
    if kind == ".xml":
        return paper_xml.parse_task(text, path)
    if kind == ".yaml":
        from tpswap_ros.formats import scenario_yaml

        return scenario_yaml.parse_scenario(text, path)
    if kind == "instance":
        from tpswap_ros.formats import libmrp

        return libmrp.parse_scenario(text, path)
    raise _wrong(text, path, kind, _A_SCENARIO)


def is_foreign_instance(path: FilePath) -> bool:
    """Whether a file with a common suffix is an instance of Kei18 or libMultiRobotPlanning."""
    try:
        text = read_text(path)
        kind = _kind(text, os.fspath(path), _A_SCENARIO)
    except InputError:
        return False
    return kind == "instance" or (kind == "key=value" and kei18.is_instance(text))


def _kind(text: str, path: str, wanted: str) -> str:
    if kei18.is_key_value(text):
        return "key=value"
    kind = _kind_by_beginning(text, path)
    if kind == ".yaml" and (whose := dialect(text, path, wanted)) is not Dialect.OURS:
        return "instance" if whose is Dialect.INSTANCE else "schedule"
    return kind


def _kind_by_beginning(text: str, path: str) -> str:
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
