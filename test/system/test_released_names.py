"""The ROS names that the first release promised, read off running simulations."""

import time

import pytest

pytest.importorskip("tpswap_msgs", reason="ROS 2 and this package's messages are not installed")

from release.promises import broken, promised
from release.ros_facts import RUNS, graph, message_fields, parameters, paused_fleet, result_keys

DISCOVERY_SECONDS = 60  # Only a broken promise makes the test wait this long.


@pytest.mark.distro
def test_public_messages_keep_their_fields():
    assert broken("message_fields", message_fields()) == []


@pytest.mark.parametrize("run", RUNS)
def test_a_fleet_keeps_its_names_and_its_result(start, run):
    sim, probe = paused_fleet(start, run)
    names = {line for line in promised(run) if not line.startswith(("parameter", "result"))}
    deadline = time.monotonic() + DISCOVERY_SECONDS
    probe.until(lambda: names <= set(graph(probe)) or time.monotonic() > deadline)
    assert broken(run, [*graph(probe), *parameters(probe), *result_keys(sim, probe)]) == []
