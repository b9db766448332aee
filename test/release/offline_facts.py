"""The public surface that needs no ROS, as one line of text a fact.

Each reader may write into the current folder.
"""

import argparse
import contextlib
import hashlib
import inspect
import io
import json
import pkgutil
import random
import runpy
import shutil
import sys
from dataclasses import asdict, fields
from pathlib import Path
from unittest import mock

import tpswap_ros
from release.promises import FILES, RELEASE
from tpswap_ros import Geometry, Grid, Scenario, read_map, read_plan, read_scenario, solve, solvers
from tpswap_ros.bringup.deployment import COORDINATOR_OPTIONS, ROBOT_OPTIONS
from tpswap_ros.bringup.fleet_file import read_fleet
from tpswap_ros.bringup.settings import FileSettings
from tpswap_ros.bringup.simulation import OPTIONS
from tpswap_ros.cli.main import main
from tpswap_ros.motion.settings import DriverSettings
from tpswap_ros.share import config_dir

COMMANDS = "sim", "solve", "check", "render", "bench", "robot", "coordinator", "fleet"
SOLVERS = "tp-swap", "tp-swap-plus", "d-tswap-n", "d-tswap-c", "c-tswap"
BUNDLED_MAPS = "example.map", "open.map", "maze.map", "warehouse.map", "lab.yaml"
BUNDLED_SCENARIOS = "example.scen", "corridors.yaml", "spares.yaml", "lab.yaml", "turtlebot3.yaml"
CALLABLES = (
    "tpswap_ros:read_map",
    "tpswap_ros:read_scenario",
    "tpswap_ros:Geometry",
    "tpswap_ros:Grid.xy",
    "tpswap_ros:Grid.cell",
    "tpswap_ros:Scenario.from_xy",
    "tpswap_ros:Scenario.random",
    "tpswap_ros:solve",
    "tpswap_ros:Plan.paper_flowtime",
    "tpswap_ros:check_plan",
    "tpswap_ros:write_plan",
    "tpswap_ros:read_plan",
    "tpswap_ros:State",
    "tpswap_ros:Solver.assign",
    "tpswap_ros:Solver.start",
    "tpswap_ros:Solver.update",
    "tpswap_ros:Solver.resting",
    "tpswap_ros.solvers.tswap:Team",
    "tpswap_ros.solvers.tswap:Team.move",
    "tpswap_ros.solvers.tswap:Team.states",
)
BENCH = "bench", FILES, "--solvers", ",".join(SOLVERS), "--jobs", 1


def tpswap(*words):
    """The exit status and the standard output of a command."""
    with contextlib.redirect_stdout(io.StringIO()) as output:
        status = main([str(word) for word in words])
    return status, output.getvalue()


def arguments_of(command):
    """The argparse actions of a command, caught as it prints its help."""
    with (
        mock.patch.object(argparse.ArgumentParser, "print_help", autospec=True) as print_help,
        contextlib.suppress(SystemExit),
    ):
        main([command, "--help"])
    parser = print_help.call_args.args[0]
    return [action for action in parser._actions if action.dest != "help"]


def flags():
    for command in COMMANDS:
        for action in arguments_of(command):
            for name in action.option_strings or [action.dest]:
                flag = f"tpswap {command} {name}"
                yield f"{flag} {'is a switch' if action.nargs == 0 else 'takes a value'}"
                # These two defaults are all cores and all solvers.
                if not action.required and name not in ("--jobs", "--solvers"):
                    yield f"{flag} defaults to {action.default!r}"
                for choice in action.choices or ():
                    yield f"{flag} may be {choice}"


def launch_arguments():
    """system/test_launch.py shows that `ros2 launch` offers the fields of these classes."""
    files = {"sim": OPTIONS, "robot": ROBOT_OPTIONS, "coordinator": COORDINATOR_OPTIONS}
    for name, classes in files.items():
        if (config_dir().parent / "launch" / f"{name}.launch.py").is_file():
            for option in (option for cls in classes for option in fields(cls)):
                yield f"{name}.launch.py {option.name} defaults to {option.default!r}"


def results():
    for words in ("", "--max-steps 3", "--map maze --agents 9 --seed 4", "--scen spares --range 3"):
        command = ["solve", "--json", *words.split()]
        status, output = tpswap(*command)
        yield f"{' '.join(command)}: exit status {status}"
        for key, value in json.loads(output).items():
            shown = type(value).__name__ if key == "seconds" else json.dumps(value)
            yield f"{' '.join(command)}: {key} is {shown}"
    yield f"bad input: exit status {tpswap('solve', '--range', 1)[0]}"
    for scenario in ("hall.scen", "cells.yaml"):
        status, _ = tpswap("check", "--scen", FILES / scenario, "--plan", FILES / "plan.txt")
        yield f"check plan.txt against {scenario}: exit status {status}"


def signature(path):
    """A later release may add arguments, but only optional ones at the end."""
    parameters = inspect.signature(pkgutil.resolve_name(path)).parameters.values()
    required = [each.name for each in parameters if each.default is each.empty]
    yield f"{path} requires ({', '.join(required)})"
    for position, each in enumerate(parameters):
        if each.default is not each.empty:
            default = "Geometry()" if each.default == Geometry() else repr(each.default)
            place = "keyword" if each.kind is each.KEYWORD_ONLY else position
            yield f"{path} argument {place} is {each.name}={default}"


def library():
    for name in tpswap_ros.__all__:
        kind = "class" if inspect.isclass(getattr(tpswap_ros, name)) else "function"
        yield f"tpswap_ros:{name} is a {kind}"
    for path in CALLABLES:
        yield from signature(path)
    no_target = "tpswap_ros.world.distances:NO_TARGET"
    yield f"{no_target} is {pkgutil.resolve_name(no_target)}"
    solution = runpy.run_path(str(RELEASE / "library_example.py"))["solution"]
    yield f"the example writes {Path('plan.txt').read_bytes()!r}"
    yield f"the example has {solution.groups} groups of {solution.group_size}"
    yield f"the example's seconds are a {type(solution.seconds).__name__}"


def meaning(name, scenario):
    grid = scenario.grid
    yield f"{name} has the grid {grid.digest}"
    yield f"{name} has the robots {list(scenario.names)}"
    yield f"{name} has the starts {[grid.xy(cell) for cell in scenario.starts]}"
    yield f"{name} has the targets {[grid.xy(cell) for cell in scenario.targets]}"


def stored_files():
    for name in ("cells.yaml", "metres.yaml", "fleet.yaml", "hall.scen"):
        yield from meaning(name, read_scenario(FILES / name))
    for name in BUNDLED_SCENARIOS:
        yield from meaning(f"bundled {name}", read_scenario(config_dir() / "scenarios" / name))
    for name in ("room.yaml", "turned.yaml"):
        for sizes in ((0.5, 0.11, 0.06), (0.35, 0.11, 0.06), (0.62, 0.2, 0.1)):
            grid = read_map(FILES / name, Geometry(*sizes))
            yield f"{name} at {sizes} has the grid {grid.digest}"
    plan = read_plan(FILES / "plan.txt", read_map(FILES / "hall.map"))
    yield f"plan.txt has the cells {plan.cells.tolist()}"


def fleet_file():
    """What a file's `driver:` keys come to is read off a running driver, in ros_facts.py."""
    for section, cls in (("fleet", FileSettings), ("driver", DriverSettings)):
        for option in fields(cls):
            yield f"{section}.{option.name} defaults to {option.default!r}"
    for name in ("fleet.yaml", "map_from_topic.yaml"):
        for key, value in asdict(read_fleet(str(FILES / name)).settings).items():
            yield f"{name} runs with {key} {value!r}"


def bench_csv():
    """The release has run 2 robots. Those rows stay to the digit, and 3 robots are added."""
    shutil.copy(FILES / "bench.csv", "bench.csv")
    stored = Path("bench.csv").read_text().splitlines()
    status, _ = tpswap(*BENCH, "--agents", "2,3", "--csv", "bench.csv")
    resumed = Path("bench.csv").read_text().splitlines()
    yield f"resuming has exit status {status}, and leaves {len(resumed)} lines"
    for line in resumed:
        without_seconds = line.rpartition(",")[0]
        yield f"kept {line}" if line in stored else f"added {without_seconds}"


def scattered(seed, robots, targets):
    """Random walls, with dead ends, and robots and targets all over the largest part."""
    draw = random.Random(seed)
    grid = Grid([[draw.random() > 0.25 for _ in range(14)] for _ in range(11)])
    drawn = Scenario.random(grid, max(robots, targets), seed)
    starts = [grid.xy(cell) for cell in drawn.starts[:robots]]
    goals = [grid.xy(cell) for cell in drawn.targets[:targets]]
    return Scenario.from_xy(grid, starts, goals)


def instances():
    for name in BUNDLED_SCENARIOS:
        yield name, read_scenario(config_dir() / "scenarios" / name)
    for seed, name in enumerate(BUNDLED_MAPS):
        grid = read_map(config_dir() / "maps" / name)
        yield f"30 robots on {name}", Scenario.random(grid, 30, seed)
    for seed, (robots, targets) in enumerate([(60, 60), (25, 10), (10, 25), (1, 4), (5, 0)]):
        yield f"{robots} robots for {targets} targets", scattered(seed, robots, targets)


def plans_of(solver):
    for name, scenario in instances():
        digests = []
        for reach in (2, 3, 8):
            cells = solve(scenario, solver, reach).plan.cells.tolist()
            digests.append(hashlib.sha256(repr(cells).encode()).hexdigest()[:10])
        yield f"{solver}, {name}, ranges 2, 3 and 8: {' '.join(digests)}"


def plans():
    for solver in SOLVERS:
        yield from plans_of(solver)


def example_solver():
    """The module of the release's docs/solvers.md, as if it lay among the solvers."""
    solvers.solver_classes.cache_clear()
    try:
        with mock.patch.object(solvers, "__path__", [*solvers.__path__, str(RELEASE / "solver")]):
            return list(plans_of("farthest-first"))
    finally:
        solvers.solver_classes.cache_clear()
        sys.modules.pop("tpswap_ros.solvers.farthest_first", None)


READERS = (
    flags,
    launch_arguments,
    results,
    library,
    stored_files,
    fleet_file,
    bench_csv,
    plans,
    example_solver,
)
