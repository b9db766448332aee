"""A rehearsal's bytes from DDS are read by `rosbags`, which shares no code with ROS."""

import time

import numpy as np
import pytest

pytest.importorskip("tpswap_msgs", reason="ROS 2 and this package's messages are not installed")
pytest.importorskip("rosbags", reason="rosbags is not installed")

from rosbags.highlevel import AnyReader

from support.bags import Recorder, write_bag
from tpswap_ros.formats.bag import TOPICS, read_bag
from tpswap_ros.formats.instance import Instance
from tpswap_ros.report.map_layers import MapLayers
from tpswap_ros.report.recorded import recorded_scene

FOR_RVIZ = "/(tf|tpswap/map|tpswap/markers/.*)$"
SCENARIO = """version: 1
map: row.map
robots: {ada: {start: [0, 0]}, bo: {start: [1, 0]}}
targets: [[1, 0], [2, 0]]
"""


@pytest.mark.long
def test_a_recorded_rehearsal_decodes_and_shows_its_swap(start, tmp_path):
    (tmp_path / "row.map").write_text("type octile\nheight 1\nwidth 5\nmap\n.....\n")
    (tmp_path / "row.yaml").write_text(SCENARIO)
    flags = "--drive", "--speedup", 4, "--paused", "--keep-running", "--robots-per-process", 2
    sim = start.sim("--scen", tmp_path / "row.yaml", *flags, draw=True)
    probe = start.probe(sim)
    recorder = Recorder(probe, f"{TOPICS}|{FOR_RVIZ}", time.time)

    def count(topic):
        return sum(message[1] == topic for message in recorder.messages)

    wanted = ["/ada/fleet_pose", "/bo/fleet_pose", "/tpswap/status", "/tf"]
    probe.until(lambda: all(map(count, [*wanted, "/tpswap/map", "/tpswap/markers/swaps"])))
    probe.order("resume")
    probe.done()
    so_far = count("/ada/fleet_pose")
    probe.until(lambda: count("/ada/fleet_pose") > so_far + 1 and count("/tpswap/trace"))
    assert count("/tpswap/markers/swaps") > 1

    bag = write_bag(tmp_path / "run", recorder.messages)
    with AnyReader([bag]) as reader:
        kinds = [
            reader.deserialize(data, c.msgtype).__msgtype__ for c, _, data in reader.messages()
        ]
    assert sorted(kinds) == sorted(message[2] for message in recorder.messages)

    scenario = Instance(scen=str(tmp_path / "row.yaml")).load()
    recording = read_bag(str(bag), scenario.names)
    scene = recorded_scene(MapLayers(scenario.grid), scenario, recording, 2, "")
    assert scene.cells[[0, -1]].tolist() == [[0, 1], [1, 2]] and scene.filled(scene.last_step).all()
    assert np.abs(scene.track(1)[:, 0] - 2).min() < 0.4  # Between the centres of two cells.
    assert [(swap.robots, swap.targets) for swap in scene.talk.swaps] == [((0, 1), (1, 2))]
