"""Both ends of the link between a team and the range filter, through real serialization."""

import numpy as np
import pytest

pytest.importorskip("tpswap_msgs", reason="ROS 2 and this package's messages are not installed")

from rclpy.serialization import deserialize_message, serialize_message

from tpswap_ros.formats.instance import Instance
from tpswap_ros.nodes.fleet.team_link import TeamLink
from tpswap_ros.nodes.runtime.convert import Codec, Malformed
from tpswap_ros.protocol.config import FleetConfig
from tpswap_ros.protocol.messages import Delivery, Group, RobotState
from tpswap_ros.solvers.base import State

CONFIG = FleetConfig(Instance().load(), "test", "tp-swap", 2)


@pytest.fixture
def ends():
    return [TeamLink("ada", Codec(CONFIG.scenario.grid)) for _ in range(2)]


def table(seed, size=1000, filled=1.0):
    draw = np.random.default_rng(seed)
    return (draw.integers(1, 2**31, size) * (draw.random(size) < filled)).astype(np.int32)


def told(step, tables):
    head = "test", CONFIG.setup, 7, step
    return [
        RobotState(*head, r, r + 3, r - 1, r + 1, t, r % 2 == 0, r) for r, t in enumerate(tables)
    ]


def plain(state):
    return state._replace(table=state.table.tolist())


def carry(messages, read):
    """What arrives, and the bytes of each message."""
    wire = [(serialize_message(message), type(message)) for message in messages]
    heard = [item for data, kind in wire for item in read(deserialize_message(data, kind))]
    return heard, [len(data) for data, _ in wire]


def tell(ends, states):
    return carry(ends[0].states_to_ros(states), ends[1].states_from_ros)


def deliver(ends, deliveries):
    return carry(ends[1].groups_to_ros(deliveries), ends[0].groups_from_ros)


@pytest.mark.parametrize("size", [0, 1, 2, 5, 1000])
def test_states_arrive_whole_in_messages_of_one_datagram(ends, size):
    states = told(0, [table(seed, size, filled=seed / 59) for seed in range(60)])
    heard, sizes = tell(ends, states)
    assert [*map(plain, heard)] == [*map(plain, states)]
    assert max(sizes) < 64_000


def test_a_table_crosses_once_in_either_direction_while_it_is_in_use(ends):
    tables = [table(0), table(0), table(1)]
    assert 8000 < sum(tell(ends, told(0, tables))[1]) < 9000
    for step in range(1, 6):
        heard, sizes = tell(ends, told(step, tables))
        group = Group("test", 7, step, tuple(State(*state[4:9]) for state in heard))
        back, more = deliver(ends, [Delivery(0, group)])
        assert [s.table.tolist() for s in back[0].group.states] == [t.tolist() for t in tables]
        assert sum(sizes + more) < 1000


def test_tables_that_are_out_of_use_are_forgotten(ends):
    for step in range(3):
        tell(ends, told(step, [table(step)]))
    heard, sizes = tell(ends, told(3, [table(0)]))
    assert len(heard) == 1 and sizes[0] > 4000


def test_a_repeat_makes_up_for_a_table_that_the_other_end_lacks(ends):
    tables = [table(0), table(1)]
    list(ends[0].states_to_ros(told(0, tables[:1])))  # It is lost, or the filter is restarted.
    assert [state.robot for state in tell(ends, told(1, tables))[0]] == [1]
    assert [state.robot for state in tell(ends, told(1, tables))[0]] == [0, 1]

    states = (State(0, 3, 0, 1, tables[0]), State(5, 4, 1, 2, table(2)))
    list(ends[1].groups_to_ros([Delivery(0, Group("test", 7, 1, states))]))
    later = [Delivery(0, Group("test", 7, 2, states))]
    assert deliver(ends, later)[0] == []  # Never a part of a group.
    assert [*map(plain, deliver(ends, later)[0][0].group.states)] == [*map(plain, states)]


def test_each_robot_gets_its_own_group_and_mates_share_one_copy(ends):
    crowd = tuple(State(robot, robot, robot, 1, table(robot, filled=0.001)) for robot in range(900))
    alone = (State(900, 2, 3, 4, table(0)),)
    sent = {
        4: Group("test", 7, 3, crowd, answers=11, trail=(5, 6)),
        900: Group("test", 7, 3, alone),
        8: Group("test", 7, 3, crowd, answers=11, trail=(9,)),
        901: Group("test", 7, 0, (), answers=11),
    }
    deliveries, sizes = deliver(ends, map(Delivery._make, sent.items()))
    heard = dict(deliveries)
    assert heard.keys() == sent.keys() and heard[4].states is heard[8].states
    for robot, group in sent.items():
        assert heard[robot]._replace(states=()) == group._replace(states=())
        assert [*map(plain, heard[robot].states)] == [*map(plain, group.states)]
    assert sum(sizes) < 50_000  # The tables alone have 3.6 MB.


@pytest.mark.parametrize(
    "damage",
    [
        {"sizes": [2]},
        {"sizes": [2, -1]},
        {"group_of": [1]},
        {"group_of": [-1]},
        {"answers": []},
        {"trail_sizes": [1]},
        {"cells": []},
        {"lengths": [3]},
        {"enclosed": []},
        {"table_size": -1},
        {"table_size": 2**30},
        {"words": [9, 1]},
        {"words": [1, 2, 3], "lengths": [3]},
    ],
    ids=str,
)
def test_a_message_that_does_not_add_up_is_refused(ends, damage):
    state = State(0, 1, 2, 3, np.array([0, 0, 0, 0, 4], np.int32))
    (message,) = ends[1].groups_to_ros([Delivery(0, Group("test", 7, 0, (state,)))])
    for key, value in damage.items():
        setattr(message if hasattr(message, key) else message.states, key, value)
    with pytest.raises(Malformed, match="add up"):
        ends[0].groups_from_ros(message)
