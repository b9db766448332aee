import importlib.util
import os
import shutil
import subprocess

import pytest

from tpswap_ros.bringup.loopback import loopback_environment

pytest.register_assert_rewrite("support")

# Whatever a test starts, and the nodes of this process, stay on loopback. Each worker has a domain
# of its own, just below those that simulations claim.
_worker = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0").removeprefix("gw"))
_environment = loopback_environment(os.environ, 59 - _worker)
os.environ.clear()
os.environ.update(_environment)
# Three workers on small matrices gain nothing from thread pools.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Humble always checks the types of a message's fields; later releases do so on request.
os.environ["ROS_PYTHON_CHECK_FIELDS"] = "1"


@pytest.fixture(autouse=True, scope="session")
def _ros_logs(tmp_path_factory):
    os.environ["ROS_LOG_DIR"] = str(tmp_path_factory.mktemp("ros-logs"))


@pytest.fixture
def start(tmp_path):
    """Starts commands, and sees to it that they end with the test."""
    from support.commands import Commands

    if not importlib.util.find_spec("tpswap_msgs"):
        pytest.skip("ROS 2 and this package's messages are not installed")
    with Commands(tmp_path) as commands:
        yield commands


@pytest.fixture(scope="session")
def ros2_launch():
    """The words of the command."""
    if not shutil.which("ros2"):
        pytest.skip("`ros2 launch` is not installed; it has no wheel")
    if subprocess.run(["ros2", "pkg", "prefix", "tpswap_ros"], capture_output=True).returncode:
        pytest.skip("the package is not built and sourced in a colcon workspace")
    return "ros2", "launch"
