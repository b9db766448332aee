"""Steering a running fleet over real DDS."""

import os
import sys
from pathlib import Path

import pytest

from support.commands import offline_plan
from support.marks import long

pytest.importorskip("tpswap_msgs", reason="ROS 2 and this package's messages are not installed")

from geometry_msgs.msg import PointStamped
from rcl_interfaces.srv import DescribeParameters

from support.probe import cells
from tpswap_msgs.msg import Cell, FleetStatus, Point
from tpswap_ros.cli.main import main
from tpswap_ros.formats.instance import Instance
from tpswap_ros.nodes.runtime import topics
from tpswap_ros.solvers.offline import solve
from tpswap_ros.world.groups import groups

OPEN = "--map", "open", "--agents", 6
SHARED = "--robots-per-process", 3
modes = pytest.mark.parametrize("mode", ["hub", "peer"])


def test_a_robot_is_a_node_that_tells_its_state_and_hears_only_its_group(start):
    sim = start.sim("--robots-per-process", 10, "--paused")
    probe, scenario = start.probe(sim), Instance().load()
    expected = {("robot", f"/{name}") for name in scenario.names}
    probe.until(lambda: expected <= set(probe.node.get_node_names_and_namespaces()))
    states = probe.listen(topics.STATE.of("robot_4"))
    heard = {first: probe.listen(topics.TEAM_GROUPS.of(f"robot_{first}")) for first in (0, 10)}
    probe.until(lambda: states)
    state = states[0]
    assert (state.cell.x, state.cell.y) == scenario.grid.xy(scenario.starts[4])
    assert state.priority == state.table[state.target] == 5 and len(state.table) == 20

    while not all(any(max(m.sizes) > 1 for m in messages) for messages in heard.values()):
        step = probe.status(state=FleetStatus.PAUSED).step
        probe.order("step")
        probe.status(step=step + 1)
    probe.order("pause")
    plan = solve(scenario).plan.cells
    for first, messages in heard.items():
        # A robot that joins gets an empty answer first, and the probe may be in time to hear that.
        for message in (message for message in messages if message.states.robots):
            true_groups = groups(plan[message.step], scenario.grid.width, 2)
            members = iter(message.states.robots)
            sent = [[next(members) for _ in range(size)] for size in message.sizes]
            assert set(message.group_of) == set(range(len(sent)))
            for robot, index in zip(message.listeners, message.group_of):
                assert first <= robot < first + 10
                assert sent[index] in ([], next(g for g in true_groups if robot in g))

    client = probe.node.create_client(DescribeParameters, "/robot_0/robot/describe_parameters")
    loss, solver = probe.ask(
        client, DescribeParameters.Request(names=["loss", "solver"])
    ).descriptors
    assert loss.floating_point_range[0].to_value == 0.9 and "tp-swap" in solver.description


@modes
@pytest.mark.distro
def test_pause_step_stop_and_resume(start, tmp_path, mode):
    sim = start.sim(*OPEN, *SHARED, "--mode", mode, "--paused")
    probe = start.probe(sim)
    beats = probe.listen(topics.RELEASE if mode == "hub" else topics.PEER_REPORTS)
    probe.status(state=FleetStatus.PAUSED, step=0)
    for step in 1, 2:
        probe.order("step")
        probe.status(state=FleetStatus.PAUSED, step=step)
    probe.order("emergency_stop")
    assert "reset it first" in probe.call("resume").message
    probe.hear(beats, 20)
    probe.status(state=FleetStatus.STOPPED, step=2)
    probe.order("reset")
    probe.hear(beats, 20)
    probe.status(state=FleetStatus.PAUSED, step=2)
    assert probe.call("waiting_for").message == "nobody"
    probe.order("resume")
    assert sim.result()["solved"]
    assert start.plan.read_bytes() == offline_plan(tmp_path, *OPEN)


@pytest.mark.parametrize(
    ("mode", "solver"), [long("hub", "tp-swap"), ("peer", "tp-swap"), long("peer", "tp-swap-plus")]
)
def test_retasking_at_rest_under_way_and_by_clicks(start, mode, solver):
    options = "--mode", mode, "--solver", solver, "--keep-running", "--rate", 40
    sim = start.sim(*OPEN, *SHARED, *options)
    probe, grid = start.probe(sim), Instance(map="open").load().grid
    before = probe.done()
    if mode == "peer":
        probe.diagnostics("robot_5", "the mission is done")
    for request, reason in [
        ({"cells": [Cell(x=99, y=0)]}, "outside the 24x16 map"),
        ({"cells": [Cell(x=1, y=1)] * 2}, "repeated"),
        ({"points": [Point(x=0.1, y=0.2), Point(x=0.3, y=0.2)]}, "[0.3, 0.2] m: target (0,15)"),
        ({"points": [Point(x=float("nan"), y=0.0)]}, "outside the map"),
    ]:
        response = probe.call("set_targets", **request)
        assert not response.success and reason in response.message
    assert probe.status() == before

    assert probe.retask([(x, 0) for x in range(6)]) == 1
    probe.status(lambda status: status.step > before.step + 1, mission=1)
    corner = [(23, 15), (22, 15), (21, 15), (23, 14)]
    status = probe.done(probe.retask(corner))
    assert cells(status.targets) == corner and not status.empty_targets

    clicks = probe.publisher(topics.CLICKED_POINT)
    for xy, targets in ((5, 5), [*corner, (5, 5)]), ((23, 15), [*corner[1:], (5, 5)]):
        click = PointStamped()
        click.header.frame_id = "map"
        click.point.x, click.point.y = grid.centre(grid.cell(*xy))
        clicks.publish(click)
        status = probe.done(status.mission + 1)
        assert cells(status.targets) == targets and not status.empty_targets
    click.point.x, click.point.y = -1.0, 2.5
    clicks.publish(click)
    refusal = "refused a clicked point at [-1, 2.5] m"
    probe.status(lambda status: any(refusal in problem for problem in status.problems))

    many = [(x, 8) for x in range(8)]
    left = cells(probe.done(probe.retask(many)).empty_targets)
    sim.says("done: mission 5")
    sim.interrupt()
    result = sim.result()
    assert len(left) == 2 and [tuple(xy) for xy in result["empty_targets"]] == left
    assert main(["check", *map(str, OPEN), "--plan", str(start.plan), "--moves-only"]) == 0


@pytest.mark.long
def test_the_fleet_command_steers_a_simulation(start):
    sim = start.sim(*OPEN, *SHARED, "--paused", "--keep-running")
    probe = start.probe(sim)
    probe.status(state=FleetStatus.PAUSED)

    def fleet(*words, status=0):
        command = start.tpswap("fleet", *words, "--domain", sim.domain)
        assert command.finish() == status, command.log
        return command.stdout

    assert fleet("status").startswith("paused: step 0")
    assert "outside the map" in fleet("targets", "-1.5,2", "--metres", status=1)
    assert "outside the map" in fleet("targets", "--metres", "1,1", "-1.5,2", status=1)
    assert "no robot named 'ant'" in fleet("retire", "--timeout", 60, "ant", status=1)
    assert "mission 1" in fleet("targets", "3,3", "4,3")
    fleet("start")
    assert cells(probe.done(1).targets) == [(3, 3), (4, 3)]


@pytest.mark.long
def test_the_formations_example(start):
    sim = start.sim("--map", "open", "--agents", 12, "--keep-running")
    script = Path(__file__).parents[2] / "examples" / "formations.py"
    environment = os.environ | {"ROS_DOMAIN_ID": str(sim.domain)}
    example = start(sys.executable, script, environment=environment)
    assert example.finish() == 0, example.log
    status = start.probe(sim).done(3)
    assert len(status.targets) == 12 and not status.empty_targets
