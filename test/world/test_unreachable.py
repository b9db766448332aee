"""Points that miss the grid: which cell they take, and what is blamed when there is none."""

import json
import logging

import pytest

from support.buildings import drawn, two_rooms, write_map
from tpswap_ros.cli.main import main
from tpswap_ros.formats.instance import Instance
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.scenario import place_targets

ORIGIN = "grid_origin: [0, 0, 0]"
LEFT, RIGHT = [1.25, 1.25], [4.75, 1.25]
WALLED, WIDE_OPEN = two_rooms((1.5, 1.5)), two_rooms((0.5, 2.5))
DOOR_MASK = drawn(6, 3, (2.9, 0, 3.1, 3))


@pytest.fixture
def fleet(tmp_path):
    def write(occupancy, starts, targets, keys="", mask=None):
        write_map(tmp_path, "map", occupancy)
        if mask:
            keys += f"\nkeepout: {write_map(tmp_path, 'mask', mask).name}"
        robots = json.dumps({f"r{n}": {"start": start} for n, start in enumerate(starts)})
        path = tmp_path / "fleet.yaml"
        path.write_text(
            f"version: 1\nmap: map.yaml\nunits: metres\nrobots: {robots}\n"
            f"targets: {targets}\n{keys}\n"
        )
        return Instance(scen=str(path))

    return write


def refusal(instance):
    with pytest.raises(InputError) as error:
        instance.load()
    return str(error.value)


def centres(instance):
    scenario = instance.load()
    return [
        [list(scenario.grid.centre(c)) for c in of] for of in (scenario.starts, scenario.targets)
    ]


@pytest.mark.parametrize("keys", ["", ORIGIN])
def test_only_a_split_of_the_grids_own_making_is_blamed_on_it(fleet, keys):
    split = refusal(fleet(two_rooms(), [LEFT], [RIGHT], keys))
    assert "unreachable" in split and "the grid is to blame" in split and "tpswap fit" in split
    for occupancy in (WALLED, two_rooms((1.35, 1.65))):
        walled = refusal(fleet(occupancy, [LEFT], [RIGHT], keys))
        assert "unreachable" in walled and "blame" not in walled and "tpswap fit" not in walled
    for occupancy in (WIDE_OPEN, two_rooms()):
        barred = refusal(fleet(occupancy, [LEFT], [RIGHT], keys, DOOR_MASK))
        assert "a keepout zone closes the way" in barred and "tpswap fit" not in barred


def test_a_target_on_no_usable_cell_says_why(fleet):
    pillar = drawn(6, 3, (2.2, 1.2, 2.3, 1.3))
    assert "the grid is to blame" in refusal(fleet(pillar, [LEFT], [[2.49, 1.49]]))
    assert "is on a wall or obstacle. The" in refusal(fleet(pillar, [LEFT], [[2.25, 1.25]]))
    assert "is in a keepout zone" in refusal(fleet(drawn(6, 3), [LEFT], [[2.25, 1.25]], "", pillar))


def test_new_targets_of_a_running_fleet(fleet):
    split = fleet(two_rooms(), [LEFT], []).load()
    with pytest.raises(InputError, match="the grid is to blame"):
        place_targets(split.grid, [split.grid.locate(*RIGHT)], split.starts)
    whole = fleet(two_rooms((1.0, 1.5)), [LEFT], []).load()
    grid = whole.grid.without([whole.grid.cell(*whole.grid.locate(2.75, 1.25))])
    with pytest.raises(InputError, match=r"a retired robot .* closes the way$"):
        place_targets(grid, [grid.locate(*RIGHT)], whole.starts)


@pytest.mark.parametrize(("occupancy", "blamed"), [(two_rooms(), True), (WALLED, False)])
def test_empty_targets_are_explained(fleet, capsys, caplog, occupancy, blamed):
    path = fleet(occupancy, [LEFT, [0.25, 0.25], RIGHT], [[5.25, 0.25], [5.25, 2.25]]).scen
    assert main(["solve", "--scen", path]) == 0
    out = capsys.readouterr().out
    assert "empty targets" in out and ("for 1 of them the grid is to blame" in out) == blamed
    assert ("1 target will stay empty: the grid is to blame" in caplog.text) == blamed
    main(["solve", "--scen", path, "--json"])
    assert json.loads(capsys.readouterr().out).get("lost_to_grid", 0) == blamed


@pytest.mark.parametrize(("occupancy", "blamed"), [(two_rooms(), True), (WALLED, False)])
def test_random_robots_on_a_split_grid_get_a_warning(tmp_path, caplog, occupancy, blamed):
    Instance(map=str(write_map(tmp_path, "map", occupancy))).load()
    assert ("only 50 % of the cells: the grid is to blame" in caplog.text) == blamed


def test_a_node_does_not_work_out_the_floor(fleet, caplog):
    caplog.set_level(logging.ERROR, "tpswap_ros")
    scenario = fleet(two_rooms(), [LEFT, [0.25, 0.25], RIGHT], [[5.25, 0.25], [5.25, 2.25]]).load()
    assert "floor" not in vars(scenario.grid.site)


def test_a_point_takes_the_nearest_free_cell(fleet, caplog):
    pillar = drawn(6, 3, (2.2, 1.2, 2.3, 1.3))
    instance = fleet(pillar, [[2.45, 1.3], [0.3, 0.4], [0.25, 0.3]], [[2.2, 1.05]], ORIGIN)
    assert centres(instance) == [[[2.75, 1.25], [0.25, 0.75], [0.25, 0.25]], [[2.25, 0.75]]]
    assert instance.sections().robots["r0"].point == (2.45, 1.3)
    assert len(caplog.records) == 3
    assert "start at [2.45, 1.3] m is on no usable cell, so it takes the cell at" in caplog.text
    assert "shares its cell with another start" in caplog.text


def test_a_point_stays_on_its_side_of_a_wall(fleet):
    # The cell from x = 3 to 3.5 has its centre right of the wall, and its left edge left of it.
    screen = drawn(6, 3, (3.0, 0, 3.05, 2))
    moved = "grid_origin: [-0.05, 0, 0]\nmargin: 0.03"
    assert centres(fleet(screen, [LEFT], [[2.97, 0.25]], moved))[1] == [[2.7, 0.25]]


def test_a_point_on_an_island_moves_to_the_largest_part(fleet):
    # Its cell at (0.25, 0.25) is usable, and a post blocks each of that cell's two moves.
    posts = drawn(6, 3, (0.45, 0.05, 0.55, 0.1), (0.05, 0.45, 0.1, 0.55))
    assert centres(fleet(posts, [LEFT], [[0.45, 0.4]], ORIGIN))[1] == [[0.75, 0.25]]


def test_a_point_with_no_cell_in_reach_is_told_the_nearest(fleet):
    block = drawn(6, 3, (2, 0, 4, 2))
    assert refusal(fleet(block, [LEFT], [[2.1, 0.3]], ORIGIN)).endswith(
        "the target at [2.1, 0.3] m is on a wall or obstacle. "
        "The nearest usable cell has its centre at [1.75, 0.25] m"
    )
    assert "is outside the map. The nearest" in refusal(fleet(block, [[-9, 1]], [], ORIGIN))
    assert "is repeated" in refusal(fleet(block, [LEFT, LEFT], [], ORIGIN))


def test_a_second_room_may_have_robots_and_targets_of_its_own(fleet):
    starts, targets = [LEFT, RIGHT], [[0.25, 0.25], [5.25, 0.25]]
    assert centres(fleet(WALLED, starts, targets, ORIGIN)) == [starts, targets]
