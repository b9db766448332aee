"""The settings of a driven fleet: `range: all`, `lookahead`, and targets with a heading."""

import json

import pytest

from tpswap_ros.bringup.fleet_file import read_fleet
from tpswap_ros.bringup.simulation import simulation
from tpswap_ros.cli import sim
from tpswap_ros.cli.main import main
from tpswap_ros.formats.instance import Instance
from tpswap_ros.solvers.offline import solve
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.groups import MAX_RANGE
from tpswap_ros.world.spots import Spot

FLOWING = "fleet: {solver: tp-swap-smooth, range: All, lookahead: 16}"


@pytest.fixture
def fleet_file(tmp_path):
    def write(rest="", targets="[[1.3, 0.7]]"):
        path = tmp_path / "fleet.yaml"
        path.write_text(
            "version: 1\nmap: open\nunits: metres\nrobots: {a: {start: [0.25, 0.25]}}\n"
            f"targets: {targets}\n{rest}\n"
        )
        return str(path)

    return write


@pytest.fixture
def rehearsal(monkeypatch):
    """The solver, range and lookahead that `tpswap sim` gives its nodes."""

    def run(*flags):
        brought_up = []
        monkeypatch.setattr(sim, "supervise", lambda bringup: brought_up.append(bringup) or 0)
        assert main(["sim", *flags]) == 0
        brought_up[0].held.close()
        words = brought_up[0].processes[0].arguments
        values = dict(word.split(":=") for word in words if ":=" in word)
        return values["solver"].strip("'\""), int(values["range"]), int(values["lookahead"])

    return run


def test_a_fleet_file_may_say_range_all(fleet_file):
    settings = read_fleet(fleet_file(FLOWING)).settings
    assert (settings.range, settings.lookahead) == (MAX_RANGE, 16)


def test_range_all_is_one_group_for_the_flag_and_the_library(capsys):
    assert main(["solve", "--range", "all", "--json"]) == 0
    solution = solve(Instance().load(), range="all")
    assert solution.groups == 1
    assert json.loads(capsys.readouterr().out)["flowtime"] == solution.plan.flowtime


def test_a_rehearsal_plans_as_the_file_says_unless_a_flag_is_given(fleet_file, rehearsal):
    scen = "--scen", fleet_file(FLOWING)
    assert rehearsal(*scen, "--drive") == ("tp-swap-smooth", MAX_RANGE, 16)
    flags = "--lookahead", "0", "--range", "2"
    assert rehearsal(*scen, "--drive", *flags) == ("tp-swap-smooth", 2, 0)
    assert rehearsal(*scen) == ("tp-swap", 2, 0)


def test_a_file_without_a_lookahead_is_rehearsed_with_the_defaults(fleet_file, rehearsal):
    path = fleet_file("fleet: {solver: tp-swap-plus, range: 5}")
    assert rehearsal("--scen", path, "--drive") == ("tp-swap", 2, 0)


def test_a_lookahead_needs_bases():
    with pytest.raises(InputError, match="lookahead must go with drive"):
        simulation({"lookahead": 3})


def test_targets_in_metres_keep_their_points_and_headings(fleet_file, caplog):
    fleet = read_fleet(fleet_file(targets="[[1.3, 0.7], [2.45, 0.25, -1.5]]"))
    cells = [fleet.grid.cell(*fleet.grid.locate(*at)) for at in [(1.3, 0.7), (2.45, 0.25)]]
    assert fleet.spots == (Spot.of(cells[0], (1.3, 0.7)), Spot.of(cells[1], (2.45, 0.25), -1.5))
    simulation({"scen": fleet.instance.scen, "drive": True}).held.close()
    (warning,) = caplog.messages
    assert "stops 0.12 m from the target at [2.45, 0.25] m" in warning


@pytest.mark.parametrize(
    ("rest", "targets", "cause"),
    [
        ("fleet: {range: every}", "[]", "range must be a whole number"),
        ("fleet: {lookahead: -1}", "[]", "lookahead must be 0 to"),
        ("", "[[1, 1, 90]]", "90 degrees are 1.5708"),
        ("", "[[1, 1, north]]", "yaw must be a number"),
        ("", "[[1, 1, 0, 0]]", r"must be \[x, y\] or \[x, y, yaw\]"),
    ],
)
def test_a_bad_value_is_named_with_its_line(fleet_file, rest, targets, cause):
    with pytest.raises(InputError, match=rf"fleet.yaml:\d: .*{cause}"):
        read_fleet(fleet_file(rest, targets))


@pytest.mark.parametrize("words", [["1,2,3"], ["--metres", "1,2,nan"], ["--metres", "1,2,3,4"]])
def test_a_bad_heading_on_the_command_line_is_named(words, capsys):
    assert main(["fleet", "targets", *words]) == 2
    assert "X,Y,YAW" in capsys.readouterr().err
