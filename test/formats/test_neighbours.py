"""The instances and plans of neighbouring tools, and the formats that are only named."""

import pytest

from support.samples import (
    EXPECTED,
    FREE,
    GRID,
    STARTS,
    TARGETS,
    TEXTS,
    edited,
    load,
    points,
    read,
    write_all,
)
from tpswap_ros.formats.instance import Instance, read_map, read_scenario
from tpswap_ros.formats.plan_text import read_plan
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.scenario import Scenario


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("a.map", ".G@.", "EE@E"),
        ("plan.txt", "(1,0),(3,1)", "(1,0,X_PLUS),(3,1, y_minus )"),
        ("kei18.txt", "agents=2\n", ""),
        ("kei18.txt", "agents=2", "agents = 2  # both"),
        ("kei18.txt", "3,0,1,0\n", "3,0,1,0\n1,1,2,1\n"),
        ("kei18.txt", ",", ";"),
        ("kei18.txt", ",", "\t"),
        ("result.txt", "solved=1", "solved=1\nhistory=\nelapsed:3,valid:1\nparams=\nparams="),
        ("libmrp.yaml", "- [2, 0]", "- [2, 0]\n  - [-1, 0]\n  - [4, 3]"),
        ("libmrp.yaml", "goal: [2, 2]", "potentialGoals: [[2, 2], [1, 0]]"),
        ("libmrp.yaml", "name: agent1", "name: my robot"),
        ("schedule.yaml", "agent1", "agent10"),
    ],
)
def test_a_quirk_changes_nothing(tmp_path, name, old, new):
    path = edited(tmp_path, name, old, new)
    if "potentialGoals" in new:
        path.write_text(path.read_text().replace("goal: [1, 0]", "potentialGoals: [[1, 0]]"))
    assert read(name, path) == EXPECTED[name]


@pytest.mark.parametrize(
    ("name", "old", "new", "line", "cause"),
    [
        ("plan.txt", "(1,0)", "(1,0,NORTH)", 2, "expected a cell"),
        ("kei18.txt", "agents=2", "agents=3", 3, "but the file has 2 rows"),
        ("kei18.txt", "agents=2", "agents=0", 3, "agents must be 1 to"),
        ("kei18.txt", "3,0,1,0", "3,0,1", 7, "expected 'key=value' or 'x_s,y_s,x_g,y_g'"),
        ("kei18.txt", "3,0,1,0", "2,0,1,0", 7, "start (2,0)"),
        ("kei18.txt", "max_timestep=9", "agents=1", 5, "repeated"),
        ("kei18.txt", "max_timestep", "task_num", 5, "pickup-and-delivery"),
        ("result.txt", "goals=(2,2),", "goals=", 6, "2 starts, but 1 goal"),
        ("result.txt", "1:(1,0),", "2:(1,0),", 9, "expected step 1"),
        ("libmrp.yaml", "  goal: [1, 0]\n", "", 5, "neither 'goal' nor 'potentialGoals'"),
        ("libmrp.yaml", "goal: [1, 0]", "goal: [2, 2]", 7, "is repeated"),
        ("libmrp.yaml", "obstacles", "obstacle", 10, "did you mean 'obstacles'?"),
        ("libmrp.yaml", "[4, 3]", "[4, 99999]", 9, "above the limit"),
        ("libmrp.yaml", "python/tuple", "python/object/apply:os.getcwd", 12, "tag"),
        ("schedule.yaml", "y: 1, t: 1", "y: 1, t: 0", 8, "must rise from 0"),
        ("schedule.yaml", "x: 3, y: 1", "x: 2.5, y: 1", 8, "x must be a whole number"),
        ("schedule.yaml", "  agent1:", "  lost: []\n  agent1:", 6, "has no path"),
    ],
)
def test_a_fault_is_named_with_its_line(tmp_path, name, old, new, line, cause):
    path = edited(tmp_path, name, old, new)
    with pytest.raises(InputError) as caught:
        read(name, path)
    assert str(caught.value).startswith(f"{path}:{line}: ") and cause in str(caught.value)


def test_a_result_file_is_a_scenario_too(tmp_path):
    assert points(load(write_all(tmp_path) / "result.txt")) == (STARTS, TARGETS)


def test_a_result_without_a_solution_says_so(tmp_path):
    path = tmp_path / "result.txt"
    path.write_text("agents=2\nsolved=0\nsolution=\n")
    with pytest.raises(InputError, match=r":2: .* the solver found none"):
        read_plan(path, GRID)


def test_a_random_instance_is_drawn_by_its_seed_with_a_warning(tmp_path, caplog):
    path = edited(tmp_path, "kei18.txt", "random_problem=0", "random_problem=1\nseed=5")
    assert points(load(path)) == points(Scenario.random(GRID, 2, 5))
    assert "drawn at random" in caplog.text
    assert points(load(path, seed=6)) == points(Scenario.random(GRID, 2, 6))
    assert load(path, agents=1).targets == load(path).targets[:1]


def test_kei18s_map_is_found_in_its_map_folder_and_is_never_a_bundled_one(tmp_path):
    for folder in "map", "instances/mapf":
        (tmp_path / folder).mkdir(parents=True)
    path = tmp_path / "instances/mapf/one.txt"
    path.write_text(TEXTS["kei18.txt"].replace("a.map", "warehouse.map"))
    with pytest.raises(InputError, match="cannot find the scenario's map"):
        load(path)
    (tmp_path / "map/warehouse.map").write_text(TEXTS["a.map"])
    assert load(path).grid.free.tolist() == FREE


def test_a_libmrp_instance_is_a_map_too_and_keeps_its_names(tmp_path):
    path = write_all(tmp_path) / "libmrp.yaml"
    assert read_map(path).free.tolist() == FREE
    assert load(path).names == ("agent0", "agent1")
    assert points(load(path, agents=1)) == (STARTS[:1], TARGETS[:1])
    with pytest.raises(InputError, match="this is the scenario"):
        Instance(scen=str(path)).check_output(str(path))
    with pytest.raises(InputError, match="is for a 4x3 map"):
        load(path, map="open")


def test_the_first_robots_bring_their_own_potential_goals(tmp_path):
    path = edited(tmp_path, "libmrp.yaml", "goal: [2, 2]", "potentialGoals: [[2, 2], [1, 1]]")
    assert points(load(path, agents=1))[1] == [(2, 2), (1, 1)]
    assert points(load(path))[1] == [(2, 2), (1, 1), (1, 0)]


def test_a_schedule_waits_between_its_states_and_after_them(tmp_path):
    path = edited(tmp_path, "schedule.yaml", "y: 1, t: 1", "y: 1, t: 3")
    assert read_plan(path, GRID).cells.tolist() == [[0, 3], [1, 3], [1, 3], [1, 7]]
    path = edited(tmp_path, "schedule.yaml", "y: 1, t: 1", "y: 1, t: 99999999999")
    with pytest.raises(InputError, match="above the limit"):
        read_plan(path, GRID)


@pytest.mark.parametrize("reader", [read_map, read_scenario, lambda path: read_plan(path, GRID)])
@pytest.mark.parametrize(
    ("text", "name"),
    [
        ('{\n\t"type": "FeatureCollection",\n\t"features": []\n}', "GeoJSON"),
        ("building_name: hall\nlevels:\n  L1: {lanes: []}\n", "an Open-RMF navigation graph"),
        ("name: hall\nlevels:\n  L1:\n    vertices: []\n", "an Open-RMF building map"),
        ("roadmap:\n  edges: [[A, B]]\nagents: []\n", "a libMultiRobotPlanning roadmap"),
        ('{"mapFile": "a.map", "agentFile": "a"}', "a League of Robot Runners problem"),
        ("amcl:\n  ros__parameters: {}\n", "a ROS parameter file"),
    ],
)
def test_a_format_that_is_not_read_is_named(tmp_path, reader, text, name):
    (tmp_path / "file").write_text(text)
    with pytest.raises(InputError, match=f"this is {name}.*, which tpswap does not read"):
        reader(tmp_path / "file")


def test_a_robot_may_be_called_as_another_formats_key(tmp_path):
    path = edited(tmp_path, "fleet.yaml", "ada", "dimensions")
    assert load(path).names == ("dimensions", "bo")


@pytest.mark.parametrize(
    ("comment", "encoding"),
    [("ﾂ、倉庫", "shift_jis"), ("ﾂ\u2026", "shift_jis"), ("倉庫", "iso2022_jp")],
)
def test_a_comment_that_yaml_cannot_take_is_blamed_on_the_encoding(tmp_path, comment, encoding):
    path = tmp_path / "fleet.yaml"
    path.write_bytes(f"version: 1\n# {comment}\n".encode(encoding))
    with pytest.raises(InputError, match=r":2: the file's encoding is not UTF-8.*save it as UTF-8"):
        load(path)
