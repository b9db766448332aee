"""The HTML replay in a real browser, judged by the canvas's pixels and the page's text."""

import base64
import io
import math
import shutil
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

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
from tpswap_ros.formats.bag import Recording
from tpswap_ros.report.colours import (
    FAULT,
    FILLED,
    INK,
    LINK,
    PAPER,
    ROBOT,
    SLATE,
    SWAP,
    TARGET,
    TRAIL,
    WALL,
)
from tpswap_ros.report.map_layers import MapLayers
from tpswap_ros.report.page import page
from tpswap_ros.report.recorded import recorded_scene
from tpswap_ros.report.scene import Scene
from tpswap_ros.world.grid import Grid
from tpswap_ros.world.scenario import Scenario

playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")

FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
# Frames come only when the test asks, at times that it chooses.
FRAMES = """
let now = 0, waiting = [];
window.requestAnimationFrame = (callback) => waiting.push(callback);
window.advance = (frames, milliseconds) => {
  while (frames--) {
    now += milliseconds;
    for (const callback of waiting.splice(0)) callback(now);
  }
};
const fillText = CanvasRenderingContext2D.prototype.fillText;
window.written = new Set();
CanvasRenderingContext2D.prototype.fillText = function (text, ...place) {
  written.add(text);
  fillText.call(this, text, ...place);
};
"""


class Tab:
    def __init__(self, tab, path):
        self.tab, self.path = tab, path

    def open(self, scene, step=None):
        self.cells = scene.layers.window[2:]
        self.path.write_bytes(page(scene, step))
        self.tab.goto(self.path.as_uri())
        self.tab.wait_for_selector("body[data-ready]")

    def advance(self, frames=1, milliseconds=0):
        self.tab.evaluate(f"advance({frames}, {milliseconds})")

    def press(self, *keys):
        for key in keys:
            self.tab.keyboard.press(key)
        self.advance()

    def text(self, selector):
        self.advance()
        return self.tab.text_content(selector)

    def read(self):
        self.advance()
        url = self.tab.evaluate("document.querySelector('canvas').toDataURL()")
        pixels = np.asarray(Image.open(io.BytesIO(base64.b64decode(url.partition(",")[2]))))
        # The map's frame is the only thing that makes long unbroken lines.
        solid = pixels[..., 3] > 200
        across, down = solid.sum(axis=1), solid.sum(axis=0)
        return Reading(
            pixels, np.outer(across > across.max() / 2, down > down.max() / 2), *self.cells
        )

    def top(self):
        return self.tab.locator("canvas").bounding_box()["y"]

    def hover(self, x, y):
        left, top = self.read().pixel(x, y)
        self.tab.mouse.move(left, top + self.top())
        return self.text("#tip").splitlines()

    def written(self):
        return set(self.tab.evaluate("[...written]"))


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser"])), None)
    if program is None:
        pytest.skip("chromium is not on PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=FLAGS)


@pytest.fixture
def tab(browser, tmp_path):
    """Every test also holds that the page raises no error and asks for no other file."""
    tab = browser.new_page(viewport={"width": 1000, "height": 700}, offline=True)
    path, complaints, requests = tmp_path / "replay.html", [], set()
    tab.on("pageerror", lambda error: complaints.append(error))
    tab.on("console", lambda message: message.type == "error" and complaints.append(message.text))
    tab.on("request", lambda request: requests.add(request.url))
    tab.add_init_script(FRAMES)
    yield Tab(tab, path)
    tab.close()
    assert complaints == []
    assert {url for url in requests if not url.startswith("data:")} == {path.as_uri()}


def test_the_slider_shows_each_step(tab):
    tab.open(small_scene(), step=0)
    seen = tab.read()
    assert seen.shows(ROBOT, 1, 1) and seen.shows(ROBOT, 0, 3) and seen.shows(WALL, 4, 0)
    assert seen.holds(TARGET, 2, 1) and seen.shows(PAPER, 2, 1)
    assert tab.written() == {"ada", "bo"}

    tab.tab.fill("#slider", "1")
    assert tab.read().shows(ROBOT, 2, 1)
    assert tab.text("#filled") == "targets filled: 0 of 3"

    tab.tab.fill("#slider", "4")
    seen = tab.read()
    assert seen.shows(FILLED, 2, 1) and seen.shows(FILLED, 4, 2) and seen.holds(TARGET, 5, 3)
    assert not has_colour(seen.pixels, ROBOT).any()
    assert (tab.text("#step"), tab.text("#filled")) == ("step 4 of 4", "targets filled: 2 of 3")


def test_it_plays_pauses_and_changes_speed(tab):
    tab.open(small_scene())
    tab.advance(2, 125)  # The first frame starts the clock; the second is half a step later.
    seen = tab.read()
    assert seen.shows(ROBOT, 1.5, 1) and not seen.shows(ROBOT, 1, 1)
    tab.advance(1, 125)
    tab.tab.dispatch_event("#play", "click")
    tab.advance(10, 100)
    assert (tab.text("#step"), tab.text("#play")) == ("step 1 of 4", "Play")

    tab.tab.select_option("#speed", "1")
    tab.press("Space")
    tab.advance(8, 125)
    assert (tab.text("#step"), tab.text("#play")) == ("step 2 of 4", "Pause")
    tab.advance(30, 125)
    assert (tab.text("#step"), tab.text("#play")) == ("step 4 of 4", "Play")
    tab.press("Space")
    assert (tab.text("#step"), tab.text("#play")) == ("step 0 of 4", "Pause")


def test_keys_lines_and_hover(tab):
    tab.open(small_scene(), step=2)
    for key, step in [("ArrowRight", 3), ("Home", 0), ("ArrowLeft", 0), ("Shift+ArrowRight", 4)]:
        tab.press(key)
        assert tab.text("#step") == f"step {step} of 4"
    tab.tab.focus("#slider")
    tab.press("ArrowLeft", "ArrowUp")
    assert (tab.text("#step"), tab.tab.input_value("#speed")) == ("step 3 of 4", "8")

    for behind, ahead in [(True, False), (True, True), (False, False)]:  # Trails, paths, none.
        seen = tab.read()
        assert (seen.shows(TRAIL, 0, 2), seen.shows(TRAIL, 4, 2)) == (behind, ahead)
        tab.press("t")

    assert tab.hover(4, 1) == ["ada", "cell (4,1)"]
    assert tab.read().shows(INK, 3, 1)
    assert tab.hover(5, 3) == ["empty target", "cell (5,3)"]
    tab.tab.evaluate("written.clear()")
    tab.press("n")
    assert tab.written() == set()


def test_500_robots_over_3000_steps(tab):
    scene = crowd_scene(3000)
    tab.open(scene, step=0)
    assert tab.path.stat().st_size < 100_000
    for step, colour in [(0, ROBOT), (1777, ROBOT), (3000, FILLED)]:
        tab.tab.fill("#slider", str(step))
        seen = tab.read()
        assert all(seen.shows(colour, *scene.layers.grid.xy(cell)) for cell in scene.cells[step])
    assert tab.text("#filled") == "targets filled: 500 of 500"
    assert tab.hover(74, 38) == ["robot_499", "filled target", "cell (74,38)"]

    assert tab.written() == set()
    tab.press(*"+++++")
    assert "robot_262" in tab.written()
    tab.press("f")
    assert tab.read().cell.tolist() == seen.cell.tolist()


@pytest.mark.parametrize(("rows", "columns"), [(1, 60), (40, 2)])
def test_any_map_fits_any_window(tab, rows, columns):
    far = (columns - 1, rows - 1)
    tab.open(scene_of(np.ones((rows, columns)), [[far, far]], [far]), step=0)
    tab.press("n")
    for width, height in [(360, 640), (1400, 400)]:
        tab.tab.set_viewport_size({"width": width, "height": height})
        tab.tab.wait_for_selector(f"canvas[width='{width}']")
        seen = tab.read()
        assert seen.shows(FILLED, *far)
        assert max(seen.cell * (columns, rows) / seen.pixels.shape[1::-1]) > 0.8
        footer = tab.tab.locator("footer").bounding_box()
        assert footer["y"] + footer["height"] <= height + 1
        assert tab.tab.evaluate("document.body.scrollWidth") <= width


def test_a_rotated_ros_map_gives_metres(tab):
    tab.open(Scene(room(yaw=math.pi / 2)))
    seen = tab.read()
    assert seen.shows(SLATE, 1, 1) and seen.shows(FAULT, 5.5, 5)
    # 2.25 m along the map's own x and 3.75 m along its y, turned left by a quarter.
    assert tab.hover(0, 0) == ["cell (4,4)", "centre x 6.25 m, y -2.75 m"]
    assert tab.written() == {"0.5 m"}
    assert tab.tab.is_hidden("#play")


def test_names_stay_text(tab):
    name = "<b>x</script><!--<script>&amp;\"'$data ${title}</title>.map"
    tab.open(replace(small_scene(name), names=(name, "bo"), warning=name), step=0)
    assert [tab.tab.title(), tab.text("h1"), tab.text("#warning")] == [name] * 3
    assert tab.hover(1, 1)[0] == name
    assert tab.tab.locator("b").count() == 0
    assert tab.tab.locator("script").count() == 2


def test_the_wheel_zooms_at_the_pointer_and_a_drag_moves_the_map(tab):
    tab.open(small_scene(), step=0)
    before, mouse = tab.read(), tab.tab.mouse
    tab.hover(1, 1)
    left, top = before.pixel(1, 1)
    wheel = {"deltaY": -200, "clientX": left, "clientY": top + tab.top()}
    tab.tab.dispatch_event("canvas", "wheel", wheel)
    assert tab.read().cell[0] == pytest.approx(before.cell[0] * math.exp(0.4), abs=1)
    assert tab.text("#tip").startswith("ada")
    mouse.down()
    mouse.move(left - 100, top + tab.top() + 30)
    mouse.up()
    assert has_colour(tab.read().pixels[top + 30 + 15, left - 100], ROBOT)


def test_links_and_the_next_swap(tab):
    tab.open(swap_scene(), step=0)
    seen = tab.read()
    assert seen.shows(LINK, 1, 1) and not has_colour(seen.pixels, SWAP).any()
    assert "tp-swap with range 2" in tab.text("#note")
    tab.press("l")
    assert not has_colour(tab.read().pixels, LINK).any()
    tab.press("s")
    seen = tab.read()
    assert tab.text("#step").startswith("step 1 ")
    assert seen.shows(SWAP, 1.5, 1.3) and seen.shows(INK, 4, 1) and not seen.holds(SWAP, 6, 3)
    assert tab.hover(1, 1)[:2] == ["ada", "swaps targets with bo"]
    tab.press("End")
    assert not has_colour(tab.read().pixels, SWAP).any()


def test_a_robot_vanishes_and_appears(tab):
    tab.open(roster_scene(), step=1)
    assert tab.tab.is_hidden("#links") and tab.tab.is_hidden("#swap")
    tab.press("n", "Space")
    tab.advance(1, 125)
    assert tab.read().shows(ROBOT, 1, 0)  # Half a step before it is gone.
    tab.advance(1, 250)
    assert not has_colour(tab.read().pixels, ROBOT).any()
    tab.tab.fill("#slider", "3")
    for _ in "trails", "paths":
        seen = tab.read()
        assert seen.shows(ROBOT, 6, 2) and seen.shows(ROBOT, 4, 1)
        assert not any(seen.holds(TRAIL, *cell) for cell in [(2, 0), (3, 1), (5, 2), (0, 2)])
        tab.press("t")
    assert tab.hover(4, 1)[0] == "newcomer_1"
    assert tab.hover(6, 2)[0] == "ada" and not tab.read().holds(INK, 3, 1)


def test_a_recording_plays_in_seconds_between_the_cells(tab):
    grid = Grid(np.ones((3, 6)))
    scenario = Scenario.from_xy(grid, [(0, 1)], [(4, 1)], ["ada"])
    poses = np.array([(time, 0.25 + 0.2 * time, 0.85, math.pi / 2) for time in range(11)])
    targets = [(0.0, [(0, 0), (1, 0)]), (8.0, [(4, 1)])]
    recording = Recording({"ada": poses}, targets)
    tab.open(recorded_scene(MapLayers(grid), scenario, recording, None, ""), step=35)
    tab.press("n")
    seen = tab.read()
    assert (tab.text("#step"), tab.text("#filled")) == ("3.5 s of 10.0 s", "targets filled: 0 of 2")
    assert seen.shows(ROBOT, 1.4, 1) and seen.shows(PAPER, 1.4, 0.6) and seen.shows(TRAIL, 0.5, 0.8)
    assert seen.holds(TARGET, 0, 0) and not seen.holds(TARGET, 4, 1)
    tab.press("t", "Space")
    tab.advance(2, 250)
    assert tab.text("#step") == "4.5 s of 10.0 s" and tab.read().shows(TRAIL, 3, 0.8)
    tab.press("End")
    assert tab.read().shows(FILLED, 4, 1) and tab.text("#filled") == "targets filled: 1 of 1"
