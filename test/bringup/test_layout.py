"""Which processes a simulation has, on one host and on several."""

import pytest

from tpswap_ros.bringup.simulation import simulation
from tpswap_ros.world.errors import InputError

SPREAD = {"map": "open", "agents": 11, "network": True}


def processes(**values):
    bringup = simulation(SPREAD | values)
    with bringup.held:
        return bringup.processes


def test_the_parts_of_a_simulation_have_each_of_its_nodes_once():
    parts = [processes(part=f"{number}/3") for number in (1, 2, 3)]
    nodes = [node for part in parts for process in part for node in process.nodes]
    whole = [node for process in processes() for node in process.nodes]
    assert sorted(nodes) == sorted([*whole, "tpswap/guest", "tpswap/guest"])
    assert len({process.parameters()["run"] for part in parts for process in part}) == 1
    assert [sum(process.concludes for process in part) for part in parts] == [1, 1, 1]


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        *(({"part": part}, "part must be K/N") for part in ("2", "0/2", "3/2", "1/0", "a/b", "")),
        ({"part": "1/12"}, "11 robots are too few for 12 parts"),
        ({"part": "1/2", "network": False}, "part must go with network"),
        ({"part": "1/2", "drive": True}, "part and drive exclude each other"),
    ],
)
def test_a_part_that_cannot_be_is_refused(values, cause):
    with pytest.raises(InputError, match=cause):
        processes(**values)
