"""The launch files inside a user's own, under the real `ros2 launch`."""

import re

import pytest

from support.commands import alive, own_domain, wait_for

HEAD = """
from launch import LaunchDescription
from launch.actions import *
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import *
from launch_ros.substitutions import FindPackageShare
from launch.substitutions import PathJoinSubstitution
from launch.launch_description_sources import PythonLaunchDescriptionSource

def include(file, **arguments):
    path = PathJoinSubstitution([FindPackageShare("tpswap_ros"), "launch", f"{file}.launch.py"])
    texts = [(name, str(value)) for name, value in arguments.items()]
    return IncludeLaunchDescription(PythonLaunchDescriptionSource(path), launch_arguments=texts)

def sim(**arguments):
    return include("sim", map="maze", agents=2, robots_per_process=2, headless=True, **arguments)

def own_process():
    return ExecuteProcess(cmd=["sleep", "1000"])

def generate_launch_description():
"""


@pytest.fixture
def launch(ros2_launch, start, tmp_path):
    def launch_own(*actions):
        path = tmp_path / "robot.launch.py"
        path.write_text(f"{HEAD}    return LaunchDescription([{', '.join(actions)}])\n")
        return start(*ros2_launch, path)

    return launch_own


def test_a_late_include_with_bad_input_shuts_the_launch_down_in_order(launch):
    late = 'TimerAction(period=1.0, actions=[include("robot", fleet="lab", name="typo")])'
    user = launch("own_process()", late)
    pid = int(user.says(r"sleep.*started with pid \[(\d+)\]")[1])
    assert user.finish() == 2
    assert "no robot is 'typo'" in user.log and not alive(pid)


def test_a_pushed_namespace_and_a_remap_hold_also_after_a_restart(launch, start):
    user = launch(
        """GroupAction([
            PushRosNamespace("site"),
            SetRemap("cmd_vel", "cmd_vel_nav"),
            SetParameter("max_speed", 0.1),
            include("robot", fleet="lab", name="ada"),
            include("coordinator", fleet="lab", headless=True, namespace="site"),
        ])"""
    )
    probe = start.probe(user, domain=own_domain(), namespace="/site")
    probe.status(lambda status: "no odometry yet" in status.reasons)
    assert "--namespace /site" in user.log

    def speakers(topic):
        return {tuple(end.endpoint_gid) for end in probe.node.get_publishers_info_by_topic(topic)}

    before = probe.until(lambda: speakers("/site/ada/cmd_vel_nav"))
    user.kill_child("driver")
    probe.until(lambda: speakers("/site/ada/cmd_vel_nav") - before)
    assert probe.parameters("/site/ada/driver")["max_speed"] == 0.1
    topics = [name for name, _ in probe.node.get_topic_names_and_types()]
    assert not [name for name in topics if re.match(r"/ada/|/tpswap/|.*/cmd_vel$", name)]
    user.interrupt()
    assert user.finish() == 0


def test_a_robot_in_a_namespace_of_its_own_name_stays_in_the_fleet(launch, start):
    user = launch('PushRosNamespace("ada")', 'include("robot", fleet="lab", name="ada")')
    probe = start.probe(user, domain=own_domain())
    probe.until(lambda: probe.node.count_publishers("/ada/cmd_vel"))
    probe.until(lambda: probe.node.count_subscribers("/tpswap/stop") == 2)


def test_included_simulations_each_end_alone(launch, start):
    user = launch(
        "own_process()",
        'GroupAction([sim(namespace="north", domain=99, rate=0, max_steps=1)])',
        'TimerAction(period=0.1, actions=[sim(namespace="south", domain=99, paused=True, rate=0)])',
    )
    sleeper = user.child("sleep")
    probe = start.probe(user, namespace="/south")
    user.says("not solved")
    wait_for(lambda: not any("/north" in " ".join(words) for words in user.children().values()))
    probe.order("resume")
    user.says(r"\] solved: 2 robots")
    wait_for(lambda: list(user.children()) == [sleeper])
    user.interrupt()
    assert user.finish() == 0


def test_an_include_leaves_the_user_s_defaults_alone(launch):
    user = launch(
        'include("coordinator", fleet="lab", headless=True)',
        'DeclareLaunchArgument("params_file", default_value="nav2.yaml")',
        'LogInfo(msg=["it is ", LaunchConfiguration("params_file"), "."])',
    )
    assert user.says(r"it is (.*)\.\n")[1] == "nav2.yaml"


def test_a_user_s_node_can_share_the_domain_of_an_included_simulation(launch, monkeypatch):
    monkeypatch.setenv("ROS_DISCOVERY_SERVER", "127.0.0.1:11811")
    listener = (
        "import rclpy; from tpswap_ros.nodes.runtime.topics import STATUS; rclpy.init();"
        "node = rclpy.create_node('own'); STATUS.subscribe(node, lambda s: exit('heard ' + s.run));"
        "rclpy.spin(node)"
    )
    user = launch(
        "sim(paused=True, share_domain=True)",
        f'ExecuteProcess(cmd=["python3", "-c", "{listener}"], output="screen")',
    )
    user.says("heard sim-")
    assert user.domain != own_domain()


def test_a_launch_with_nothing_left_in_it_has_the_status_of_the_run_that_failed(launch):
    user = launch(
        "sim(rate=0, share_domain=True, max_steps=1)",
        'sim(rate=0, network=True, namespace="south", max_steps="")',
    )
    assert user.finish() == 1
    assert "not solved" in user.log and "] solved: 2 robots" in user.log
