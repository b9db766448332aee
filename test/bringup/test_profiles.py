"""Which DDS settings a process gets."""

import shlex
from pathlib import Path
from xml.etree import ElementTree

import pytest

from tpswap_ros.bringup import deployment
from tpswap_ros.bringup.loopback import loopback_environment
from tpswap_ros.bringup.profiles import base_notes, default_profile, profile_notes
from tpswap_ros.share import config_dir

NEW, OLD = "FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE"
SKIP = "SKIP_DEFAULT_XML_FILE"
ROBOTS = str(config_dir() / "robots.xml")
XMLNS = 'xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles"'
DISCOVERY = "rtps/builtin/discovery_config"


def participant(rtps="", default="true"):
    attributes = f'profile_name="own" is_default_profile="{default}"'
    return f"<participant {attributes}><rtps>{rtps}</rtps></participant>"


def discovering(setting):
    rtps = f"<builtin><discovery_config>{setting}</discovery_config></builtin>"
    return f"<profiles>{participant(rtps)}</profiles>"


def default_participant(variables):
    root = ElementTree.parse(variables[NEW]).getroot()
    (found,) = root.findall(".//participant[@is_default_profile='true']")
    return found


def properties(found):
    return {item.findtext("name"): item.findtext("value") for item in found.iter("property")}


@pytest.fixture
def own(tmp_path):
    return tmp_path / "own.xml"


@pytest.fixture
def shell(own, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return {"ROS_DISTRO": "kilted", "ROS_HOME": str(tmp_path / "ros"), NEW: str(own)}


def test_a_simulation_inherits_no_way_onto_the_network():
    shell = {"ROS_DOMAIN_ID": "7", "ROS_STATIC_PEERS": "robot1", "RMW_IMPLEMENTATION": "other"}
    environment = loopback_environment(shell | {"ROS_DISTRO": "jazzy"}, 61)
    assert environment["ROS_DOMAIN_ID"] == "61" and "ROS_STATIC_PEERS" not in environment
    assert environment["RMW_IMPLEMENTATION"] == "rmw_fastrtps_cpp"
    assert environment[OLD].endswith("loopback.xml")
    assert environment[SKIP] == "1"  # A profile in the working folder would be read last, and win.
    assert default_profile(environment) == {} and profile_notes(environment) == []


@pytest.mark.parametrize(("distribution", "names"), [("jazzy", [NEW, OLD]), ("kilted", [NEW])])
def test_a_node_without_a_profile_gets_that_of_the_robots(distribution, names):
    shell = {"ROS_DISTRO": distribution}
    expected = dict.fromkeys(names, ROBOTS) | {SKIP: "1"}
    assert default_profile(shell) == default_profile(shell | {NEW: "", OLD: ""}) == expected


@pytest.mark.parametrize(
    "text",
    [
        f"<dds><profiles {XMLNS}>{participant()}</profiles></dds>",
        f"<dds {XMLNS}><profiles>{participant()}</profiles></dds>",
        f"<profiles>{participant()}</profiles>",
        f"<profiles>{participant(default='false')}</profiles>",
        '<profiles><participant profile_name="own" is_default_profile="true"/></profiles>',
        "<dds/>",
    ],
    ids=["as a TurtleBot4's", "as ours", "no dds", "no default", "no rtps", "empty"],
)
def test_a_profile_of_any_shape_gets_the_fleet_s_settings(text, own, shell):
    own.write_text(text)
    variables = default_profile(shell)
    found = default_participant(variables)
    assert found.findtext(f"{DISCOVERY}/leaseDuration/sec") == "3600"
    assert properties(found) == {"fastdds.type_propagation": "disabled"}
    assert own.read_text() == text
    (note,) = profile_notes(shell)
    assert str(own) in note and variables[NEW] in note


def test_all_that_a_profile_says_is_kept(own, shell):
    rtps = (
        "<useBuiltinTransports>false</useBuiltinTransports>"
        "<builtin><mutation_tries>7</mutation_tries></builtin>"
        "<propertiesPolicy><properties>"
        "<property><name>colour</name><value>grün</value></property>"
        "</properties></propertiesPolicy>"
    )
    text = f'<profiles>{participant(rtps)}<data_writer profile_name="writer"/></profiles>'
    own.write_text(text, encoding="utf-8")
    variables = default_profile(shell)
    found = default_participant(variables)
    assert found.findtext("rtps/useBuiltinTransports") == "false"
    assert found.findtext("rtps/builtin/mutation_tries") == "7"
    assert len(found.findall("rtps/builtin")) == 1
    assert properties(found) == {"colour": "grün", "fastdds.type_propagation": "disabled"}
    assert "<data_writer " in Path(variables[NEW]).read_text(encoding="utf-8")
    # The copy can be given to other nodes, and to ours again.
    assert default_profile(shell | variables)[NEW] == variables[NEW]


@pytest.mark.parametrize(
    ("lease", "warned"),
    [
        ("<sec>30</sec>", True),
        ("<nanosec>500000000</nanosec>", True),
        ("<sec>7200</sec>", False),
        ("<sec>DURATION_INFINITY</sec>", False),
    ],
)
def test_the_user_s_lease_holds_and_a_short_one_is_named(lease, warned, own, shell):
    lease = f"<leaseDuration>{lease}</leaseDuration>"
    own.write_text(discovering(lease))
    (kept,) = default_participant(default_profile(shell)).iter("leaseDuration")
    assert ElementTree.tostring(kept, encoding="unicode") == lease
    assert any("leaseDuration" in note for note in profile_notes(shell)) == warned


@pytest.mark.parametrize("distribution", ["jazzy", "kilted"])
@pytest.mark.parametrize("name", [NEW, OLD])
def test_fast_dds_reads_only_the_copy_under_either_name(distribution, name, own, shell):
    own.write_text("<dds/>")
    shell |= {"ROS_DISTRO": distribution, NEW: "", name: str(own)}
    node = shell | default_profile(shell)
    assert str(own) not in node.values()
    assert node.get(OLD, "") == (node[NEW] if distribution == "jazzy" else "")


def test_a_profile_in_the_working_folder_counts_as_the_user_s(own, shell):
    Path("DEFAULT_FASTDDS_PROFILES.xml").write_text(f"<profiles>{participant()}</profiles>")
    alone = default_profile(shell | {NEW: ""})
    assert default_participant(alone).get("profile_name") == "own" and alone[SKIP] == "1"
    assert default_profile(shell | {NEW: "", SKIP: "1"})[NEW] == ROBOTS
    own.write_text("<dds/>")
    assert SKIP not in default_profile(shell)
    assert f"set {SKIP}=1" in profile_notes(shell)[-1]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (None, "no such file"),
        ("<dds><profiles></dds>", "mismatched tag: line 1"),
        ('<?xml version="1.0" encoding="runes"?><dds/>', "unknown encoding"),
        ("<CycloneDDS/>", "begins with <CycloneDDS>"),
    ],
)
def test_a_profile_that_cannot_be_read_stays_in_force_and_gets_a_remedy(text, cause, own, shell):
    if text:
        own.write_text(text)
    assert default_profile(shell) == {}
    (note,) = profile_notes(shell)
    assert cause in note and f"copy the settings of {ROBOTS}" in note


def test_a_copy_that_cannot_be_written_gets_a_remedy(own, shell):
    own.write_text("<dds/>")
    shell["ROS_HOME"] = str(own)
    assert default_profile(shell) == {}
    assert "ROS_HOME moves it" in profile_notes(shell)[0]


def test_only_a_node_that_needs_the_whole_graph_is_a_super_client(own, shell):
    client = {"ROS_DISCOVERY_SERVER": "10.77.0.1", "ROS_SUPER_CLIENT": "False"}
    assert default_profile(client, whole_graph=True)["ROS_SUPER_CLIENT"] == "TRUE"
    assert "ROS_SUPER_CLIENT" not in default_profile(client)
    own.write_text(discovering("<discoveryProtocol>CLIENT</discoveryProtocol>"))
    for whole_graph, protocol in (False, "CLIENT"), (True, "SUPER_CLIENT"):
        found = default_participant(default_profile(shell, whole_graph))
        assert found.findtext(f"{DISCOVERY}/discoveryProtocol") == protocol


@pytest.mark.parametrize("bring_up", [deployment.robot, deployment.coordinator])
def test_the_user_reads_the_notes_at_the_start(bring_up, own, monkeypatch):
    monkeypatch.setenv(NEW, str(own))
    monkeypatch.setenv(OLD, "")
    bringup = bring_up({"fleet": str(config_dir() / "scenarios/turtlebot3.yaml"), "name": "tb3_0"})
    with bringup.held:
        assert any(f"cannot be added to the DDS profile {own}" in note for note in bringup.notes)


@pytest.mark.parametrize(
    "shell", [{}, {NEW: ROBOTS}, {NEW: "own.xml", "RMW_IMPLEMENTATION": "rmw_cyclonedds_cpp"}]
)
def test_no_profile_is_named_without_cause(shell):
    assert profile_notes(shell) == []


@pytest.mark.parametrize("has_own", [False, True])
def test_with_a_server_the_bases_are_told_to_take_the_long_lease(shell, own, has_own):
    own.write_text(f"<profiles>{participant()}</profiles>")
    shell = shell if has_own else shell | {NEW: ""}
    assert base_notes(shell) == []
    shell |= {"ROS_DISCOVERY_SERVER": "10.0.0.1:11811"}
    assert base_notes(shell | {"RMW_IMPLEMENTATION": "rmw_cyclonedds_cpp"}) == []
    (note,) = base_notes(shell)
    exports = dict(word.split("=") for word in shlex.split(note.partition("export ")[2]))
    assert Path(exports[NEW]).read_text().count("<sec>3600</sec>") == 1
    assert base_notes(shell | exports) == []
