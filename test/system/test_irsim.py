"""The real commands drive robots in ir-sim, whose own state and collision flags judge them."""

import math

import numpy as np
import pytest
import yaml
from PIL import Image

from support.commands import own_domain
from support.irsim_lab import Lab
from support.wiring import Wiring

# Rectangles, as (left, bottom, right, top) in metres: four walls, a cupboard and a pillar.
WALLS = [
    (-0.1, -0.1, 4.1, 0.0),
    (-0.1, 2.5, 4.1, 2.6),
    (-0.1, 0.0, 0.0, 2.5),
    (4.0, 0.0, 4.1, 2.5),
    (1.01, 2.06, 2.19, 2.5),
    (3.14, 0.0, 3.46, 0.41),
]
BOX = (1.6, 1.13, 1.9, 1.37)  # In bo's lane, and not on the map.
STARTS = {"ada": (0.75, 0.25, 0.0), "bo": (0.75, 1.25, 0.0), "cy": (0.25, 1.75, -math.pi / 2)}
TARGETS = {"ada": (2.25, 0.25), "bo": (2.25, 1.25), "cy": (0.75, 1.75)}
ARRIVED = 0.035  # Metres. The localizer alone is at least 0.05 off.


def write_map(folder):
    resolution, corner = 0.05, -0.5
    x, y = np.meshgrid(*(corner + resolution * (np.arange(n) + 0.5) for n in (100, 70)))

    def inside(left, bottom, right, top):
        return (left < x) & (x < right) & (bottom < y) & (y < top)

    pixels = np.where(inside(0, 0, 4, 2.5), 254, 205).astype(np.uint8)
    for wall in WALLS:
        pixels[inside(*wall)] = 0
    Image.fromarray(pixels[::-1]).save(folder / "room.pgm")
    (folder / "room.yaml").write_text(
        f"image: room.pgm\nresolution: {resolution}\norigin: [{corner}, {corner}, 0]\n"
        "negate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n"
    )


def rectangle(name, left, bottom, right, top):
    return {
        "name": name,
        "shape": {"name": "rectangle", "length": right - left, "width": top - bottom},
        "state": [(left + right) / 2, (bottom + top) / 2, 0],
    }


def open_lab(start, names, **driver):
    write_map(start.folder)
    fleet = {
        "version": 1,
        "map": "room.yaml",
        "units": "metres",
        "driver": driver,
        "robots": {n: {"start": list(STARTS[n][:2]), "yaw": STARTS[n][2]} for n in names},
        "targets": [list(TARGETS[name]) for name in names],
    }
    path = start.folder / "fleet.yaml"
    path.write_text(yaml.safe_dump(fleet))
    obstacles = [rectangle(f"wall_{number}", *wall) for number, wall in enumerate(WALLS)]
    robots = {name: (STARTS[name], Wiring()) for name in names}
    lab = Lab(start, path, robots, [*obstacles, rectangle("box", *BOX)])
    coordinator = lab.tpswap("coordinator", "--headless")
    coordinator.says("paused: step 0")
    assert lab.fleet("start") == "running\n"
    return lab


@pytest.mark.long
def test_a_fleet_waits_for_a_box_and_then_finishes(start):
    lab = open_lab(start, ["ada", "bo", "cy"])
    probe = start.probe(domain=own_domain())

    def blames_an_obstacle(status):
        return "obstacle" in dict(zip(status.waiting_for, status.reasons)).get("bo", "")

    lab.until(lambda: lab.pose("bo")[0] > 1.0)
    probe.status(blames_an_obstacle)
    lab.until(lambda: lab.stood_still("bo") > 4)
    assert lab.pose("bo")[0] + Wiring().radius < BOX[0]
    assert lab.collided() == set()

    lab.remove_box()
    probe.done()
    lab.until(lambda: all(lab.stood_still(name) > 1 for name in STARTS))
    assert max(lab.misses(TARGETS.values())) < ARRIVED
    assert lab.collided() == set()


@pytest.mark.long
def test_without_the_scan_a_robot_hits_the_box(start):
    """The control: the box is in the way, and ir-sim does flag a collision."""
    lab = open_lab(start, ["bo"], use_scan=False)
    assert lab.until(lab.collided) == {"bo"}
    assert abs(lab.pose("bo")[0] + Wiring().radius - BOX[0]) < 0.02
