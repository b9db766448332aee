"""Nodes that die, come back, or should not be there, over real DDS."""

import os
import signal

import numpy as np
import pytest

from support.commands import NODE, offline_plan
from support.marks import both_modes

pytest.importorskip("tpswap_msgs", reason="ROS 2 and this package's messages are not installed")

from support.probe import cells
from tpswap_msgs.msg import FleetStatus, PackedStates
from tpswap_ros.cli.main import main
from tpswap_ros.formats.instance import Instance
from tpswap_ros.nodes.fleet.team_link import TeamLink
from tpswap_ros.nodes.runtime import topics
from tpswap_ros.nodes.runtime.convert import Codec

MAZE = "--map", "maze", "--agents", 4, "--seed", 2
OPEN = "--map", "open", "--agents", 4
modes = pytest.mark.parametrize("mode", ["hub", "peer"])


def twin(start, sim, *words, extra=()):
    """Another process like the simulation's own."""
    arguments = sim.children()[sim.child(*words)][:-1]
    environment = os.environ | {"ROS_DOMAIN_ID": str(sim.domain)}
    own = arguments[arguments.index(words[0]) :]
    return lambda: start(*NODE, *own, *extra, environment=environment)


@pytest.mark.long
@pytest.mark.parametrize(
    ("mode", "victims"),
    [
        ("hub", ["robot_0", "synchronizer", "grid_world", "robot_2", "recorder"]),
        ("peer", ["robot_0", "console", "robot_2", "recorder"]),
    ],
)
@pytest.mark.distro
def test_nodes_that_are_killed_and_started_again_leave_the_plan_unchanged(
    start, tmp_path, mode, victims
):
    expected = offline_plan(tmp_path, *MAZE)
    options = "--mode", mode, "--respawn", "--paused", "--robots-per-process", 2
    sim = start.sim(*MAZE, *options)
    probe = start.probe(sim)
    probe.status(state=FleetStatus.PAUSED)
    for done, victim in enumerate(victims):
        sim.kill_child(victim)
        sim.says(f"{victim}.* starting it again")
        if victim in ("synchronizer", "console"):
            probe = start.probe(sim)  # One that knows nothing of the dead node's services.
        for step in 2 * done + 1, 2 * done + 2:
            probe.status(state=FleetStatus.PAUSED, step=step - 1)
            probe.order("step")
        sim.says(f"paused: step {step},")
    probe.order("resume")
    assert sim.result()["solved"]
    assert start.plan.read_bytes() == expected


@both_modes(quick="hub")
def test_a_silent_robot_is_named_retired_and_readmitted(start, mode):
    sim = start.sim(*OPEN, "--mode", mode, "--paused", "--keep-running")
    probe = start.probe(sim)
    probe.status(state=FleetStatus.PAUSED)
    pid = sim.child("robot_1")
    os.kill(pid, signal.SIGSTOP)
    try:
        probe.order("resume")
        probe.status(lambda s: "silent" in "".join(s.reasons), waiting_for=["robot_1"])
        assert probe.call("waiting_for").message.startswith("robot_1 (silent for")
        probe.diagnostics("fleet", "waits for robot_1 (silent")
        if mode == "peer":
            sim.says(r"robot_2 waits at step \d+ for robot_1: silent")
            probe.diagnostics("robot_2", "waits for robot_1: silent")
        assert "no robot named" in probe.call("retire", name="robot_9").message
        status = probe.done(probe.order("retire", name="robot_1").mission)
        assert status.retired == ["robot_1"] and len(status.empty_targets) == 1
        assert "silent" in probe.call("readmit", name="robot_1").message
    finally:
        os.kill(pid, signal.SIGCONT)
    probe.diagnostics("robot_1", "retired")
    assert probe.status().step == status.step
    status = probe.done(probe.order("readmit", name="robot_1").mission)
    assert not status.retired and not status.empty_targets
    sim.says("done: mission 2")
    sim.interrupt()
    assert sim.result()["solved"]
    assert main(["check", *map(str, OPEN), "--plan", str(start.plan)]) == 0


@both_modes(quick="peer")
def test_a_dead_robot_is_retired_by_itself_and_the_result_names_the_rest(start, mode):
    sim = start.sim(*OPEN, "--mode", mode, "--paused", "--retire-after", 4)
    probe = start.probe(sim)
    probe.order("step")
    targets = cells(probe.status(step=1).targets)
    sim.says("paused: step 1,")  # The recorder has the trace, which would die with the robot.
    sim.kill_child("robot_2")
    probe.order("resume")
    result = sim.result()
    assert result["retired"] == ["robot_2"]
    assert len(result["empty_targets"]) == 1 and tuple(result["empty_targets"][0]) in targets
    assert main(["check", *map(str, OPEN), "--plan", str(start.plan), "--moves-only"]) == 0


@pytest.mark.long
@modes
def test_two_nodes_with_one_identity_are_an_error_that_names_it(start, tmp_path, mode):
    sim = start.sim(*OPEN, "--mode", mode, "--paused", "--robots-per-process", 3)
    probe = start.probe(sim)
    probe.status(state=FleetStatus.PAUSED)
    second = twin(start, sim, "robot", "robot_3")()
    sim.says("two nodes claim to be robot_3")
    probe.status(problems=["two nodes claim to be robot_3: stop one of them"])
    second.end()
    probe.order("resume")
    assert sim.result()["solved"]
    assert start.plan.read_bytes() == offline_plan(tmp_path, *OPEN)


@pytest.mark.long
def test_strange_messages_are_dropped_and_reported(start, tmp_path):
    sim = start.sim(*OPEN, "--paused", "--robots-per-process", 4)
    probe = start.probe(sim)
    run = probe.status(state=FleetStatus.PAUSED).run
    states = probe.publisher(topics.TEAM_STATES)
    groups = probe.publisher(topics.TEAM_GROUPS.of("robot_0"))
    twin(start, sim, "robot", "robot_0", extra=["-p", "range:=3"])()

    def send_until(publisher, message, words):
        probe.until(lambda: publisher.publish(message) or words in sim.log)

    own = probe.listen(topics.STATE.of("robot_1"))
    codec = Codec(Instance(map="open").load().grid)
    usual = codec.from_ros(probe.until(lambda: own)[0])._replace(step=1, joining=0)

    def strange(team="stranger", **fields):
        return next(TeamLink(team, codec).states_to_ros([usual._replace(**fields)]))

    send_until(states, strange(run="old"), "another run, 'old'")
    send_until(states, strange(robot=40), "unknown robot 40")
    send_until(states, strange(table=np.ones(9, np.int32)), "TP table of size 9, not 4")
    send_until(states, strange(team="a b"), "'a b' is not a robot's name")
    torn = topics.TEAM_GROUPS.type(run=run, sizes=[2], states=PackedStates(robots=[0, 1]))
    send_until(groups, torn, "its states do not add up")
    sim.says("robot_0 is refused: its range is 3, and 2 here")
    counts = {value.key for value in probe.diagnostics("grid_world", "").values}
    assert counts >= {f"dropped: {k}" for k in ("another run", "unknown robot", "old step")}
    probe.order("resume")
    assert sim.result()["solved"]
    assert start.plan.read_bytes() == offline_plan(tmp_path, *OPEN)
