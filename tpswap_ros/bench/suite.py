"""From folders of maps and scenarios to checked instances."""

from __future__ import annotations

import logging
import os
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from tpswap_ros.formats.detect import is_foreign_instance, read_scenario_file
from tpswap_ros.formats.instance import RANDOM_INSTANCE, read_map
from tpswap_ros.formats.locate import named_map
from tpswap_ros.formats.scenario_file import ScenarioFile
from tpswap_ros.formats.words import counted, natural
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.grid import Grid
from tpswap_ros.world.scenario import Scenario

DEFAULT_SIZES = (20, 60, 100)

_TASK = "_task.xml"
_COMMON_SUFFIXES = (".txt", ".yaml", ".yml")  # Only the content tells whether it is an instance.
_MAP_REMEDY = "put it there, one folder up, or in ../maps"
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Case:
    """A scenario file, and the fleet sizes to run it with."""

    map: str
    instance: str
    sizes: tuple[int, ...]
    largest: Scenario
    target_counts: Mapping[int, int] = field(default_factory=dict)  # By size; else one a robot.

    def scenario(self, agents: int) -> Scenario:
        whole = self.largest
        targets = whole.targets[: self.target_counts.get(agents, agents)]
        return Scenario(whole.grid, whole.starts[:agents], targets, whole.names[:agents])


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
    drawn = 0
    for path in _scenario_files(folders):
        is_task = path.name.lower().endswith(_TASK)
        if is_task and taken[_map_name(path.with_name("map.xml"))] == per_map:
            continue  # Known without reading the file, and the paper has thousands.
        file = read_scenario_file(path)
        map_path = _map_path(file)
        # Instances that each hold a map of their own are reported together, a folder as one map.
        name = _map_name(Path(map_path)) if file.own_map is None else _folder_name(path)
        if taken[name] == per_map:
            continue
        robots = file.random_robots or len(file.starts)
        if file.own_map is not None and sizes and robots < min(sizes):
            too_small.update(sizes)
            continue  # Such a folder begins with its smallest fleets, which must not use it up.
        taken[name] += 1
        if file.own_map is None:
            grid = load_grid(map_path)
            first_path, first_grid = maps.setdefault(name, (map_path, grid))
            if first_grid.digest != grid.digest:
                raise InputError(f"{map_path} and {first_path} differ, but both are map {name!r}")
        else:
            grid = Grid(file.own_map)
        instance = path.name[: -len(_TASK)] if is_task else path.stem
        if (first := sources.setdefault((name, instance), path)) != path:
            raise InputError(f"{path} and {first} are both instance {instance!r} of map {name!r}")
        if file.random_robots:
            drawn += 1
        wanted = set(sizes or (min(size, robots) for size in DEFAULT_SIZES))
        too_small.update(size for size in wanted if size > robots)
        if fitting := tuple(sorted(size for size in wanted if size <= robots)):
            counts = {size: file.target_count(size) for size in fitting}
            cases.append(Case(name, instance, fitting, file.place(grid, fitting[-1]), counts))
    if not cases:
        raise InputError(f"{', '.join(folders)}: no scenario has {min(too_small)} robots")
    for size, count in sorted(too_small.items()):
        _log.warning("%d scenarios have fewer than %d robots: left out at that size", count, size)
    if drawn:
        _log.warning("in %s, %s", counted(drawn, "instance"), RANDOM_INSTANCE)
    return cases


def _map_path(file: ScenarioFile) -> str:
    if not (file.starts or file.random_robots) or file.sections:
        raise InputError(f"{file.path}: expected rows of starts and goals, as in MovingAI files")
    if file.own_map is not None:
        return file.path
    if file.map_name is None:
        raise InputError(f"{file.path}: the scenario names no map")
    return named_map(
        file.map_name,
        file.path,
        file.map_source,
        search=True,
        bundled=file.bundled_maps,
        remedy=_MAP_REMEDY,
    )


def _scenario_files(folders: Sequence[str]) -> Iterator[Path]:
    """In natural order (2 before 10), and each once even if the folders overlap."""
    seen = set()
    for folder in folders:
        if not os.path.isdir(folder):
            cause = "this is not a folder" if os.path.exists(folder) else "no such folder"
            raise InputError(f"{folder}: {cause}")
        found = sorted(_walk(folder), key=lambda path: natural(path.as_posix()))
        if not found:
            raise InputError(
                f"{folder}: no scenarios in or below this folder: there is no *.scen or *{_TASK}, "
                "and no instance of Kei18's solvers or of libMultiRobotPlanning"
            )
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
            if not name.startswith(".") and _is_scenario(path := Path(folder, name)):
                yield path


def _is_scenario(path: Path) -> bool:
    name = path.name.lower()
    if name.endswith(_COMMON_SUFFIXES):
        return path.is_file() and is_foreign_instance(path)
    return name.endswith((".scen", _TASK))


def _folder_name(path: Path) -> str:
    return Path(os.path.abspath(path)).parent.name


def _map_name(path: Path) -> str:
    """The paper's maps are all `map.xml`, each in a folder with the map's name."""
    return _folder_name(path) if path.name.lower() == "map.xml" else path.stem
