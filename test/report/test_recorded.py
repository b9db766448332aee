"""`tpswap render --bag`, on bags that the package `rosbags` writes."""

import contextlib
import math
import sqlite3
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

pytest.importorskip("rosbags", reason="rosbags is not installed")

from support.bags import entry, message, pose, write_bag
from support.pictures import has_colour
from tpswap_ros.cli.main import main
from tpswap_ros.formats.bag import TOPICS, read_bag
from tpswap_ros.report.colours import LINK, ROBOT, SWAP
from tpswap_ros.report.map_layers import MapLayers
from tpswap_ros.report.recorded import recorded_scene
from tpswap_ros.report.talk import Swap
from tpswap_ros.world.frame import Frame
from tpswap_ros.world.grid import Grid
from tpswap_ros.world.scenario import Scenario

SCENARIO = """version: 1
map: row.map
robots: {ada: {start: [0, 0]}, bo: {start: [1, 0]}}
targets: [[1, 0], [5, 0]]
"""
ROW = Grid(np.ones((1, 8)))


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("row.map").write_text("type octile\nheight 1\nwidth 8\nmap\n........\n")
    Path("row.yaml").write_text(SCENARIO)


def standing(robot, x, first=0, last=4):
    return [pose(100 + time, robot, x, 0.25) for time in range(first, last + 1)]


def status(seconds, *targets):
    cells = [message("tpswap_msgs/msg/Cell", x=x, y=y) for x, y in targets]
    content = message("tpswap_msgs/msg/FleetStatus", targets=cells)
    return entry(seconds, "/tpswap/status", content)


def trace(seconds, step, cells, claims, priorities):
    columns = {"cells": cells, "claims": claims, "priorities": priorities}
    content = message(
        "tpswap_msgs/msg/Trace", missions=[0, 0], steps=[step] * 2, robots=[0, 1], **columns
    )
    return entry(seconds, "/tpswap/trace", content)


def swapping(cells=(0, 1)):
    return [
        *standing("ada", 0.25),
        *standing("bo", 0.75),
        status(100, (1, 0), (5, 0)),
        trace(101, 0, cells, [5, 1], [1, 2]),
        trace(102, 1, cells, [1, 5], [2, 1]),
    ]


def scene_of(path, grid=ROW):
    scenario = Scenario.from_xy(grid, [(0, 0), (1, 0)], [(1, 0), (5, 0)], ["ada", "bo"])
    return recorded_scene(MapLayers(grid), scenario, read_bag(path, scenario.names), 3, "")


def render(words):
    return main(["render", "--scen", "row.yaml", "--bag", "run", *words.split()])


@pytest.mark.parametrize(("storage", "suffix"), [("mcap", "mcap"), ("sqlite3", "db3")])
def test_a_bag_gives_poses_targets_and_swaps(storage, suffix):
    write_bag("run", [*swapping(), status(103, (0, 0))], storage)
    for path in "run", str(*Path("run").glob(f"*.{suffix}")):
        scene = scene_of(path)
        assert (scene.seconds, scene.warning) == (4, "")
        assert (scene.talk.reach, scene.talk.swaps) == (3, (Swap(10, (0, 1), (1, 5)),))
        assert [scene.targets_at(step) for step in (0, 29, 31)] == [(1, 5), (1, 5), (0,)]
        assert [scene.parked(step).tolist() for step in (0, 40)] == [[False, True], [True, False]]


def test_each_kind_of_picture():
    write_bag("run", swapping())
    assert render("--out a.html --time 2") == 0 and '"step":20' in Path("a.html").read_text("utf-8")
    assert render("--out a.gif --size 200") == 0 and Image.open("a.gif").n_frames == 41
    for flags, colours in [("", {ROBOT}), ("--time 1.5 --range 2", {ROBOT, LINK, SWAP})]:
        assert render(f"--out a.png --size 600 {flags}") == 0
        pixels = Image.open("a.png").convert("RGB")
        assert {ink for ink in (ROBOT, LINK, SWAP) if has_colour(pixels, ink, 0).any()} == colours


def test_a_swap_that_was_over_before_the_recording_is_not_shown():
    assert scene_of(write_bag("run", swapping(cells=(6, 7)))).talk.swaps == ()


def test_poses_are_in_the_map_frame_of_a_turned_grid():
    grid = Grid(np.ones((1, 8)), frame=Frame(0.5, 10.0, 20.0, math.pi / 2))
    # Along the grid's row, and turning through the angle at which yaw wraps round.
    poses = [pose(0, "ada", 9.85, 20.25, math.pi - 0.1), pose(1, "ada", 9.85, 20.75, 0.1 - math.pi)]
    scene = scene_of(write_bag("run", poses), grid)
    assert scene.positions(5)[0] == pytest.approx([1.0, 0.7])
    assert scene.headings(5)[0] == pytest.approx([0, -1])
    assert scene.warning == "the bag holds no pose of bo"


def test_a_robot_that_is_carried_or_falls_silent_never_glides():
    carried = [*standing("ada", 0.25, 0, 2), *standing("ada", 1.05, 10, 20)]
    leaping = [*standing("bo", 0.75, 0, 5), pose(105.01, "bo", 3.75, 0.25)]
    waiting = [*standing("cy", 2.25, 6, 7), *standing("cy", 2.25, 18, 20)]
    scene = scene_of(write_bag("run", [*carried, *leaping, *waiting]))
    assert scene.names == ("ada", "bo", "cy")
    moments = np.array([scene.positions(time)[:, 0] for time in np.arange(0, 200.1, 0.25)])
    places = [set(x[np.isfinite(x)].round(6)) for x in moments.T]
    assert places == [{0.5, 2.1}, {1.5, 7.5}, {4.5}]
    present = [np.isfinite(scene.points(step)[:, 0]).tolist() for step in (10, 40, 150)]
    assert present == [[True, True, False], [False, True, False], [True, False, True]]


def test_a_robot_that_crosses_a_target_does_not_fill_it():
    poses = [pose(time, "ada", 0.25 + 0.2 * min(time, 12.5), 0.25) for time in range(20)]
    scene = scene_of(write_bag("run", poses))
    assert [scene.filled(step).tolist() for step in (25, 130)] == [[False, False], [False, True]]


def test_a_long_recording_is_sampled_less_often():
    scene = scene_of(write_bag("run", [pose(0, "ada", 0.25, 0.25), pose(86_400, "ada", 0.3, 0.25)]))
    assert scene.last_step <= 40_000 and scene.seconds == pytest.approx(86_400, abs=scene.period)


def test_a_bag_without_definitions_gives_its_poses():
    write_bag("run", swapping(), "sqlite3")
    with contextlib.closing(sqlite3.connect(*Path("run").glob("*.db3"))) as database:
        database.executescript("DROP TABLE message_definitions; UPDATE schema SET schema_version=3")
    scene = scene_of("run")
    assert scene.points(0)[:, 0].tolist() == [0.5, 1.5] and scene.talk.swaps is None
    assert "no message definitions" in scene.talk.note


def test_one_fleet_of_two(capsys):
    write_bag("run", [*standing("ada", 0.25), *standing("site/hall/ada", 2.25)])
    assert render("--out a.html") == 2
    assert "give --bag-namespace one of /, /site/hall" in capsys.readouterr().err
    for namespace, x in [("/", 0.25), ("site/hall", 2.25)]:
        assert read_bag("run", ["ada"], namespace).poses["ada"][0, 1] == x


@pytest.mark.parametrize(
    ("messages", "flags", "words"),
    [
        ([status(0)], "", f"run: it holds no /<robot>/fleet_pose: record with --regex '{TOPICS}'"),
        (standing("cy", 0.25), "", "run: it has poses of cy, but of no robot of the scenario"),
        (standing("ada", 50.0), "", "run: none of its poses lies on the map"),
        (standing("ada", math.nan), "", "run: none of its poses is a finite number"),
        ([*standing("ada", 0.25), status(100, (3, 4))], "", "its target (3,4) is no free cell"),
        ([(0, *pose(0, "ada", 0, 0)[1:3], b"\0\1\0\0\1")], "", "run: cannot read the bag"),
        (standing("ada", 0.25), "--time 5", "run: no time 5: it lasts 4 s"),
        (standing("ada", 0.25), "--time nan", "run: no time nan"),
        (standing("ada", 0.25), "--bag-namespace site", "no such fleet in /site, only in /"),
        (standing("ada", 0.25), "--bag nowhere", "nowhere: no such bag"),
        (standing("ada", 0.25), "--bag row.map", "a bag is a rosbag2 folder"),
        (standing("ada", 0.25), "--bag .", "no metadata.yaml"),
    ],
)
def test_bad_input_is_named(messages, flags, words, capsys):
    write_bag("run", messages)
    assert render(f"--out a.html {flags}") == 2
    assert words in capsys.readouterr().err and not Path("a.html").exists()


@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
def test_a_file_that_was_cut_short(storage, capsys):
    write_bag("run", swapping(), storage)
    (file,) = Path("run").glob("run*")
    file.write_bytes(file.read_bytes()[:3000])
    assert render("--out a.html") == 2
    assert "run: cannot read the bag" in capsys.readouterr().err


def test_the_manual_names_the_topics():
    assert f"'{TOPICS}'" in (Path(__file__).parents[2] / "docs" / "watching.md").read_text("utf-8")
