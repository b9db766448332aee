"""From folders of maps and scenarios to checked instances."""

from __future__ import annotations

import logging
import os
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from tpswap_ros.formats.detect import read_scenario_file
from tpswap_ros.formats.instance import read_map
from tpswap_ros.formats.locate import named_map
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.grid import Grid
from tpswap_ros.world.scenario import Scenario

DEFAULT_SIZES = (20, 60, 100)

_TASK = "_task.xml"
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Case:
    """A scenario file, and the fleet sizes to run it with."""

    map: str
    instance: str
    sizes: tuple[int, ...]
    largest: Scenario

    def scenario(self, agents: int) -> Scenario:
        whole = self.largest
        return Scenario(
            whole.grid, whole.starts[:agents], whole.targets[:agents], whole.names[:agents]
        )


def load_cases(
    folders: Sequence[str], sizes: Sequence[int] | None, per_map: int | None
) -> list[Case]:
    """The first `per_map` scenarios of each map. All are read now, so that none fails later.

    Without `sizes`, a scenario runs at the default ones, or with all its robots if it has fewer.
    """
    load_grid = cache(read_map)
    cases: list[Case] = []
    sources: dict[tuple[str, str], Path] = {}
    maps: dict[str, tuple[str, Grid]] = {}
    taken: Counter[str] = Counter()
    too_small: Counter[int] = Counter()
    for path in _scenario_files(folders):
        is_task = path.name.lower().endswith(_TASK)
        if is_task and taken[_map_name(path.with_name("map.xml"))] == per_map:
            continue  # Known without reading the file, and the paper has thousands.
        file = read_scenario_file(path)
        if not file.starts or file.map_name is None or file.names:
            raise InputError(f"{path}: expected rows of starts and goals, as in MovingAI files")
        map_path = named_map(file.map_name, file.path, file.map_source, search=True)
        name, grid = _map_name(Path(map_path)), load_grid(map_path)
        if taken[name] == per_map:
            continue
        taken[name] += 1
        first_path, first_grid = maps.setdefault(name, (map_path, grid))
        if first_grid.digest != grid.digest:
            raise InputError(f"{map_path} and {first_path} differ, but both are map {name!r}")
        instance = path.name[: -len(_TASK)] if is_task else path.stem
        if (first := sources.setdefault((name, instance), path)) != path:
            raise InputError(f"{path} and {first} are both instance {instance!r} of map {name!r}")
        robots = len(file.starts)
        wanted = set(sizes or (min(size, robots) for size in DEFAULT_SIZES))
        too_small.update(size for size in wanted if size > robots)
        if fitting := tuple(sorted(size for size in wanted if size <= robots)):
            cases.append(Case(name, instance, fitting, file.place(grid, fitting[-1])))
    if not cases:
        raise InputError(f"{', '.join(folders)}: no scenario has {min(too_small)} robots")
    for size, count in sorted(too_small.items()):
        _log.warning("%d scenarios have fewer than %d robots: left out at that size", count, size)
    return cases


def _scenario_files(folders: Sequence[str]) -> Iterator[Path]:
    """In natural order (2 before 10), and each once even if the folders overlap."""
    seen = set()
    for folder in folders:
        if not os.path.isdir(folder):
            cause = "this is not a folder" if os.path.exists(folder) else "no such folder"
            raise InputError(f"{folder}: {cause}")
        found = sorted(_walk(folder), key=_natural)
        if not found:
            raise InputError(f"{folder}: no scenarios (*.scen or *{_TASK}) in or below this folder")
        for path in found:
            if (real := os.path.realpath(path)) not in seen:
                seen.add(real)
                yield path


def _walk(top: str) -> Iterator[Path]:
    def refuse(error: OSError) -> None:
        raise InputError(f"{error.filename}: cannot read the folder: {error.strerror}")

    visited = set()
    for folder, below, names in os.walk(top, onerror=refuse, followlinks=True):
        if (real := os.path.realpath(folder)) in visited:
            below.clear()
            continue
        visited.add(real)
        # Hidden entries are no data: macOS leaves a "._name" beside each file of an archive.
        below[:] = sorted(name for name in below if not name.startswith("."))
        for name in names:
            if name.lower().endswith((".scen", _TASK)) and not name.startswith("."):
                yield Path(folder, name)


def _natural(path: Path) -> list[str | int]:
    pieces = re.split(r"([0-9]+)", path.as_posix())
    return [int(piece) if index % 2 else piece for index, piece in enumerate(pieces)]


def _map_name(path: Path) -> str:
    """The paper's maps are all `map.xml`, each in a folder with the map's name."""
    return Path(os.path.abspath(path)).parent.name if path.name.lower() == "map.xml" else path.stem
