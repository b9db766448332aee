"""`tpswap render` as users call it."""

import os
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from support.pictures import has_colour
from tpswap_ros.cli.main import main
from tpswap_ros.report.colours import FAULT, ROBOT

SCENARIO = """version: 1
map: row.map
robots:
  ada: {start: [0, 0]}
  bo: {start: [2, 0]}
targets: [[1, 0], [3, 0]]
"""
GOOD = "0:(0,0),(2,0),\n1:(1,0),(3,0),\n"
ROS_MAP = """image: floor.png
resolution: 0.05
origin: [0, 0, 0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
"""


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("row.map").write_text("type octile\nheight 1\nwidth 4\nmap\n....\n")
    Path("row.yaml").write_text(SCENARIO)
    Path("plan.txt").write_text(GOOD)
    Path("floor.yaml").write_text(ROS_MAP)
    Image.new("L", (40, 30), 254).save("floor.png")


def render(words):
    return main(["render", *words.split()])


def shows(path, colour):
    return has_colour(Image.open(path).convert("RGB"), colour, 0).any()


@pytest.mark.parametrize(("name", "kind"), [("a.gif", "GIF"), ("A.PNG", "PNG")])
def test_the_suffix_picks_the_format(name, kind, caplog):
    assert render(f"--scen row.yaml --plan plan.txt --out {name}") == 0
    assert Image.open(name).format == kind
    assert shows(name, ROBOT) and not shows(name, FAULT) and caplog.messages == []


@pytest.mark.parametrize(
    ("flags", "summary"),
    [
        ("", "20 robots, 20 targets"),
        ("--scen spares", "8 robots, 5 targets"),
        ("--map row.map --agents 1", "1 robot, 1 target, 4 \xd7 1 cells"),
        ("--map row.map", "4 \xd7 1 cells, 4 usable"),
        ("--map floor.yaml", "4 \xd7 3 cells of 0.5 m, 12 usable"),
        ("--map floor.yaml --cell-size 1", "2 \xd7 2 cells of 1 m, 2 usable"),
    ],
)
def test_without_a_plan(flags, summary):
    assert render(f"{flags} --out a.html") == 0
    assert f">{summary}" in Path("a.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["a.gif", "a.png"])
def test_a_map_with_no_usable_cell_is_still_drawn(name, caplog):
    assert render(f"--map floor.yaml --cell-size 3 --robot-radius 1 --size 400 --out {name}") == 0
    assert "no cell is usable" in caplog.text and not shows(name, ROBOT)


@pytest.mark.parametrize("name", ["a.gif", "a.png", "a.html"])
def test_a_scenario_with_no_targets(name):
    Path("row.yaml").write_text(SCENARIO.replace("[[1, 0], [3, 0]]", "[]"))
    assert render(f"--scen row.yaml --plan plan.txt --out {name}") == 0
    assert Path(name).stat().st_size > 1000


@pytest.mark.parametrize(
    ("rest", "warning"),
    [
        ("1:(1,0),(1,0),", "step 1: vertex conflict: ada and bo are both at (1,0)"),
        ("1:(3,0),(2,0),", "step 1: ada goes from (0,0) to (3,0): that is no single move"),
        ("", "the plan ends with target (1,0) empty (and 1 more)"),
    ],
)
def test_a_faulty_plan_is_drawn_with_a_warning(rest, warning, caplog):
    Path("plan.txt").write_text(f"0:(0,0),(2,0),\n{rest}")
    for name in ("a.html", "a.gif", "a.png"):
        assert render(f"--scen row.yaml --plan plan.txt --out {name}") == 0
    assert caplog.messages == [f"plan.txt: {warning}"] * 3
    assert warning in Path("a.html").read_text(encoding="utf-8")
    assert shows("a.png", FAULT)


@pytest.mark.parametrize(
    ("plan", "flags", "message"),
    [
        ("0:(0,0),", "", "plan.txt: the plan has 1 robots and the scenario has 2"),
        ("0:(1,0),(2,0),", "", "plan.txt: step 0: ada is at (1,0), not at its start (0,0)"),
        ("0:(0,0),(2,0),\n1:(0,0),(9,0),", "", "plan.txt:2: step 1: robot 1 is at (9,0), outside"),
        ("nonsense", "", "plan.txt:1: expected"),
        (GOOD, "--step 2", "no step 2: the steps are 0 to 1"),
        (GOOD, "--step -1", "no step -1"),
        # A broken plan shows that these are found before anything is read.
        ("?", "--out a.mp4", "must end in .html, .gif or .png"),
        ("?", "--out nowhere/a.png", "nowhere/a.png: cannot write the file"),
        ("?", "--step 1 --out a.gif", "for one moment, write a .png"),
        ("?", "--size 0", "--size must be from 200 to 6000, not 0"),
        ("?", "--size 500 --out a.html", "a page fits its window"),
    ],
)
def test_bad_input_is_named_and_changes_nothing(plan, flags, message, capsys):
    Path("plan.txt").write_text(plan)
    Path("a.png").write_text("old")
    before = sorted(os.listdir())
    assert render(f"--scen row.yaml --plan plan.txt --out a.png {flags}") == 2
    assert message in capsys.readouterr().err
    assert sorted(os.listdir()) == before and Path("a.png").read_text() == "old"


def test_a_step_needs_a_plan(capsys):
    assert render("--step 0 --out a.png") == 2
    assert "--step needs a plan" in capsys.readouterr().err


def test_a_map_with_no_free_cell_is_drawn():
    Path("solid.map").write_text("type octile\nheight 1\nwidth 2\nmap\n@@\n")
    assert render("--map solid.map --size 300 --out a.png") == 0
    assert Image.open("a.png").width > 0


def test_inputs_are_not_overwritten(capsys):
    assert render("--map floor.yaml --out floor.png") == 2
    assert "the map's image" in capsys.readouterr().err
    assert (np.asarray(Image.open("floor.png")) == 254).all()
    Path("plan.html").write_text(GOOD)
    assert render("--scen row.yaml --plan plan.html --out plan.html") == 2
    assert Path("plan.html").read_text() == GOOD
    assert [render("--map floor.yaml --size 300 --out grid.png") for _ in range(2)] == [0, 0]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux allows such file names")
def test_any_file_name_can_be_a_title():
    name = os.fsdecode(b"<b>$\\x$\n\xff.map")
    Path("row.map").rename(name)
    for out in ("a.html", "a.gif", "a.png"):
        assert main(["render", "--map", name, "--out", out]) == 0
    assert "<h1>&lt;b&gt;$\\x$\ufffd\ufffd.map</h1>" in Path("a.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("solved", "flags", "note", "warned"),
    [
        ("", "", "Shown as run by tp-swap with range 2, which gives this plan.", False),
        ("", "--plain", "", False),
        ("--range 5", "--range 5", "Shown as run by tp-swap with range 5", False),
        (
            "--range 5",
            "",
            "Moves only: tp-swap with range 2 gives another plan; see --solver",
            False,
        ),
        ("--range 5", "--range 3", "No swaps are shown: tp-swap with range 3 gives another", True),
        ("--range all", "--range all", "Shown as run by tp-swap with range all", False),
    ],
)
def test_a_replay_says_where_its_swaps_come_from(solved, flags, note, warned, caplog):
    assert main(["solve", "--plan", "plan.txt", *solved.split()]) == 0
    assert render(f"--plan plan.txt --out a.html {flags}") == 0
    page = Path("a.html").read_text(encoding="utf-8")
    assert f'<span id="note">{note or "</span>"}' in page
    assert ('"swaps":[' in page) == note.startswith("Shown")
    assert [note in message for message in caplog.messages] == [True] * warned


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--plan plan.txt --solver nope", "unknown solver 'nope'"),
        ("--plan plan.txt --range 1", "range 1 is unsafe"),
        ("--plan plan.txt --range 3 --plain", "leave out --solver and --range"),
        ("--plan plan.txt --range 3 --out a.png", "add --step or --time"),
        ("--plan plan.txt --bag run", "exclude each other"),
        ("--plan plan.txt --time 1", "add --bag"),
        ("--bag run --step 1", "with --bag use --time"),
        ("--bag run --time 1 --out a.gif", "for one moment, write a .png"),
        ("--solver tp-swap", "--solver needs a plan"),
        ("--range 3", "add --plan or --bag"),
    ],
)
def test_flags_that_do_not_go_together(flags, message, capsys):
    assert render(f"--scen row.yaml --out a.html {flags}") == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize("name", ["a.gif", "a.png", "a.html"])
def test_a_changed_roster_is_no_fault(name, caplog):
    rows = "(0,0),(2,0),(-1,-1),", "(1,0),(-1,-1),(-1,-1),", "(1,0),(-1,-1),(3,0),"
    Path("plan.txt").write_text("".join(f"{step}:{row}\n" for step, row in enumerate(rows)))
    assert render(f"--scen row.yaml --plan plan.txt --out {name}") == 0
    assert caplog.messages == []


def test_a_bag_needs_rosbags(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "rosbags.highlevel", None)
    assert render("--scen row.yaml --bag run --out a.html") == 2
    assert "pip install rosbags" in capsys.readouterr().err
