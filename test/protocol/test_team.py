"""Robots that share a process share the work, and nothing else."""

import pytest

from support.faulty_link import Fleet
from tpswap_ros.formats.instance import Instance
from tpswap_ros.protocol.config import FleetConfig
from tpswap_ros.protocol.hub.team import Team
from tpswap_ros.protocol.messages import Group
from tpswap_ros.solvers.offline import solve
from tpswap_ros.solvers.tp_swap import TpSwap

SCENARIO = Instance(map="open", agents=8).load()


@pytest.mark.parametrize(("seed", "updates_a_step"), [(0, 8), (1, 1)], ids=["apart", "together"])
def test_a_team_updates_each_group_once_and_walks_the_same_plan(monkeypatch, seed, updates_a_step):
    expected = solve(SCENARIO, range=100).plan.cells
    steps, update = [], TpSwap.update
    monkeypatch.setattr(
        TpSwap, "update", lambda s, g, step: steps.append(step) or update(s, g, step)
    )
    with Fleet(SCENARIO, "hub", seed=seed, reach=100) as fleet:
        assert fleet.finish().cells.tolist() == expected.tolist()
    assert {steps.count(step) for step in range(len(expected) - 1)} == {updates_a_step}


def test_a_robot_that_has_heard_other_states_shares_no_result():
    config = FleetConfig(SCENARIO, "test", "tp-swap", 2)
    team, mission = Team(config), config.first_mission
    states = tuple(team.first_state(mission, robot) for robot in (0, 1))
    both = team.update(mission, Group("test", 0, 0, states))
    assert team.update(mission, Group("test", 0, 0, states, answers=5)) is both
    assert team.update(mission, Group("test", 0, 0, states[:1])).before.keys() == {0}
