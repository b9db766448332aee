"""`tpswap fit`, judged by the file that it writes."""

import json
import math
from dataclasses import replace
from pathlib import Path

import pytest

from support.buildings import (
    drawn,
    floor_points,
    lane_gap,
    office,
    share_served,
    turned,
    two_rooms,
    write_map,
)
from tpswap_ros import read_scenario, solve
from tpswap_ros.bringup.fleet_file import read_fleet
from tpswap_ros.cli.main import main
from tpswap_ros.world.fit import search

OUT = Path("fleet.yaml")


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(search, "_MAX_TRIALS", 400)  # These maps are small.


@pytest.fixture
def fit(capsys):
    def run(occupancy, *flags, out=OUT):
        path = write_map(Path(), "map", occupancy)
        assert main(["fit", "--map", str(path), "--out", str(out), "--json", *flags]) == 0
        return json.loads(capsys.readouterr().out)

    return run


@pytest.mark.parametrize(
    "occupancy",
    [
        two_rooms(),
        office(3, 2, 0.6, seed=1),
        turned(office(3, 2, 0.6), math.radians(27)),
        turned(office(3, 2, 0.7), math.radians(-10), 0.02),
        turned(office(3, 2, 0.8), 0.0, 0.1),
        replace(office(3, 2, 0.6), x=5.1e5, y=-4.2e6, yaw=2.5),
    ],
    ids=["two rooms", "irregular", "turned", "fine", "coarse", "far origin"],
)
def test_the_grid_serves_the_floor_and_the_file_runs(fit, occupancy, caplog):
    result = fit(occupancy)
    scenario = read_scenario(OUT)
    grid, share = scenario.grid, share_served(scenario.grid, floor_points(occupancy, 0.17))
    assert share > 0.98 and result["served"] == pytest.approx(share, abs=0.01)
    assert lane_gap(grid, occupancy) >= 0.17 - 1e-6
    assert [grid.frame.x, grid.frame.y, grid.frame.yaw] == result["grid_origin"]
    solution = solve(scenario)
    assert solution.solved and 0 < solution.plan.makespan * grid.frame.cell_size < 8
    instance = read_fleet(str(OUT)).instance
    stated = [robot.point for robot in instance.sections().robots.values()]
    assert len(stated) == 3 and not caplog.records
    assert max(math.dist(p, grid.centre(c)) for p, c in zip(stated, scenario.starts)) < 1e-4


def test_cells_are_large_where_that_loses_nothing(fit):
    hall = fit(drawn(12, 9))
    assert hall["cell_size"] > 0.75 and hall["served"] > 0.995
    assert fit(office(4, 2, 0.6, seed=2))["cell_size"] < 0.65


def test_the_same_input_gives_the_same_file(fit):
    texts = [fit(office(2, 2, 0.6, seed=3)) and OUT.read_text() for _ in range(2)]
    assert texts[0] == texts[1] and not list(Path().glob("*.bak*"))


def test_what_is_cut_off_is_named(fit, capsys):
    # Only the disc's diameter fits through each bend of this passage, at no common spacing.
    maze = drawn(
        12, 6, (8, 0, 8.1, 2.6), (8, 2.95, 8.85, 6), (8.1, 0, 8.5, 2.6), (8.85, 2.65, 9.5, 6)
    )
    maze.values[:46, 170:190] = 100
    result = fit(maze)
    lost = result["cut_off"][0]
    assert lost["point"][0] > 9.5 and lost["area"] == pytest.approx(12.2, abs=1)
    assert result["served"] == pytest.approx(1 - lost["area"] / result["floor_area"], abs=0.02)
    assert main(["fit", "--map", "map.yaml", "--out", str(OUT)]) == 0
    assert f"cut off: {lost['area']:.1f} m^2 at {lost['point']} m" in capsys.readouterr().out


def test_a_keepout_is_fitted_round_and_found_from_another_folder(fit, tmp_path, monkeypatch):
    mask = replace(turned(drawn(2, 2, (0, 0, 2, 2)), 0.0, 0.1), x=3.0, y=0.0, yaw=0.5)
    write_map(Path(), "no go", mask)
    Path("fleets").mkdir()
    assert fit(drawn(6, 4), "--keepout", "no go.yaml", out="fleets/a.yaml")["served"] > 0.99
    assert "map: ../map.yaml\n" in Path("fleets/a.yaml").read_text()
    monkeypatch.chdir("/")
    assert lane_gap(read_scenario(tmp_path / "fleets/a.yaml").grid, mask, mask=True) > 0.1699


@pytest.mark.parametrize("margin", [0.01, 0.035, 0.2])
def test_the_drivers_tolerances_fit_the_margin(fit, margin):
    fit(drawn(5, 4), "--margin", str(margin))
    instance = read_fleet(str(OUT)).instance  # This checks the driver's settings.
    assert instance.geometry().margin == margin
    assert ("position_error" in instance.sections().driver.entries) == (margin < 0.06)


@pytest.mark.parametrize(("side", "radius"), [(0.8, 0.11), (1, 0.02), (12, 0.9)])
def test_tiny_rooms_and_robots_of_any_size(fit, side, radius):
    assert fit(drawn(side, side), "--robot-radius", str(radius))["served"] > 0.99
    assert solve(read_scenario(OUT)).solved


def edit(old, new):
    assert old in OUT.read_text()
    OUT.write_text(OUT.read_text().replace(old, new))
    return OUT.read_text()


def test_an_edited_file_keeps_all_but_its_grid(fit):
    write_map(Path(), "mask", drawn(6, 3, (0, 0, 0.3, 0.3)))
    fit(drawn(6, 3), "--robot-radius", "0.13", "--keepout", "mask.yaml")
    edit("robot_0:", "# Ours.\n  ada:")
    before = edit("grid_origin: ", "grid_origin:\n  ")
    result = fit(drawn(6, 3, (5.7, 0, 6, 3)), "--margin", "0.08")
    assert Path(result["backup"]).read_text() == before
    changed = set(OUT.read_text().splitlines()) - set(before.splitlines())
    assert {line.split(":")[0] for line in changed} <= {"margin", "cell_size", "grid_origin"}
    site = read_scenario(OUT).grid.site
    assert (site.robot_radius, site.margin, site.keepout is not None) == (0.13, 0.08, True)
    assert read_scenario(OUT).names[0] == "ada"


def test_a_file_that_would_not_run_is_kept_beside_a_new_one(fit, caplog):
    in_cells = "version: 1\nmap: map.yaml\nrobots: {a: {start: [1, 1]}}\ntargets: []\n"
    for backup in ("fleet.yaml.bak", "fleet.yaml.bak2"):
        OUT.write_text(in_cells)
        assert fit(drawn(4, 3))["backup"] == backup and Path(backup).read_text() == in_cells
    assert "its points are cells" in caplog.text and len(read_scenario(OUT).names) == 3
    astray = edit("targets:", "targets:\n  - [40, 1]")
    assert Path(fit(drawn(4, 3), "--margin", "0.1")["backup"]).read_text() == astray
    assert "is outside the map" in caplog.text and len(read_scenario(OUT).targets) == 3


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--out map.yaml", "this is the map"),
        ("--out map.pgm", "this is the map's image"),
        ("--keepout mask.yaml --out mask.yaml", "this is the keepout mask"),
        ("--keepout mask.yaml --out mask.pgm", "this is the mask's image"),
        ("--out mask.yaml", "cannot be read as a fleet file, so it is left alone"),
        ("--out gone/a.yaml", "its folder does not exist"),
        ("--map open", "is a grid already"),
        ("--keepout gone.yaml", "gone.yaml: cannot read the file"),
        ("--keepout mask.yaml", "outside the keepout zones"),
        ("--robot-radius 2", "no place on the map has 2.06 m"),
        ("--robot-radius 1.4", "the map is too small"),
        ("--robot-radius nan", "robot_radius must be a positive length"),
        ("--margin 0.001", "a margin of 0.001 m is too small for the driver"),
    ],
)
def test_bad_input_changes_nothing(capsys, flags, message):
    write_map(Path(), "map", drawn(3, 3))
    write_map(Path(), "mask", drawn(3, 3, (0, 0, 3, 3)))
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert main(["fit", "--map", "map.yaml", "--out", str(OUT), *flags.split()]) == 2
    assert message in capsys.readouterr().err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
