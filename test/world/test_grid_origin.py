"""Grids that are shifted and turned on their map, and keepout masks."""

import random
from dataclasses import replace

import numpy as np
import pytest

from support.buildings import drawn, gaps_to, two_rooms, write_map
from tpswap_ros.formats.instance import Instance
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.occupancy import Geometry, Occupancy, planning_grid

FLEET = "version: 1\nmap: map.yaml\nunits: metres\nrobots: {a: {start: [1, 1]}}\ntargets: []\n"


def specks(draw, value):
    resolution = draw.choice((0.03, 0.05, 0.1, 0.7))
    values = np.zeros([round(draw.uniform(2, 4) / resolution) for _ in range(2)], dtype=np.int8)
    for _ in range(draw.randrange(1, 6)):
        values[draw.randrange(len(values)), draw.randrange(values.shape[1])] = value
    return Occupancy(values, resolution, *(draw.uniform(-1, 1) for _ in range(3)))


def test_cells_and_moves_of_any_grid_are_those_that_the_disc_clears():
    closed_between_free_cells = 0
    for seed in range(60):
        draw = random.Random(seed)
        walls, mask = specks(draw, draw.choice((-1, 100))), specks(draw, 100)
        origin = tuple(draw.uniform(-3, 3) for _ in range(3))
        grid = planning_grid(walls, Geometry(draw.uniform(0.35, 0.7)), origin, mask)

        def gaps(points, walls=walls, mask=mask):
            return np.minimum(gaps_to(walls, points), gaps_to(mask, points, mask=True))

        # One ring of cells beyond the grid shows that it leaves no usable cell out.
        ring = np.mgrid[-1 : grid.width + 1, -1 : grid.height + 1].T[::-1] + 0.5
        fits = gaps(grid.frame.points_to_world(ring).reshape(-1, 2)) >= 0.17
        assert fits.tolist() == np.pad(grid.free, 1).ravel().tolist(), seed
        for x, y in np.argwhere(grid.free.T).tolist():
            for is_open, other in ((grid.east[y, x], (x + 1, y)), (grid.south[y, x], (x, y + 1))):
                if grid.contains(*other) and grid.is_free(grid.cell(*other)):
                    ends = grid.centre(grid.cell(x, y)), grid.centre(grid.cell(*other))
                    least = gaps(np.linspace(*ends, 200)).min()
                    assert least >= 0.17 - 1e-8 if is_open else least < 0.1701, seed
                    closed_between_free_cells += not is_open
        assert np.allclose(np.sin(np.pi * np.array(grid.frame.from_world(*origin[:2]))), 0)
    assert closed_between_free_cells > 20


def test_the_maps_own_origin_gives_the_plain_grid():
    occupancy = replace(two_rooms(), x=-3.0, y=2.0, yaw=0.4)
    plain = planning_grid(occupancy, Geometry())
    assert planning_grid(occupancy, Geometry(), (-3.0, 2.0, 0.4)).digest == plain.digest


@pytest.fixture
def fleet(tmp_path):
    write_map(tmp_path, "map", drawn(6, 3))
    # Its pixels are 0.5 m and it begins at (2, 0): it bars x from 3 to 4, and y up to 2.
    values = np.array([[0, -1, 100, 100]] * 4, dtype=np.int8)
    write_map(tmp_path, "mask", Occupancy(values, 0.5, 2.0, 0.0))

    def write(keys):
        (tmp_path / "fleet.yaml").write_text(FLEET + keys)
        return str(tmp_path / "fleet.yaml")

    return write


def test_a_keepout_bars_its_occupied_pixels_and_leaves_the_map_plain(fleet):
    instance = Instance(scen=fleet("keepout: mask.yaml\n"))
    grid = instance.load().grid
    barred = {grid.centre(cell) for cell in np.flatnonzero(~grid.free).tolist()}
    assert barred == {(x, y) for x in (3.25, 3.75) for y in (0.25, 0.75, 1.25, 1.75)}
    assert not instance.occupancy().values.any()


def test_the_flag_takes_the_place_of_the_files_keepout(fleet, tmp_path):
    flagged = Instance(scen=fleet("keepout: gone.yaml\n"), keepout=str(tmp_path / "mask.yaml"))
    assert np.count_nonzero(~flagged.load().grid.free) == 8


def test_a_map_from_a_topic_gives_the_same_grid(fleet, tmp_path):
    path = fleet("keepout: mask.yaml\ngrid_origin: [0.4, -2.6, 0.3]\n")
    from_file = Instance(scen=path).load().grid
    (tmp_path / "map.yaml").unlink()
    heard = replace(drawn(6, 3), resolution=float(np.float32(0.05)))
    assert Instance(scen=path).load(heard).grid.digest == from_file.digest
    assert (from_file.frame.x, from_file.frame.y, from_file.frame.yaw) == (0.4, -2.6, 0.3)


def test_a_mask_that_misses_the_map_is_warned_of(fleet, tmp_path, caplog):
    write_map(tmp_path, "far", replace(drawn(1, 1, (0, 0, 1, 1)), x=50.0))
    assert Instance(scen=fleet("keepout: far.yaml\n")).load().grid.free.all()
    assert "no occupied pixel of the keepout mask lies on the map" in caplog.text


@pytest.mark.parametrize(
    ("keys", "flags", "message"),
    [
        ("grid_origin: [1, 2]", {}, r"fleet.yaml:6: grid_origin must be \[x, y, yaw\]"),
        ("grid_origin: [1, 2, 45]", {}, "fleet.yaml:6: yaw is in radians"),
        ("grid_origin: [1e300, 2, 0]", {}, "outside any map"),
        ("grid_origin: [-1e8, 2, 0]", {}, "above the limit"),
        ("grid_origin: [0, 0, 0]", {"map": "open"}, "fleet.yaml:6: grid_origin needs a ROS map"),
        ("keepout: mask.yaml", {"map": "open"}, "a keepout mask needs a ROS map"),
        ("keepout: gone.yaml", {}, "fleet.yaml:6: cannot find the keepout mask 'gone.yaml'"),
        ("keepout: mask.pgm", {}, "an image has no scale"),
    ],
)
def test_bad_keys(fleet, keys, flags, message):
    with pytest.raises(InputError, match=message):
        Instance(scen=fleet(keys), **flags).load()
