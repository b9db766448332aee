"""Which scenario `tpswap check` judges a plan against."""

from pathlib import Path

import pytest

from support.samples import TEXTS, write_all
from tpswap_ros.cli.main import main

SOLUTION = "0:(0,0),(3,0),\n1:(0,1),(3,1),\n2:(1,1),(2,1),\n3:(1,0),(2,2),\n"
VALID = "valid: 2 robots, makespan 3, flowtime 6 (paper_flowtime 6)\n"
ASSUMED = "taken from the plan"


@pytest.fixture
def check(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(write_all(tmp_path))

    def run(plan, flags=""):
        Path("p.txt").write_text(plan)
        capsys.readouterr()
        return main(["check", "--plan", "p.txt", *flags.split()]), *capsys.readouterr()

    return run


def test_with_a_map_alone_the_plan_gives_starts_and_targets(check):
    status, out, err = check(SOLUTION, "--map a.map")
    assert (status, out) == (0, VALID) and ASSUMED in err


@pytest.mark.parametrize(
    ("plan", "cause"),
    [
        ("0:(0,0),(0,0),\n", "step 0: robot_1: start (0,0) is repeated"),
        ("0:(2,0),\n", "step 0: robot_0: start (2,0)"),
        ("0:(1,0),\n1:(2,0),\n", "step 1: robot_0 goes from (1,0) to (2,0): that is not a free"),
        ("0:(0,0),(1,1),\n1:(1,0),(1,0),\n", "step 1: vertex conflict"),
        ("0:(0,0),\n1:(9,0),\n", "outside the 4x3 map"),
    ],
)
def test_a_wrong_plan_is_invalid_though_it_gives_its_own_scenario(check, plan, cause):
    status, out, _ = check(plan, "--map a.map")
    assert status == 1 and out.startswith("invalid: ") and cause in out


def test_a_plan_whose_roster_changes_needs_moves_only(check):
    plan = "0:(-1,-1),(0,0),(-1,-1),\n1:(3,0),(-1,-1),(1,1),\n"
    assert check(plan, "--map a.map --moves-only")[0] == 0
    status, out, _ = check(plan, "--map a.map")
    assert status == 1 and "only the moves can be checked" in out


def test_the_default_random_scenario_still_has_its_targets(check):
    assert main(["solve", "--map", "open", "--plan", "own.txt"]) == 0
    steps = Path("own.txt").read_text().splitlines(keepends=True)
    assert check("".join(steps), "--map open")[::2] == (0, "")
    status, out, _ = check("".join(steps[:2]), "--map open")
    assert status == 1 and "the plan ends with target" in out


@pytest.mark.parametrize("flags", ["--map a.map --agents 2", "--map a.map --seed 0", ""])
def test_flags_that_choose_robots_keep_their_meaning(check, flags):
    status, _, err = check(SOLUTION, flags)
    assert status == 1 and ASSUMED not in err


def test_targets_from_a_csv_judge_where_the_plan_ends(check):
    Path("t.csv").write_text("2,2\n1,0\n")
    assert check(SOLUTION, "--map a.map --targets t.csv") == (0, VALID, "")
    assert check(TEXTS["plan.txt"], "--map a.map --targets t.csv")[0] == 1


@pytest.mark.parametrize("flags", ["", "--map a.map", "--scen kei18.txt", "--scen random.txt"])
def test_a_result_file_is_judged_by_its_own_goals(check, flags):
    Path("random.txt").write_text("map_file=a.map\nagents=2\n")
    result = TEXTS["result.txt"]
    assert check(result.replace(TEXTS["plan.txt"], SOLUTION), flags) == (0, VALID, "")
    status, out, _ = check(result, flags)
    assert status == 1 and "ends with target (2,2) empty" in out


def test_a_schedules_agents_are_matched_to_the_robots_by_their_starts(check):
    schedule = TEXTS["schedule.yaml"].replace("agent0", "zed")
    assert check(schedule, "--scen libmrp.yaml --moves-only")[0] == 0
    status, out, _ = check(schedule.replace("x: 1, y: 0", "x: 1, y: 1"), "--scen libmrp.yaml")
    assert status == 1 and "agent0 goes from (0,0) to (1,1)" in out
