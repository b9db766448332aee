"""The YAML instances and schedules of libMultiRobotPlanning.

Its (x, y) are taken as they are, as its own converter takes those of MovingAI. Its viewer draws y
upwards, so its pictures and ours are mirror images.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from tpswap_ros.formats.scenario_file import ScenarioFile
from tpswap_ros.formats.section import Node, Section
from tpswap_ros.formats.words import natural, quoted
from tpswap_ros.formats.yaml_tree import parse_yaml
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.limits import check_grid_size
from tpswap_ros.world.scenario import MAX_ROBOTS, XY, is_robot_name

# Steps times robots. A schedule lists no waits, so a short file can stand for a long plan.
MAX_SCHEDULE_CELLS = 2**24


def parse_map(text: str, path: str) -> NDArray[np.bool_]:
    """The free cells, by row and column."""
    return _free_cells(parse_yaml(text, path).section("the instance"))


def parse_scenario(text: str, path: str) -> ScenarioFile:
    """Every goal is a target for any robot."""
    top = parse_yaml(text, path).section("the instance")
    file = ScenarioFile(path, map_source=top.where("map"), own_map=_free_cells(top))
    assert file.own_map is not None
    file.map_size = file.own_map.shape[1], file.own_map.shape[0]
    agents = top.require("agents").items("agents", "a list of {name, start, goal}")
    names = []
    offered: set[XY] = set()
    for node in agents:
        agent = node.section("the agent")
        name = agent.entries.get("name")
        names.append(str(name.value) if name and name.value else "")
        file.starts.append(_pair(agent.require("start"), "a start"))
        file.start_sources.append(agent.where("start"))
        shared = agent.entries.get("potentialgoals")
        if not shared and "goal" not in agent.entries:
            raise InputError(f"{node.where}: the agent has neither 'goal' nor 'potentialGoals'")
        for goal in _pairs(shared, "potentialGoals") if shared else [agent.require("goal")]:
            cell = _pair(goal, "a goal")
            if not shared or cell not in offered:
                file.targets.append(cell)
                file.target_sources.append(goal.where)
            offered.add(cell)
        file.target_counts.append(len(file.targets))
    if len(set(names)) == len(names) and all(map(is_robot_name, names)):
        file.names = names
    return file


def parse_schedule(text: str, path: str) -> NDArray[np.int64]:
    """`[step, robot]` is (x, y). A robot waits in each of its states until the next one's time."""
    top = parse_yaml(text, path).section("the schedule")
    agents = top.require("schedule").entries("schedule", "a mapping of `name: [{x, y, t}, ...]`")
    if not 1 <= len(agents) <= MAX_ROBOTS:
        raise InputError(
            f"{top.where('schedule')}: a schedule has 1 to {MAX_ROBOTS} agents, not {len(agents)}"
        )
    # PyYAML writes agent10 before agent2.
    ways = [_states(name, agents[name]) for name in sorted(agents, key=natural)]
    steps = 1 + max(int(way[-1, 0]) for way in ways)
    if steps * len(ways) > MAX_SCHEDULE_CELLS:
        raise InputError(
            f"{path}: {steps} steps of {len(ways)} agents are above the limit of "
            f"{MAX_SCHEDULE_CELLS} cells"
        )
    times = np.arange(steps)
    columns = [way[np.searchsorted(way[:, 0], times, side="right") - 1, 1:] for way in ways]
    return np.stack(columns, axis=1)


def _states(name: str, node: Node) -> NDArray[np.int64]:
    """A row of (t, x, y) for each."""
    what = f"agent {quoted(name)}"
    states: list[tuple[int, int, int]] = []
    for item in node.items(what, "a list of {x, y, t}"):
        state = item.section(f"a state of {what}")
        t, x, y = (state.require(key).whole(key) for key in "txy")
        in_order = t > states[-1][0] if states else t == 0
        if not in_order:
            raise InputError(
                f"{item.where}: the times of {what} must rise from 0, but here t is {t}"
            )
        states.append((t, x, y))
    if not states:
        raise InputError(f"{node.where}: {what} has no path: the solver found none")
    return np.array(states, dtype=np.int64)


def _free_cells(top: Section) -> NDArray[np.bool_]:
    floor = top.require("map").section("the map")
    width, height = _pair(floor.require("dimensions"), "dimensions")
    check_grid_size(width, height, floor.where("dimensions"))
    free = np.ones((height, width), dtype=bool)
    if "obstacles" not in floor.entries:
        floor.refuse_unknown(("dimensions", "obstacles"))  # A slip would open every wall.
        return free
    for node in _pairs(floor.require("obstacles"), "obstacles"):
        x, y = _pair(node, "an obstacle")
        # The library ignores those beyond the edge, such as a wall round the map.
        if 0 <= x < width and 0 <= y < height:
            free[y, x] = False
    return free


def _pairs(node: Node, what: str) -> list[Node]:
    return [] if node.value is None else node.items(what, "a list of [x, y]")


def _pair(node: Node, what: str) -> XY:
    x, y = (item.whole(f"a coordinate of {what}") for item in node.items(what, "[x, y]", 2))
    return x, y
