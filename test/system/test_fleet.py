"""Whole fleets over real DDS: the plan, and how a run starts and ends."""

import os
import signal
import socket
from pathlib import Path

import pytest

from support.commands import LIMIT, NODE, alive, offline_plan, wait_for
from support.marks import all_long_but, both_modes, long
from tpswap_ros.bringup.simulation import simulation
from tpswap_ros.cli.main import main
from tpswap_ros.solvers import solver_classes

SMALL = "--map", "maze", "--agents", 6, "--seed", 1
SHARED = "--robots-per-process", 3
CONTRACT = {"solved", "solver", "agents", "makespan", "flowtime", "paper_flowtime", "seconds"}
DECENTRALIZED = [name for name, solver in solver_classes().items() if solver.decentralized]


@pytest.mark.long
@pytest.mark.distro
def test_the_bundled_example_walks_the_offline_plan(start, tmp_path):
    sim = start.sim(draw=True)
    result = sim.result()
    assert result.keys() >= CONTRACT | {"startup_seconds", "steps_per_second"}
    assert result["solved"] and result["agents"] == 20
    assert start.plan.read_bytes() == offline_plan(tmp_path)
    assert main(["check", "--plan", str(start.plan)]) == 0
    assert f"done: step {result['makespan']}, 20/20 targets" in sim.log


@both_modes(quick="peer")
@pytest.mark.parametrize("solver", all_long_but("tp-swap", DECENTRALIZED))
def test_each_solver_walks_its_offline_plan_under_loss(start, tmp_path, solver, mode):
    instance = "--scen", "spares", "--solver", solver
    sim = start.sim(*instance, "--mode", mode, "--loss", 0.1, "--robots-per-process", 6)
    assert sim.result()["solved"]
    assert start.plan.read_bytes() == offline_plan(tmp_path, *instance)


@pytest.mark.long
def test_a_hundred_robots_at_another_range(start, tmp_path):
    instance = "--map", "warehouse", "--agents", 100, "--range", 3
    assert start.sim(*instance).result()["solved"]
    assert start.plan.read_bytes() == offline_plan(tmp_path, *instance)


def test_repeats_slow_down_as_processes_are_added():
    def resend(robots_per_process):
        bringup = simulation(
            {"map": "open", "agents": 50, "robots_per_process": robots_per_process}
        )
        with bringup.held:
            return next(w for w in bringup.processes[0].arguments if w.startswith("resend:="))

    assert (resend(25), resend(1)) == ("resend:=0.1", "resend:=1.0")


def test_a_step_limit_ends_the_run_unsolved(start, tmp_path):
    result = start.sim(*SMALL, *SHARED, "--max-steps", 3).result(status=1)
    assert not result["solved"] and result["empty_targets"]
    assert start.plan.read_bytes() == offline_plan(tmp_path, *SMALL, "--max-steps", 3)


@pytest.mark.long
def test_nodes_may_start_in_any_order(start, tmp_path):
    values = {"map": "maze", "agents": 2, "rate": 0.0, "plan": str(start.plan), "headless": True}
    bringup = simulation(values)
    with bringup.held:
        probe = start.probe(domain=int(bringup.environment["ROS_DOMAIN_ID"]))
        by_name = {process.name: process for process in bringup.processes}
        for name in "robot_1.robot", "grid_world", "synchronizer", "robot_0.robot":
            start(*NODE, *by_name[name].arguments, environment=bringup.environment)
            space, _, node = name.rpartition(".")
            expected = node, f"/{space or 'tpswap'}"
            probe.until(lambda: expected in probe.node.get_node_names_and_namespaces())  # noqa: B023
        probe.done()
        recorder = start(*NODE, *by_name["recorder"].arguments, environment=bringup.environment)
        assert recorder.finish() == 0
    assert start.plan.read_bytes() == offline_plan(tmp_path, "--map", "maze", "--agents", 2)


def sockets(pid):
    """The local addresses of a process's UDP and TCP sockets, in the kernel's hexadecimal."""
    inodes = {os.readlink(fd)[8:-1] for fd in Path(f"/proc/{pid}/fd").iterdir()}
    tables = [
        path for path in Path(f"/proc/{pid}/net").iterdir() if path.name[:3] in ("udp", "tcp")
    ]
    rows = [line.split() for table in tables for line in table.read_text().splitlines()[1:]]
    return {row[1].partition(":")[0] for row in rows if row[9] in inodes}


@pytest.mark.long
def test_two_simulations_stay_apart_and_on_loopback(start, tmp_path):
    first = start.sim(*SMALL, *SHARED, "--paused")
    probe = start.probe(first)
    probe.status(state=probe.status().PAUSED)
    for pid in first.children():
        assert sockets(pid) == {"0100007F"}
    second = start.sim("--map", "open", "--agents", 6, *SHARED)
    assert second.result()["solved"] and second.domain != first.domain
    assert start.plan.read_bytes() == offline_plan(tmp_path, "--map", "open", "--agents", 6)
    taken = start.sim("--domain", first.domain)
    assert taken.finish() == 2 and "Is a simulation using it?" in taken.log
    assert probe.status().step == 0 and not probe.status().problems


def test_a_simulation_offers_no_type_lookup(start):
    """Its traffic can keep 50 processes from ever finding each other."""
    sim = start.sim(*SMALL, *SHARED, "--paused")
    with socket.socket(type=socket.SOCK_DGRAM) as ear:
        ear.bind(("127.0.0.1", 7410 + 250 * sim.domain + 2 * 100))  # As participant 100 would.
        ear.settimeout(LIMIT)
        announcement = ear.recv(65536)
    _, found, rest = announcement.partition(b"\x58\0\4\0")  # RTPS's set of built-in endpoints.
    endpoints, type_lookup = int.from_bytes(rest[:4], "little"), 0xF000
    assert found and endpoints and not endpoints & type_lookup


@pytest.mark.parametrize(
    "how", ["Ctrl-C", long("SIGTERM"), long("a robot dies"), "the launcher dies"]
)
def test_an_interrupted_run_ends_cleanly_and_keeps_its_plan(start, tmp_path, how):
    sim = start.sim(*SMALL, *SHARED, "--paused")
    probe = start.probe(sim)
    probe.order("step")
    probe.status(step=1)
    sim.says("paused: step 1")
    children = sim.children()
    if how == "Ctrl-C":
        sim.interrupt()
    elif how == "a robot dies":
        sim.kill_child("robot_3")
    else:
        sim.process.send_signal(signal.SIGTERM if how == "SIGTERM" else signal.SIGKILL)
        wait_for(lambda: not any(map(alive, children)))
    statuses = {"Ctrl-C": 130, "SIGTERM": 143, "a robot dies": 1, "the launcher dies": -9}
    assert not sim.result(statuses[how])["solved"]
    assert ("robot_3.robot was killed by signal 9" in sim.log) == (how == "a robot dies")
    assert start.plan.read_bytes() == offline_plan(tmp_path, *SMALL, "--max-steps", 1)


def test_a_run_that_is_stopped_while_it_starts_keeps_the_older_plan(start):
    start.plan.write_text("0:(1,1),\n")
    sim = start.sim(*SMALL, "--paused")
    sim.child("robot_2")
    sim.interrupt()
    assert sim.finish() == 130
    assert start.plan.read_text() == "0:(1,1),\n"


@pytest.mark.parametrize(
    ("parameter", "cause"),
    [
        ("range:=1", "range 1 is unsafe"),
        ("loss:=2.0", "loss must be 0 to 0.9"),
        ("rate:=fast", "rate must be a number, not 'fast'"),
        ("agents:=3", "no robot named 'robot_7'"),
    ],
)
def test_a_node_started_by_hand_checks_its_parameters(start, parameter, cause):
    node = start(*NODE, "robot", "--ros-args", "-r", "__ns:=/robot_7", "-p", parameter)
    assert node.finish() == 2 and cause in node.log
