"""What the launchers make of namespaces, parameter files and ROS's arguments."""

import json
from pathlib import Path

import pytest
import yaml

from tpswap_ros.bringup.deployment import coordinator, robot
from tpswap_ros.bringup.namespace import combined
from tpswap_ros.bringup.simulation import simulation
from tpswap_ros.bringup.view import fitted_view, in_namespace
from tpswap_ros.cli.main import main
from tpswap_ros.world.errors import InputError

ADA = {"fleet": "lab", "name": "ada"}


@pytest.fixture
def bring_up(request, tmp_path):
    def call(command, params=None, **values):
        if params is not None:
            (tmp_path / "params.yaml").write_text(params)
            values["params_file"] = str(tmp_path / "params.yaml")
        bringup = command(values)
        request.addfinalizer(bringup.held.close)
        return bringup

    return call


def own_parameters(process):
    words = process.arguments
    tree = json.loads(Path(words[words.index("--params-file") + 1]).read_text())
    return {node: block["ros__parameters"] for node, block in tree.items()}


@pytest.mark.parametrize(
    ("pushed", "given", "stated", "expected"),
    [
        ("", None, None, ""),
        ("/", None, "site/hall/", "/site/hall"),
        ("", "north", "site", "/north"),
        ("", "/", "site", ""),
        ("/site", "hall", None, "/site/hall"),
        ("/site", None, "hall", "/site/hall"),
        ("/site", "/hall", None, "/hall"),
        ("/site", "site", None, "/site"),
        ("/website", "site", None, "/website/site"),
        ("/ada", "ada", None, ""),
        ("/site/ada", None, "site", "/site"),
        ("", "/ada", "site", "/site"),
        ("", "site/ada", None, "/site"),
        ("", None, "ada", "/ada"),
    ],
)
def test_namespaces_combine(pushed, given, stated, expected):
    assert combined(pushed, given, stated, "ada") == expected


def test_the_view_follows_the_namespace():
    plain = fitted_view(None, "map")
    assert in_namespace(plain, "") == plain
    text = yaml.safe_dump(in_namespace(plain, "/site"))
    assert " /site/tpswap/map" in text and " /site/clicked_point" in text
    assert " /tpswap/" not in text


def test_a_fleet_wide_parameter_of_one_node_decides_for_all(bring_up):
    params = "site: {bo: {robot: {ros__parameters: {mode: peer, range: all, seed: null}}}}"
    bringup = bring_up(coordinator, params, fleet="lab", namespace="site")
    assert [process.name for process in bringup.processes] == ["console", "recorder", "visualizer"]
    assert {process.parameters()["range"] for process in bringup.processes} == {100_000}
    assert bringup.notes[-1].endswith("start --fleet lab --namespace /site")


def test_the_nearer_source_of_a_parameter_wins(bring_up):
    values = {
        "outer_ros_args": ["-p", "range:=3", "-p", "rate:=3", "-p", "seed:=3", "-p", "agents:=3"],
        "params": "/**: {ros__parameters: {rate: 4, seed: 4, agents: 4}}",
        "ros_args": ["-p", "seed:=5", "--param", "agents:=5"],
        "agents": 6,
    }
    for process in bring_up(simulation, **values).processes:
        given = process.parameters()
        assert [given[key] for key in ("range", "rate", "seed", "agents")] == [3, 4, 5, 6]


def test_a_driver_gets_its_own_parameters_and_no_other_node_s(bring_up):
    params = (
        "driver: {ros__parameters: {max_speed: 0.1, base_frame: 'no', max_sped: 1}}\n"
        "/*/driver: {ros__parameters: {stamped: true}}\n"
        "/bo/driver: {ros__parameters: {max_speed: 0.2}}\n"
        "amcl: {ros__parameters: {range: [1, 2], range: 1}}\n"
    )
    bringup = bring_up(robot, params, **ADA)
    expected = {"max_speed": 0.1, "base_frame": "no", "stamped": True}
    assert own_parameters(bringup.processes[0]) == {"/ada/driver": expected}
    assert bringup.notes[-1].endswith("driver has no parameter max_sped: did you mean max_speed?")


def test_what_has_no_effect_is_named(bring_up):
    elsewhere = bring_up(robot, "/ada/driver: {ros__parameters: {range: 3}}", **ADA, namespace="a")
    assert "nothing for this fleet's nodes, such as /a/ada/driver" in elsewhere.notes[-1]
    params = "/**: {ros__parameters: {use_sim_time: false}}"
    rehearsal = bring_up(simulation, params, scen="lab", drive=True)
    assert "use_sim_time of /ada/driver stays true" in rehearsal.notes


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"namespace": "2nd floor"}, "namespace '2nd floor' must be names such as"),
        ({"log_level": "loud"}, "log_level must be debug, info"),
        ({"params_file": "missing.yaml"}, "missing.yaml"),
        ({"params": "range: 3"}, "needs a node's name or /\\*\\*"),
        ({"params": "/**: {"}, "malformed YAML"),
        ({"params": "&a {b: *a}"}, "params.yaml: "),
        ({"params": "driver: {ros__parameters: {max_speed: 9}}"}, "driver: max_speed must be"),
        ({"params": "/**: {ros__parameters: {range: [3]}}"}, "range must be a whole number"),
        ({"params": "/**: {ros__parameters: {range: 1}}"}, "range 1 is unsafe"),
        (
            {"params": "robot: {ros__parameters: {range: 3}}\n/**: {ros__parameters: {range: 4}}"},
            "range is 3 for robot and 4 for",
        ),
        ({"ros_args": ["-p", "range"]}, "NAME:=VALUE"),
        ({"ros_args": ["-r"]}, "-r needs a value"),
    ],
)
def test_bad_input_is_refused_before_any_node_starts(bring_up, values, cause):
    with pytest.raises(InputError, match=cause):
        bring_up(robot, **ADA, **values)


def test_simulations_share_a_domain_only_under_different_namespaces(bring_up):
    first = bring_up(simulation, namespace="north")
    domain = int(first.environment["ROS_DOMAIN_ID"])
    assert bring_up(simulation, namespace="south", domain=domain).environment == first.environment
    with pytest.raises(InputError, match="another simulation has the namespace /north"):
        bring_up(simulation, namespace="north", domain=domain)
    assert bring_up(simulation, namespace="north").environment != first.environment


def test_ros_args_reach_every_process_and_flags_may_follow(monkeypatch):
    started = []
    monkeypatch.setattr("tpswap_ros.cli.robot.supervise", lambda b: started.append(b) or 0)
    ros_args = "--ros-args -r cmd_vel:=safe -r __ns:=/site --disable-rosout-logs --"
    assert main(f"robot --fleet lab {ros_args} --name ada --log-level WARNING".split()) == 0
    assert started[0].namespace == "/site"
    for process in started[0].processes:
        words = " ".join(process.arguments)
        assert words.endswith("--log-level warn -r cmd_vel:=safe --disable-rosout-logs")


def test_rviz_is_given_a_simulation_s_namespace(bring_up, monkeypatch):
    monkeypatch.setattr("shutil.which", lambda name: name)
    bringup = bring_up(simulation, rviz=True, namespace="site")
    assert " /site/tpswap/map" in Path(bringup.processes[-1].arguments[1]).read_text()
    assert ("/tf", "/site/tf") in bringup.remaps
