"""Driving without a stop at each cell, and parking, over real DDS."""

import pytest

from support.commands import offline_plan

pytest.importorskip("tpswap_msgs", reason="ROS 2 and this package's messages are not installed")

from tpswap_msgs.msg import FleetStatus
from tpswap_ros.motion.pose import Pose
from tpswap_ros.nodes.runtime import topics
from tpswap_ros.nodes.runtime.poses import pose_from_ros

FLEET = """
version: 1
map: open
units: metres
fleet: {solver: tp-swap-smooth, range: all, lookahead: 16}
robots: {a: {start: [0.75, 0.25]}, b: {start: [0.25, 0.25]}}
targets: [[3.8, 0.8, 3.0], [3.2, 0.25]]
"""


@pytest.mark.long
@pytest.mark.parametrize("mode", ["hub", "peer"])
@pytest.mark.distro
def test_robots_flow_park_and_take_new_poses_although_messages_are_lost(start, tmp_path, mode):
    (tmp_path / "fleet.yaml").write_text(FLEET)
    scen = "--scen", tmp_path / "fleet.yaml"
    flags = "--drive", "--keep-running", "--lidar-range", 0, "--robots-per-process", 2
    sim = start.sim(*scen, *flags, "--mode", mode, "--loss", 0.1)
    probe = start.probe(sim)
    poses = [probe.listen(topics.POSE.of(name)) for name in "ab"]

    def somebody_is_at(pose):
        found = [pose_from_ros(heard[-1].pose) for heard in poses if heard]
        return any(it.distance(pose) < 0.025 and it.angle(pose) < 0.07 for it in found)

    status = probe.status(state=FleetStatus.DONE)
    probe.until(lambda: somebody_is_at(Pose(3.8, 0.8, 3.0)))
    assert status.drive_metres == pytest.approx(6.6, abs=0.3) and status.drive_seconds > 15
    offline = offline_plan(tmp_path, *scen, "--solver", "tp-swap-smooth", "--range", "all")
    probe.until(lambda: start.plan.exists() and start.plan.read_bytes() == offline)

    words = "--domain", sim.domain, "--metres", "3.7,1.3,-1", "2.95,0.25"
    request = start.tpswap("fleet", "targets", *words)
    assert request.finish() == 0 and "stops 0.12 m from the target at [2.95" in request.stdout
    probe.status(lambda status: status.state == FleetStatus.DONE and status.mission == 1)
    probe.until(lambda: somebody_is_at(Pose(3.7, 1.3, -1.0)))
    sim.says("done: mission 1")
    sim.interrupt()
    result = sim.result()
    assert result["drive_metres"] > status.drive_metres and result["min_clearance"] > 0.1
