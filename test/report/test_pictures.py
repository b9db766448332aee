"""GIFs and figures, judged by their pixels."""

import io
import math
import weakref

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image, ImageSequence

from support.pictures import (
    Reading,
    crowd_scene,
    has_colour,
    room,
    roster_scene,
    scene_of,
    small_scene,
    swap_scene,
)
from tpswap_ros.report import gif
from tpswap_ros.report.animation import MAX_FRAMES, animation
from tpswap_ros.report.colours import (
    FAULT,
    FILLED,
    INK,
    LINK,
    PAPER,
    PATHS,
    ROBOT,
    SLATE,
    SWAP,
    TARGET,
    TRAIL,
    UNKNOWN,
    WALL,
)
from tpswap_ros.report.figure import draw, figure
from tpswap_ros.report.map_layers import MapLayers
from tpswap_ros.report.scene import Scene
from tpswap_ros.world.grid import NO_CELL, Grid
from tpswap_ros.world.plan import Plan
from tpswap_ros.world.scenario import Scenario


def frames_of(data):
    for frame in ImageSequence.Iterator(Image.open(io.BytesIO(data))):
        yield np.asarray(frame.convert("RGB"))


def reading(pixels, columns, rows):
    """The map's frame is the only long line of its colour."""
    slate = has_colour(pixels, SLATE, 0)
    across, down = slate.sum(axis=1), slate.sum(axis=0)
    mask = np.outer(across > across.max() * 0.9, down > down.max() * 0.9)
    return Reading(pixels, mask, columns, rows)


class Plot:
    """A figure's pixels, found by the numbers on its axes."""

    def __init__(self, scene, step=None):
        drawn = draw(scene, step)
        drawn.set_dpi(150)
        canvas = FigureCanvasAgg(drawn)
        canvas.draw()
        self.pixels, self.axes = np.asarray(canvas.buffer_rgba()), drawn.axes[0]
        self.legend = [text.get_text() for text in self.axes.get_legend().get_texts()]

    def at(self, x, y):
        right, up = self.axes.transData.transform((x, y))
        return self.pixels[len(self.pixels) - 1 - int(up), int(right)]

    def shows(self, colour, x, y):
        return bool(has_colour(self.at(x, y), colour))

    def marks(self, label):
        (found,) = (marks for marks in self.axes.collections if marks.get_label() == label)
        return found.get_offsets().tolist()


def test_a_gif_glides_from_the_starts_to_the_targets():
    data = animation(small_scene())
    frames = [reading(pixels, 6, 4) for pixels in frames_of(data)]
    assert len(frames) == 21 and Image.open(io.BytesIO(data)).info["loop"] == 0
    first, last = frames[0], frames[-1]
    assert first.shows(ROBOT, 1, 1) and first.shows(ROBOT, 0, 3) and first.shows(WALL, 4, 0)
    assert first.holds(TARGET, 2, 1) and first.shows(PAPER, 2, 1)
    assert frames[3].shows(ROBOT, 1.6, 1) and frames[3].shows(TRAIL, 1.1, 1)
    assert frames[5].shows(ROBOT, 2, 1)
    assert last.shows(FILLED, 2, 1) and last.shows(FILLED, 4, 2) and last.holds(TARGET, 5, 3)
    assert last.shows(PAPER, 1, 1) and last.shows(PAPER, 0, 3)


def test_a_gif_shows_all_of_500_robots():
    scene = crowd_scene(2)
    first, *_, last = frames_of(animation(scene))
    for pixels, cells, colour in [(first, scene.cells[0], ROBOT), (last, scene.cells[-1], FILLED)]:
        seen = reading(pixels, 75, 40)
        assert all(seen.shows(colour, *scene.layers.grid.xy(cell)) for cell in cells)


def test_a_long_plan_on_a_large_map_makes_a_bounded_gif():
    track = [(x, 0) for x in range(5000)]
    image = Image.open(io.BytesIO(animation(scene_of(np.ones((9, 5000)), [track], [track[-1]]))))
    assert MAX_FRAMES / 2 < image.n_frames <= MAX_FRAMES and image.width == 740
    image.seek(image.n_frames - 1)
    assert np.nonzero(has_colour(image.convert("RGB"), FILLED))[1].min() > 720


def test_the_encoder_is_exact_and_keeps_no_frames():
    inks = [(255, 255, 255), (0, 0, 0), (1, 1, 1), (200, 30, 90)]
    draws = np.random.default_rng(0).integers(len(inks), size=(6, 20, 30))
    draws[2] = draws[1]
    draws[3, :10] = draws[2, :10]
    wanted, alive = np.array(inks, dtype=np.uint8)[draws], []

    def frames():
        for pixels in wanted:
            assert sum(earlier() is not None for earlier in alive) <= 1
            frame = Image.fromarray(pixels)
            alive.append(weakref.ref(frame))
            yield frame, 40

    assert np.array_equal(list(frames_of(gif.encode(frames(), inks))), wanted)


def test_a_gif_lays_the_grid_over_the_known_part_of_a_ros_map():
    (pixels,) = frames_of(animation(Scene(room())))
    seen = reading(pixels, 8, 6)
    assert seen.shows(SLATE, 1, 1) and seen.shows(FAULT, 5.5, 5)
    assert not seen.holds(SLATE, 1, 4) and not seen.holds(FAULT, 5, 0)


def test_a_figure_shows_paths_starts_and_targets():
    plot = Plot(small_scene())
    assert plot.legend == ["obstacle", "path", "start", "target, filled", "target, empty"]
    assert plot.marks("start") == [[1, 1], [0, 3]] and plot.marks("target, empty") == [[5, 3]]
    assert plot.shows(WALL, 4, 0) and plot.shows(PAPER, 4, 3)
    assert plot.shows(PATHS[0], 4, 2) and plot.shows(PATHS[1], 2, 1)
    assert plot.shows(PATHS[0], 3.2, 0.955) and plot.shows(PATHS[1], 0.045, 2.2)
    assert plot.axes.yaxis_inverted()


def test_a_figure_of_one_step():
    plot = Plot(small_scene(), step=2)
    assert plot.marks("robot") == [[3, 1], [0, 1]]
    assert plot.shows(ROBOT, 3, 1) and plot.shows(TRAIL, 0, 2.2) and plot.shows(PAPER, 3.7, 1)


def test_a_figure_marks_where_spare_robots_end():
    tracks = [[(0, 0), (1, 0)], [(3, 0), (2, 0)]]
    assert Plot(scene_of(np.ones((1, 4)), tracks, [(1, 0)])).marks("end, on no target") == [[2, 0]]


def test_a_figure_of_a_crowd_draws_each_move_once():
    plot = Plot(crowd_scene(1000))
    assert len(plot.marks("start")) == len(plot.marks("target, filled")) == 500
    (paths,) = (lines for lines in plot.axes.collections if lines.get_zorder() == 2)
    assert len(paths.get_segments()) == 1000


@pytest.mark.parametrize("yaw", [0, 0.5, math.pi / 2, -2.5])
def test_the_axes_of_a_ros_map_are_metres_in_the_map_frame(yaw):
    def metres(x, y):
        cos, sin = math.cos(yaw), math.sin(yaw)
        return 10 + cos * x - sin * y, -5 + sin * x + cos * y

    plot = Plot(Scene(room(yaw)))
    assert (plot.axes.get_xlabel(), plot.axes.yaxis_inverted()) == ("x (m)", False)
    for x, y in [(2.53, 3.03), (2.97, 3.47)]:
        assert plot.shows(SLATE, *metres(x, y))
    for x, y in [(2.46, 3.25), (2.75, 2.96), (3.04, 3.25), (2.75, 3.54), (5.75, 1.25)]:
        assert plot.shows("#def0fb", *metres(x, y))
    assert plot.shows(FAULT, *metres(5, 1.25)) and "blocked move" in plot.legend
    if yaw == 0.5:
        assert plot.shows(UNKNOWN, *metres(1.8, 2.5))


def test_a_title_is_no_formula():
    plain, titled = (
        Image.open(io.BytesIO(figure(small_scene(title), 400))) for title in ("", r"$\x{$ 地図")
    )
    assert titled.height > plain.height


def test_the_lines_of_the_ground():
    free = [[1, 1, 0, 1], [1, 1, 0, 0]]
    layers = MapLayers(Grid(free, east=[[0, 1, 1, 1], [1] * 4], south=[[1, 0, 1, 1], [1] * 4]))
    assert layers.barriers.tolist() == [[[1, 0], [1, 1]], [[1, 1], [2, 1]]]
    assert np.argwhere(layers.cut_off).tolist() == [[0, 1], [0, 3]]
    across = [[0, 0, 2, 0], [3, 0, 4, 0], [0, 1, 2, 1], [3, 1, 4, 1], [0, 2, 2, 2]]
    down = [[0, 0, 0, 2], [1, 0, 1, 2], [2, 0, 2, 2], [3, 0, 3, 1], [4, 0, 4, 1]]
    assert layers.rules.reshape(-1, 4).tolist() == across + down


def test_a_gif_shows_who_hears_whom_and_slows_down_for_a_swap():
    data = animation(swap_scene())
    frames = [reading(pixels, 7, 4) for pixels in frames_of(data)]
    assert frames[0].holds(LINK, 1, 1) and not frames[0].holds(SWAP, 1, 1)
    assert not frames[0].holds(LINK, 5, 3)
    swapping = frames[5]
    assert swapping.holds(SWAP, 1, 1) and swapping.holds(SWAP, 2, 1)
    assert swapping.holds(INK, 4, 1) and not swapping.holds(SWAP, 6, 3)
    assert not any(frames[-1].holds(SWAP, x, 1) for x in range(7))
    durations = [
        frame.info["duration"] for frame in ImageSequence.Iterator(Image.open(io.BytesIO(data)))
    ]
    assert durations[4:16] == [40, *[100] * 10, 40]


def test_a_figure_of_a_swap():
    plot = Plot(swap_scene(), step=1)
    assert {"hear each other", "swap targets"} <= set(plot.legend)
    assert plot.shows(LINK, 1.45, 1) and plot.shows(SWAP, 1.5, 1.3)


def test_in_a_gif_a_robot_vanishes_and_appears():
    scene = roster_scene()
    assert scene.warning == "" and scene.names == ("ada", "newcomer_1")
    frames = [reading(pixels, 8, 3) for pixels in frames_of(animation(scene))]

    def marked(frame):
        cells = ((x, y) for x in range(8) for y in range(3))
        return {cell for cell in cells if frame.holds(ROBOT, *cell) or frame.shows(TRAIL, *cell)}

    assert all(marked(frame) <= {(0, 0), (1, 0)} for frame in frames[:10])
    assert frames[9].shows(ROBOT, 1, 0)
    assert not any(map(marked, frames[10:15]))
    assert marked(frames[15]) == {(6, 2), (4, 1)}
    assert frames[-1].shows(FILLED, 7, 2) and frames[-1].shows(ROBOT, 4, 0)


def test_a_figure_breaks_the_path_of_a_robot_that_was_away():
    plot = Plot(roster_scene())
    assert plot.marks("start") == [[0, 0]] and plot.marks("leaves") == [[1, 0]]
    assert plot.marks("joins") == [[6, 2], [4, 1]]
    assert [text.get_text() for text in plot.axes.texts] == ["ada", "newcomer_1"]
    for drawn in plot, Plot(roster_scene(), step=4):
        (paths,) = (lines for lines in drawn.axes.collections if lines.get_zorder() == 2)
        assert [math.dist(*line) for line in paths.get_segments()] == pytest.approx([1] * 3)
    assert "robot" not in Plot(roster_scene(), step=2).legend


def test_a_robot_whose_start_was_left_out():
    grid = Grid(np.ones((1, 4)))
    scenario = Scenario(grid, (0, NO_CELL), (1,), ("ada", "bo"))
    instance = Scene.of(MapLayers(grid), scenario, None, "")
    assert Plot(instance).marks("start") == [[0, 0]]
    assert not reading(next(frames_of(animation(instance))), 4, 1).holds(ROBOT, 3, 0)
    run = Scene.of(MapLayers(grid), scenario, Plan([[0, 3], [1, 3]]), "")
    assert Plot(run).marks("start") == [[0, 0], [3, 0]] and run.warning == ""
