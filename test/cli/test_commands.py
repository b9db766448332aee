"""The contract of the command line, as far as it needs no ROS."""

import json
import shutil
import signal
import subprocess
from unittest.mock import Mock

import pytest

from tpswap_ros.bringup import supervisor
from tpswap_ros.bringup.fleet_file import driver_setups, read_fleet
from tpswap_ros.bringup.process import ENDING_SIGNALS, Bringup, Process, Reaction
from tpswap_ros.cli.main import COMMANDS, main
from tpswap_ros.solvers.tp_swap import TpSwap
from tpswap_ros.world.distances import NO_TARGET

MAP = "type octile\nheight 2\nwidth 5\nmap\n...@.\n...@.\n"
FLEET = "version: 1\nmap: a.map\nrobots:\n  y: {start: [0, 0]}\ntargets: [[2, 1]]\n"


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(subprocess, "Popen", lambda *_, **__: pytest.fail("a node was started"))
    (tmp_path / "a.map").write_text(MAP)


@pytest.fixture
def tpswap(capsys):
    def run(*words):
        status = main([str(word) for word in words])
        out, err = capsys.readouterr()
        return status, out, err

    return run


def scen(*rows):
    lines = ["0\ta.map\t5\t2\t{}\t{}\t{}\t{}\t1".format(*row) for row in rows]
    with open("a.scen", "w") as file:
        file.write("\n".join(["version 1", *lines]))
    return "--map", "a.map", "--scen", "a.scen"


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_has_help(command, capsys):
    with pytest.raises(SystemExit) as exit:
        main([command, "--help"])
    text = " ".join(capsys.readouterr().out.split())
    assert exit.value.code == 0 and f"tpswap {command}" in text and COMMANDS[command][1:] in text


def test_solve_writes_a_plan_that_check_accepts(tpswap, tmp_path):
    instance = scen((0, 0, 2, 0), (0, 1, 1, 1))
    status, out, _ = tpswap("solve", *instance, "--plan", "p.txt", "--json")
    result = json.loads(out)
    assert status == 0 and result["solved"] and result["solver"] == "tp-swap"
    assert (result["agents"], result["makespan"], result["flowtime"]) == (2, 2, 3)
    assert (tmp_path / "p.txt").read_text() == "0:(0,0),(0,1),\n1:(1,0),(1,1),\n2:(2,0),(1,1),\n"
    assert tpswap("check", *instance, "--plan", "p.txt")[:2] == (
        0,
        "valid: 2 robots, makespan 2, flowtime 3 (paper_flowtime 2)\n",
    )


@pytest.mark.parametrize(
    ("plan", "status", "cause"),
    [
        ("0:(0,0),(0,1),\n1:(0,1),(0,0),\n", 1, "swap conflict"),
        ("0:(0,0),(0,1),\n", 1, "ends with target (2,0) empty"),
        ("0:(0,0),(0,1),\n1:(0,-1),(0,1),\n", 1, "p.txt:2"),
        ("0:(0,0),(0,1),\nnonsense\n", 2, "p.txt:2"),
    ],
)
def test_check_names_what_is_wrong(tpswap, tmp_path, plan, status, cause):
    (tmp_path / "p.txt").write_text(plan)
    got, out, err = tpswap("check", *scen((0, 0, 2, 0), (0, 1, 1, 1)), "--plan", "p.txt")
    assert got == status and cause in out + err


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_solve_leaves_its_plan_so_far(tpswap, tmp_path, monkeypatch, number):
    update = TpSwap.update

    def interrupted(self, group, step):
        if step == 1:
            signal.raise_signal(number)
        return update(self, group, step)

    monkeypatch.setattr(TpSwap, "update", interrupted)
    assert tpswap("solve", *scen((0, 0, 2, 1)), "--plan", "p.txt")[0] == 128 + number
    assert (tmp_path / "p.txt").read_text() == "0:(0,0),\n1:(1,0),\n"


def test_a_solver_that_rests_too_soon_has_not_solved(tpswap, monkeypatch):
    start = TpSwap.start
    monkeypatch.setattr(TpSwap, "start", lambda *given: start(*given)._replace(target=NO_TARGET))
    status, out, err = tpswap("solve", *scen((0, 0, 2, 1)))
    assert status == 1 and out.startswith("not solved: 1 robot,")
    assert "the plan ends with target (2,1) empty" in err


def test_a_step_limit_and_spare_targets_are_reported(tpswap, tmp_path):
    status, out, _ = tpswap("solve", *scen((0, 0, 2, 1)), "--max-steps", 1)
    assert status == 1 and out.startswith("not solved") and "empty targets: (2,1)" in out
    (tmp_path / "f.yaml").write_text(FLEET.replace("[[2, 1]]", "[[2, 1], [1, 0]]"))
    status, out, _ = tpswap("solve", "--scen", "f.yaml", "--json")
    assert status == 0 and json.loads(out)["empty_targets"] == [[2, 1]]


@pytest.mark.parametrize("command", ["sim", "solve"])
@pytest.mark.parametrize(
    ("rows", "flags", "cause"),
    [
        ([(3, 0, 0, 0)], [], "a.scen:2: start (3,0) is on a wall"),
        ([(0, 0, 3, 1)], [], "a.scen:2: target (3,1) is on a wall"),
        ([(0, 0, 1, 0), (0, 0, 2, 0)], [], "a.scen:3: start (0,0) is repeated"),
        ([(0, 0, 1, 0), (0, 1, 1, 0)], [], "a.scen:3: target (1,0) is repeated"),
        ([(0, 0, 4, 0)], [], "target (4,0) is unreachable"),
        ([(0, 0, 1, 0)], ["--range", 1], "range 1 is unsafe"),
        ([(0, 0, 1, 0)], ["--map", "missing.map"], "missing.map"),
        ([(0, 0, 1, 0)], ["--solver", "best"], "unknown solver 'best'"),
        ([(0, 0, 1, 0)], ["--max-steps", -1], "max_steps must be 0 to 2147483647, not -1"),
        ([(0, 0, 1, 0)], ["--plan", "no/such/folder/p.txt"], "no/such/folder"),
        ([(0, 0, 1, 0)], ["--plan", "a.scen"], "a.scen: this is the scenario"),
        ([(0, 0, 1, 0)], ["--plan", "./a.map"], "a.map: this is the map"),
    ],
)
def test_bad_input_is_refused_before_any_node_starts(tpswap, command, rows, flags, cause):
    status, out, err = tpswap(command, *scen(*rows), *flags)
    assert (status, out) == (2, "") and cause in err


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--solver", "c-tswap"], "c-tswap is a central planner"),
        (["--loss", 1], "loss must be 0 to 0.9"),
        (["--rate", "nan"], "rate must be 0 to"),
        (["--robots-per-process", 0], "robots_per_process must be 1 to"),
        (["--map", "open", "--agents", 200, "--robots-per-process", 1], "raise robots_per_process"),
        (["--drive", "--cell-size", 0.3], "too small for two neighbouring robots"),
        (["--stall", 5], "stall must go with drive"),
        (["--rviz"], "rviz2 is not on the PATH"),
    ],
)
def test_sim_refuses_what_cannot_run(tpswap, monkeypatch, flags, cause):
    monkeypatch.setattr(shutil, "which", lambda name: None)
    status, _, err = tpswap("sim", *flags)
    assert status == 2 and cause in err


def test_sim_says_what_is_missing_without_ros(tpswap, monkeypatch):
    monkeypatch.setattr(supervisor.importlib.util, "find_spec", lambda name: None)
    status, _, err = tpswap("sim")
    assert status == 2 and "has no rclpy" in err and "work without ROS" in err


@pytest.mark.parametrize("number", ENDING_SIGNALS)
def test_a_process_that_dies_of_the_users_signal_has_not_crashed(monkeypatch, capsys, number):
    def caught_while_starting(process, environment):
        signal.raise_signal(number)
        return Mock(returncode=-number, poll=lambda: -number)

    monkeypatch.setattr(supervisor, "_start", caught_while_starting)
    monkeypatch.setattr(supervisor, "require_ros", lambda: None)
    handlers = {each: signal.getsignal(each) for each in ENDING_SIGNALS}
    try:
        status = supervisor.supervise(Bringup([Process("robot", (), Reaction.FAIL)]))
    finally:
        for each, handler in handlers.items():
            signal.signal(each, handler)
    assert status == 128 + number and not capsys.readouterr().err


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ("fleet:\n  rnage: 3\n", "f.yaml:7: unknown key 'rnage' in fleet: did you mean 'range'?"),
        ("fleet:\n  range: 1\n", "range 1 is unsafe"),
        ("fleet:\n  mode: ring\n", "f.yaml:7: mode must be hub or peer"),
        ("driver:\n  max_speed: 9\n", "f.yaml:7: max_speed must be 0.02 to 2"),
        ("driver:\n  max_speed: true\n", "f.yaml:7: max_speed must be a number"),
        ("driver:\n  stamped: maybe\n", "f.yaml:7: stamped must be true or false"),
        ("driver:\n  start_tolerance: 0.5\n", "must fit in the margin"),
        ("", "no robot is 'x': f.yaml has y"),
    ],
)
def test_a_wrong_fleet_file_starts_nothing(tpswap, tmp_path, more, cause):
    (tmp_path / "f.yaml").write_text(FLEET + more)
    status, _, err = tpswap("robot", "--fleet", "f.yaml", "--name", "x")
    assert status == 2 and cause in err


@pytest.mark.parametrize("name", ["f.yaml", "a.map"])
def test_the_coordinator_writes_no_plan_over_its_input(tpswap, tmp_path, name):
    (tmp_path / "f.yaml").write_text(FLEET)
    status, _, err = tpswap("coordinator", "--fleet", "f.yaml", "--plan", name)
    assert status == 2 and f"{name}: this is the" in err


def test_the_turtlebot3_example_has_defaults_and_overrides():
    fleet = read_fleet("turtlebot3")
    assert fleet.settings.paused and not fleet.settings.retire_after
    setups = driver_setups(fleet.instance, fleet.instance.load())
    assert [setup.settings.stamped for setup in setups] == [True, True, False]
    assert {setup.settings.pose_source for setup in setups} == {"amcl"}


@pytest.mark.parametrize(
    ("words", "cause"),
    [(["retire"], "got 0 words"), (["targets", "1;2"], "must be X,Y"), (["stop", "now"], "got 1")],
)
def test_the_fleet_command_checks_its_words(tpswap, words, cause):
    status, _, err = tpswap("fleet", *words)
    assert status == 2 and cause in err
