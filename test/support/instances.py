"""Small scenarios for tests: drawn from a seed, or written as text."""

import random
from dataclasses import replace

import numpy as np

from tpswap_ros.world.grid import NO_CELL, Grid
from tpswap_ros.world.mission import Mission
from tpswap_ros.world.scenario import Scenario

KINDS = ("open", "corridor", "full", "split", "spare-robots", "spare-targets", "no-targets")


def text_grid(*rows):
    """`#` is a wall, and anything else is floor."""
    return Grid([[char != "#" for char in row] for row in rows])


def random_grid(draw, walls=0.2):
    """Up to 12x12, with at least one free cell. Often in several parts."""
    width, height = draw.randint(1, 12), draw.randint(1, 12)
    free = np.array([[draw.random() >= walls for _ in range(width)] for _ in range(height)])
    free[draw.randrange(height), draw.randrange(width)] = True
    return Grid(free)


def corridor_grid(draw):
    """One cell wide everywhere: a line, a ring, or a comb of dead ends."""
    length = draw.randint(4, 16)
    shape = draw.choice(["line", "ring", "comb"])
    free = np.ones((1 if shape == "line" else draw.randint(3, 5), length), dtype=bool)
    if shape == "ring":
        free[1:-1, 1:-1] = False
    if shape == "comb":
        free[1:, 1::2] = False
    return Grid(free.T if draw.random() < 0.5 else free)


def split_grid(draw):
    """Rooms with no doors. Robots hear each other through the walls."""
    free = np.ones((draw.randint(3, 9), draw.randint(5, 11)), dtype=bool)
    free[:, draw.randrange(1, free.shape[1] - 1)] = False
    free[draw.randrange(free.shape[0])] = False
    return Grid(free)


def random_scenario(kind, seed):
    """Only "open" and "corridor" have as many robots as targets in every connected part."""
    draw = random.Random(f"{kind} {seed}")
    grid = {"corridor": corridor_grid, "split": split_grid}.get(kind, random_grid)(draw)
    free = np.flatnonzero(grid.free).tolist()
    if kind in ("open", "corridor"):
        room = grid.largest_part.sum()
        return Scenario.random(grid, draw.randint(1, min(room, 20)), seed)
    most = min(len(free), 20)
    few, many = sorted(draw.randint(1, most) for _ in range(2))
    robots, targets = {
        "full": (max(1, len(free) - draw.randint(0, 3)),) * 2,
        "split": (many, many),
        "spare-robots": (many, few),
        "spare-targets": (few, many),
        "no-targets": (many, 0),
    }[kind]
    starts = draw.sample(free, robots)
    manned = set(grid.parts[starts].tolist())
    reachable = [cell for cell in free if grid.parts[cell] in manned]
    goals = draw.sample(reachable, min(targets, len(reachable)))
    return Scenario.from_xy(grid, [*map(grid.xy, starts)], [*map(grid.xy, goals)])


def scenarios(each):
    """`each` scenarios of every kind."""
    return [random_scenario(kind, seed) for kind in KINDS for seed in range(each)]


def later_mission(scenario, seed):
    """A mission in mid-run: some robots retired, and claims that are shared, stale or absent."""
    draw = random.Random(seed)
    robots = range(len(scenario.starts))
    claims = [*scenario.targets, *scenario.starts[:2], NO_CELL]
    retired = tuple(sorted(draw.sample(robots, min(len(robots) - 1, draw.randint(0, 2)))))
    lanes = tuple(scenario.starts[robot] for robot in retired)
    return replace(
        Mission.first(scenario),
        id=1,
        number=1,
        targets=tuple(cell for cell in scenario.targets if cell not in lanes),
        claims=tuple(draw.choice(claims) for _ in robots),
        retired=retired,
        lanes=lanes,
    )
