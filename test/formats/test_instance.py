import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import tpswap_ros
from support.samples import FREE, STARTS, TARGETS, TEXTS, edited, load, points, write_all
from tpswap_ros.formats.instance import Instance, read_map
from tpswap_ros.share import config_dir
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.occupancy import Geometry, Occupancy


def test_no_instance_is_the_bundled_example():
    assert len(Instance().load().starts) == 20
    assert points(Instance().load()) == points(load("example"))
    assert Instance().occupancy() is None


def test_agents_or_a_seed_alone_draw_on_the_example_map():
    assert len(Instance(agents=70).load().starts) == 70
    assert Instance(agents=70).load().grid.digest == Instance().load().grid.digest
    draws = [points(Instance(seed=seed).load()) for seed in (1, 1, 2)]
    assert draws[0] == draws[1] != draws[2]


def test_a_small_map_without_agents_gets_a_fleet_that_fits(tmp_path):
    assert len(Instance(map=str(write_all(tmp_path) / "a.map")).load().starts) == 2


@pytest.mark.parametrize("name", ["example", "open", "maze", "Warehouse", "lab"])
def test_a_bundled_map_is_found_by_name_and_is_connected(name):
    scenario = Instance(map=name).load()
    assert len(scenario.starts) == 20
    assert len(set(scenario.grid.parts[scenario.grid.free.ravel()])) == 1


def test_every_bundled_scenario_loads_without_a_warning(caplog):
    scenarios = {path.name: load(path.stem) for path in (config_dir() / "scenarios").iterdir()}
    assert (len(scenarios["spares.yaml"].starts), len(scenarios["spares.yaml"].targets)) == (8, 5)
    lab = scenarios["lab.yaml"]
    assert lab.grid.centre(lab.starts[0]) == pytest.approx((0.25, 1.25))
    assert not caplog.records


def test_a_file_wins_over_a_bundled_name_but_a_folder_does_not(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("open.map").write_text(TEXTS["a.map"])
    Path("open").mkdir()
    assert Instance(map="open.map").load().grid.width == 4
    assert Instance(map="open").load().grid.width == 24


@pytest.mark.parametrize("flags", [{"map": "lab.yaml"}, {"scen": "lab.yaml"}, {"map": "maze.map"}])
def test_a_missing_file_never_turns_into_a_bundled_one(tmp_path, monkeypatch, flags):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match="no such file"):
        Instance(**flags).load()


def test_a_scenario_names_a_bundled_map_only_without_its_suffix(tmp_path):
    path = tmp_path / "f.yaml"
    text = "version: 1\nmap: {}\nrobots: {{a: {{start: [1, 1]}}}}\ntargets: []\n"
    path.write_text(text.format("open"))
    assert Instance(scen=str(path)).load().grid.width == 24
    path.write_text(text.format("open.map"))
    with pytest.raises(InputError, match="cannot find the scenario's map"):
        Instance(scen=str(path)).load()


def test_seed_0_is_a_seed_like_any_other():
    drawn = Instance(seed=0).load()
    assert drawn.starts == Instance(map="example").load().starts != Instance().load().starts


def test_the_library_reads_a_scenario_as_the_commands_do():
    expected = Instance(scen="turtlebot3").load()
    scenario = tpswap_ros.read_scenario(config_dir() / "scenarios" / "turtlebot3.yaml")
    assert (scenario.grid.digest, scenario.starts) == (expected.grid.digest, expected.starts)
    lab = config_dir() / "maps" / "lab.yaml"
    assert tpswap_ros.read_map(lab).digest != expected.grid.digest
    geometry = tpswap_ros.Geometry(margin=Instance(scen="turtlebot3").geometry().margin)
    assert tpswap_ros.read_map(lab, geometry).digest == expected.grid.digest


def test_a_tilde_is_the_home_folder(tmp_path, monkeypatch):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(write_all(tmp_path)))
    assert Instance(map="~/a.map").load().grid.free.tolist() == FREE


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ({"map": "opne"}, "opne: no such file.*maze, open"),
        ({"map": "nowhere/open.map"}, "cannot read the file"),
        ({"map": "."}, "cannot read the file"),
        ({"map": ""}, "empty name"),
        ({"map": "a/\0"}, "cannot read the file"),
        ({"scen": "example", "agents": 21}, "1 to 20"),
        ({"scen": "example", "agents": 0}, "1 to 20"),
        ({"scen": "example", "agents": -1}, "1 to 20"),
        ({"agents": 0}, "cannot place 0 robots"),
        ({"cell_size": float("nan")}, "cell_size must be a positive length"),
        ({"map": "lab", "cell_size": 0.3}, "must be above 0.34"),
    ],
)
def test_a_wrong_flag_is_explained(flags, cause):
    with pytest.raises(InputError, match=cause):
        Instance(**flags).load()


@pytest.mark.parametrize("name", ["a.scen", "0_task.xml"])
def test_agents_takes_the_first_rows(tmp_path, name):
    assert points(load(write_all(tmp_path) / name, agents=1)) == (STARTS[:1], TARGETS[:1])


def test_agents_keeps_every_target_of_a_yaml_scenario(tmp_path):
    scenario = load(write_all(tmp_path) / "fleet.yaml", agents=1)
    assert points(scenario) == (STARTS[:1], TARGETS)
    assert scenario.names == ("ada",)


def test_a_repeated_start_beyond_the_rows_taken_is_no_error(tmp_path):
    path = edited(tmp_path, "a.scen", "3\t3\t0", "3\t0\t0")
    assert points(load(path, agents=1)) == (STARTS[:1], TARGETS[:1])


def test_a_scen_finds_its_map_one_folder_up(tmp_path):
    (write_all(tmp_path) / "scen-random").mkdir()
    path = (tmp_path / "a.scen").rename(tmp_path / "scen-random" / "a.scen")
    assert load(path).grid.free.tolist() == FREE


@pytest.mark.parametrize(
    ("new", "cause"),
    [
        ("", "names no map"),
        ("map: lab.yaml", "cannot find"),
        ("map: old/a.map", r"fleet\.yaml:2: cannot find .*'old/a\.map'"),
    ],
)
def test_a_scenario_without_its_map_needs_the_flag(tmp_path, new, cause):
    path = edited(tmp_path, "fleet.yaml", "map: a.map", new)
    with pytest.raises(InputError, match=cause):
        load(path)
    assert points(load(path, map=str(tmp_path / "map.xml"))) == (STARTS, TARGETS)


def test_flags_win_over_the_file_and_the_file_over_the_defaults(tmp_path):
    path = edited(tmp_path, "fleet.yaml", "units: cells", "cell_size: 0.8\nmargin: 0.1")
    instance = Instance(scen=str(path), cell_size=1.0)
    assert instance.geometry() == Geometry(cell_size=1.0, robot_radius=0.11, margin=0.1)
    assert instance.load().grid.frame.cell_size == 1.0


def test_a_grid_map_takes_any_cell_size():
    assert read_map(config_dir() / "maps" / "open.map", Geometry(0.1)).frame.cell_size == 0.1


def test_a_map_from_a_topic_replaces_the_file():
    file = Instance(scen="lab").occupancy()
    topic = Occupancy(file.values, float(np.float32(file.resolution)), file.x, file.y, file.yaw)
    scenario = Instance(scen="lab", map="not/there.yaml").load(topic)
    assert scenario.grid.digest == load("lab").grid.digest
    assert points(scenario) == points(load("lab"))


def in_metres(folder, start, units="metres"):
    path = write_all(folder) / "fleet.yaml"
    robots = f"robots: {{a: {{start: {start}}}}}"
    path.write_text(f"version: 1\nmap: ros.yaml\nunits: {units}\n{robots}\ntargets: []\n")
    return path


@pytest.mark.parametrize("units", ["metres", "Meters"])
def test_a_point_in_metres_picks_the_cell_under_it(tmp_path, units):
    assert points(load(in_metres(tmp_path, [1.99, 1.01], units))) == ([(3, 0)], [])


def test_an_error_in_metres_shows_the_point_as_written(tmp_path):
    with pytest.raises(InputError, match=r":4 \(\[0\.2, 0\.3\] m\): start \(0,2\) is on a wall"):
        load(in_metres(tmp_path, [0.2, 0.3]))


@pytest.mark.parametrize("name", ["no", "null", "True", "on", "Ada"])
def test_a_name_stays_as_written(tmp_path, name):
    assert load(edited(tmp_path, "fleet.yaml", "  bo:", f"  {name}:")).names == ("ada", name)


SETTINGS = """\
fleet: {Range: 3, peer: no, name: 1e3}
driver: &usual
  max_speed: 1e-1
  stamped: 1
robots:
  cy:
    start: [1, 1]
    driver: {<<: *usual, max_speed: 2}
"""


def test_fleet_sections_give_typed_values_and_their_lines(tmp_path):
    path = edited(tmp_path, "fleet.yaml", "robots:\n", SETTINGS)
    sections = Instance(scen=str(path)).sections()
    fleet = sections.fleet.read({"range": int, "peer": str, "name": str, "other": float})
    assert fleet == {"range": 3, "peer": "no", "name": "1e3"}
    types = {"max_speed": float, "stamped": bool}
    assert sections.driver.read(types) == {"max_speed": 0.1, "stamped": True}
    assert sections.robots["cy"].driver.read(types) == {"max_speed": 2.0, "stamped": True}
    assert sections.robots["bo"].driver.read(types) == {}
    assert {name: r.yaw for name, r in sections.robots.items()} == {"cy": 0, "ada": 0, "bo": 1.5}
    assert sections.driver.where("stamped") == f"{path}:7"
    assert sections.driver.where("absent") == f"{path}:5"
    with pytest.raises(InputError, match=r":7: unknown key 'stamped'.*did you mean 'stamp'"):
        sections.driver.read({"max_speed": float, "stamp": bool})
    for kind in (int, bool):
        with pytest.raises(InputError, match=":6: max_speed must be"):
            sections.driver.read(types | {"max_speed": kind})


def test_other_formats_have_empty_fleet_sections():
    sections = Instance(scen="example").sections()
    assert not sections.robots
    assert sections.fleet.read({}) == sections.driver.read({}) == {}


def test_a_grid_instance_imports_neither_yaml_nor_pillow():
    code = (
        "import sys; from tpswap_ros.formats.instance import Instance; Instance().load();"
        "sys.exit('yaml' in sys.modules or 'PIL' in sys.modules)"
    )
    subprocess.run(
        [sys.executable, "-c", code], cwd=Path(tpswap_ros.__path__[0]).parent, check=True
    )
