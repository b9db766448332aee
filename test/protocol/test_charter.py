"""Which scenario holds, when nodes were started with different files or maps."""

from dataclasses import replace

import pytest

from tpswap_ros.protocol.charter import Stated, charter_of, outranks, scenario_of
from tpswap_ros.protocol.config import FleetConfig
from tpswap_ros.world.frame import Frame
from tpswap_ros.world.grid import Grid
from tpswap_ros.world.scenario import Scenario

GRID = Grid([[1, 1, 1], [1, 0, 1]], [[1, 0, 0]] * 2, frame=Frame(0.4, 1.0, -2.0, 0.3))
ONE = Scenario.from_xy(GRID, [(0, 0)], [(0, 1)], ["bee"])
TWO = Scenario.from_xy(GRID, [(1, 0), (0, 0)], [(0, 1)], ["ant", "bee"])
REMAPPED = replace(ONE, grid=GRID.without([5]))


def charter(scenario, source="one", founded=5, settled=False, **settings):
    config = FleetConfig(scenario, **{"run": "lab", "solver": "tp-swap", "reach": 2} | settings)
    return charter_of(config, source, founded)._replace(settled=settled)


def test_a_charter_gives_its_scenario_back():
    assert charter(scenario_of(charter(TWO), None)) == charter(TWO)


@pytest.mark.parametrize(
    ("ours", "theirs", "follows_map", "taken"),
    [
        (charter(TWO, "two"), charter(ONE, settled=True), False, True),
        (charter(TWO, "two"), charter(ONE, founded=1), False, False),
        (charter(TWO, "two", settled=True), charter(ONE, settled=True), False, False),
        (charter(ONE), charter(TWO, "two", settled=True), False, False),
        (charter(TWO, "two"), charter(ONE, settled=True, reach=3), False, False),
        (charter(TWO, "two"), charter(ONE, settled=True, run="other"), False, False),
        (charter(REMAPPED), charter(ONE, founded=9, settled=True), True, True),
        (charter(REMAPPED), charter(ONE, founded=1), True, True),
        (charter(REMAPPED), charter(ONE, founded=9), True, False),
        (charter(REMAPPED), charter(ONE, settled=True), False, False),
        (charter(REMAPPED), charter(ONE, "edited", settled=True), True, False),
    ],
    ids=[
        "a longer file",
        "a stray node with a shorter one",
        "a fleet never gives up its own",
        "a shorter file",
        "other settings",
        "another run",
        "a newer map",
        "the older of two that start",
        "the younger of them",
        "another map file",
        "other targets",
    ],
)
def test_a_node_takes_only_the_scenario_of_its_own_fleet(ours, theirs, follows_map, taken):
    assert outranks(theirs, ours, Stated(ours.names, ours.source, follows_map)) == taken
