"""Pictures of a grid that is turned on its map, split into parts, and has a keepout zone."""

import base64
import io
import json
import re
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

from support.buildings import drawn
from tpswap_ros.report import animation, colours, figure
from tpswap_ros.report.map_layers import MapLayers
from tpswap_ros.report.page import page
from tpswap_ros.report.scene import Scene
from tpswap_ros.world.occupancy import Geometry, planning_grid

MAP = drawn(10, 4, (4, 0, 4.5, 4), (7.5, 0, 8, 4))
MASK = replace(drawn(1, 1, (0, 0, 1, 1)), x=0.5, y=2.5)
# Points of the map frame, and what each must look like.
HALL, MIDDLE, END, WALL, BARRED = (2.7, 1.2), (6, 2), (9, 2), (4.25, 2), (1, 3)


def in_png(layers):
    drawing = figure.draw(Scene(layers))
    canvas = FigureCanvasAgg(drawing)
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())[::-1]
    return pixels, lambda point: drawing.axes[0].transData.transform(point)


def in_gif(layers):
    pixels = np.asarray(Image.open(io.BytesIO(animation.animation(Scene(layers)))).convert("RGB"))
    # The map lies in a dark frame, whose top is the first dark row.
    rows, columns = np.nonzero(pixels.max(axis=2) < 120)
    top = columns[rows == rows.min()]
    scale = (np.ptp(top) - 1) / layers.window.width

    def place(point):
        right, up = layers.grid.frame.from_world(*point)
        cells = np.array([right, layers.grid.height - up]) - layers.window[:2]
        return cells * scale + (top.min() + 1, rows.min() + 1)

    return pixels, place


def in_page(layers):
    """The page's layers, each stretched over its box as the page's script does it."""
    data = json.loads(re.search(r'application/json">(.*)</', page(Scene(layers)).decode())[1])
    scale, corner = 30, np.array(data["window"][:2])
    canvas = Image.new("RGB", [scale * side for side in data["window"][2:]], colours.UNKNOWN)
    for layer in data["layers"]:
        image = Image.open(io.BytesIO(base64.b64decode(layer["url"].partition(",")[2])))
        image = image.resize([round(scale * side) for side in layer["box"][2:]], 0)
        canvas.paste(image, [round(scale * side) for side in layer["box"][:2] - corner], image)

    def place(point):
        right, up = layers.grid.frame.from_world(*point)
        return (np.array([right, layers.grid.height - up]) - corner) * scale

    return np.asarray(canvas), place


@pytest.mark.parametrize("picture", [in_png, in_gif, in_page])
@pytest.mark.parametrize("origin", [None, (-0.8, -1.3, 0.0), (3.0, 1.0, 0.5)])
def test_parts_walls_and_keepout_are_where_the_map_has_them(picture, origin):
    pixels, place = picture(MapLayers(planning_grid(MAP, Geometry(), origin, MASK), MAP))

    def colour(point):
        x, y = np.array(place(point), dtype=int)
        return np.median(pixels[y - 4 : y + 5, x - 4 : x + 5, :3].reshape(-1, 3), axis=0)

    for point, ink, alpha in (
        (HALL, colours.USABLE, 50),
        (MIDDLE, colours.PARTS[0], colours.PART_ALPHA),
        (END, colours.PARTS[1], colours.PART_ALPHA),
        (WALL, colours.SLATE, 255),
    ):
        expected = 255 + (np.array(colours.rgba(ink)[:3]) - 255) * alpha / 255
        assert abs(colour(point) - expected).max() < 15, point
    red, green, blue = colour(BARRED)
    assert red > green + 15 > blue + 15


def test_neighbouring_parts_differ_in_colour():
    widths = [8, 5, 2, 6, 3, 4, 7, 2, 5, 3]
    walls = [(x, 0, x + 0.05, 1) for x in np.cumsum(widths) / 2]
    occupancy = drawn(sum(widths) / 2, 1, *walls)
    layers = MapLayers(planning_grid(occupancy, Geometry()), occupancy)
    row = layers.part_colours[0, np.cumsum(widths) - 1]
    assert row[0] == 0 and row[1:].all() and np.diff(row).all()
    assert "in 10 parts" in Scene(layers).summary
