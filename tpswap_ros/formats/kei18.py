"""The `key=value` instances and result files of Kei18's solvers: TSWAP, PIBT and LaCAM."""

from __future__ import annotations

import re
from collections.abc import Iterator

from tpswap_ros.formats.scenario_file import ScenarioFile
from tpswap_ros.formats.section import Node, Section, repeated_key
from tpswap_ros.formats.words import counted, lines, quoted, whole
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.scenario import MAX_ROBOTS, XY

Lines = Iterator[tuple[int, str]]

_SETTING = re.compile(r"([A-Za-z_]\w*)\s*=(.*)")
_COMMENT = re.compile(r"(?:^|\s)#.*")
_SEPARATOR = re.compile(r"\s*[,;]\s*|\s+")
_CELL = re.compile(r"\s*\(([^(),]*),([^(),]*)\)\s*,?")
_COLUMNS = ("x_s", "y_s", "x_g", "y_g")
# The others are limits and statistics of their solvers.
_KEYS = ("map_file", "agents", "seed", "random_problem", "starts", "goals", "solved", "solution")
_PICKUP_AND_DELIVERY = ("task", "task_num", "task_frequency")


def is_key_value(text: str) -> bool:
    first = next((line for _, line in lines(text) if not line.startswith("#")), "")
    return bool(_SETTING.match(first))


def is_instance(text: str) -> bool:
    """Whether it is a problem that we can solve, and neither a result nor another tool's file."""
    keys = {match[1].lower() for _, line in lines(text) if (match := _SETTING.match(line))}
    return "map_file" in keys and keys.isdisjoint(("solver", "solution", *_PICKUP_AND_DELIVERY))


def parse_scenario(text: str, path: str) -> ScenarioFile:
    """An instance, or the instance that a result file repeats."""
    settings, rows = read_header(lines(text), path)
    file = stated_instance(settings)
    if settings.entries.keys() & {"starts", "goals", "solved", "solution"}:
        if not file.starts:
            raise InputError(f"{path}: this result file has no `starts=` and `goals=` lines")
        return file
    for row in rows:
        _add_row(file, row.text("a row"), row.where)
    random = settings.entries.get("random_problem")
    if not file.starts or (random and random.flag("random_problem")):
        file = stated_instance(settings)  # Without the rows.
        file.random_robots = _agents(settings.require("agents"))
        file.seed = seed.whole("seed") if (seed := settings.entries.get("seed")) else 0
    elif node := settings.entries.get("agents"):
        agents = _agents(node)
        if agents > len(file.starts):
            raise InputError(
                f"{node.where}: agents={agents}, but the file has "
                f"{counted(len(file.starts), 'row')} of {','.join(_COLUMNS)}"
            )
        for column in file.starts, file.targets, file.start_sources, file.target_sources:
            del column[agents:]
    return file


def read_header(rest: Lines, path: str) -> tuple[Section, list[Node]]:
    """The settings and the other lines. `rest` is used up to `solution=`, where the steps begin."""
    settings: dict[str, Node] = {}
    others = []
    for number, whole_line in rest:
        where, line = f"{path}:{number}", _COMMENT.sub("", whole_line).strip()
        if not (match := _SETTING.match(line)):
            if line:
                others.append(Node(line, where))
            continue
        key, node = match[1].lower(), Node(match[2].strip(), where)
        if key in _PICKUP_AND_DELIVERY:
            raise InputError(
                f"{where}: this is a pickup-and-delivery (MAPD) file, which tpswap does not read"
            )
        if key in _KEYS and (first := settings.setdefault(key, node)) is not node:
            raise repeated_key(key, node, first)
        if key == "solution":
            break
    return Section("the file", path, settings), others


def stated_instance(settings: Section) -> ScenarioFile:
    """The map, the starts and the goals, as far as the settings have them."""
    # Their maps have names such as `warehouse.map` too, and no size is stated that would tell.
    file = ScenarioFile(settings.source, map_source=settings.where("map_file"), bundled_maps=False)
    if node := settings.entries.get("map_file"):
        file.map_name = node.text("map_file").strip("\"'") or None
    if settings.entries.keys() & {"starts", "goals"}:
        starts, goals = settings.require("starts"), settings.require("goals")
        file.starts += _cells(starts, "starts")
        file.targets += _cells(goals, "goals")
        if len(file.starts) != len(file.targets):
            raise InputError(
                f"{goals.where}: there are {counted(len(file.starts), 'start')}, "
                f"but {counted(len(file.targets), 'goal')}"
            )
        file.start_sources = [starts.where] * len(file.starts)
        file.target_sources = [goals.where] * len(file.targets)
    return file


def _agents(node: Node) -> int:
    agents = node.whole("agents")
    if not 1 <= agents <= MAX_ROBOTS:
        raise node.wrong("agents", f"1 to {MAX_ROBOTS}")
    return agents


def _add_row(file: ScenarioFile, line: str, where: str) -> None:
    words = _SEPARATOR.split(line.rstrip(",; \t"), maxsplit=len(_COLUMNS))
    if len(words) != len(_COLUMNS):
        raise InputError(
            f"{where}: expected 'key=value' or '{','.join(_COLUMNS)}', not {quoted(line)}"
        )
    x, y, goal_x, goal_y = (whole(word, name, where) for word, name in zip(words, _COLUMNS))
    file.add_row((x, y), (goal_x, goal_y), where)


def _cells(node: Node, key: str) -> list[XY]:
    text, end = node.text(key), 0
    cells = []
    while end < len(text):
        if not (match := _CELL.match(text, end)):
            raise InputError(f"{node.where}: expected a cell as '(x,y),', not {quoted(text[end:])}")
        x, y = (whole(word, f"a coordinate of {key}", node.where) for word in match.groups())
        cells.append((x, y))
        end = match.end()
    return cells
