"""The docs name all that is public, and their links lead somewhere."""

import re
from dataclasses import fields
from pathlib import Path

import pytest

import tpswap_ros
from tpswap_ros.bringup.deployment import COORDINATOR_OPTIONS, ROBOT_OPTIONS
from tpswap_ros.bringup.settings import FileSettings, IncludeSettings, NodeSettings
from tpswap_ros.bringup.simulation import OPTIONS
from tpswap_ros.motion.settings import DriverSettings

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def unnamed(page, names):
    text = (ROOT / "docs" / page).read_text("utf-8")
    return [name for name in names if not re.search(rf"`{re.escape(name)}\b", text)]


@pytest.mark.parametrize(
    ("page", "classes"),
    [
        (
            "reference.md",
            (*OPTIONS, *ROBOT_OPTIONS, *COORDINATOR_OPTIONS, IncludeSettings, NodeSettings),
        ),
        ("deployment.md", (FileSettings, DriverSettings)),
    ],
)
def test_every_option_is_named(page, classes):
    assert unnamed(page, [option.name for cls in classes for option in fields(cls)]) == []


def test_every_topic_and_service_is_named():
    pytest.importorskip("tpswap_msgs", reason="ROS 2 and this package's messages are not installed")
    from tpswap_ros.nodes.fleet import services
    from tpswap_ros.nodes.runtime import topics

    names = [topic.name for topic in vars(topics).values() if isinstance(topic, topics.Topic)]
    names = [name.replace("/markers/{}", "/markers").format("<robot>") for name in names]
    names = ["/" + name.lstrip("/") for name in names]
    assert unnamed("reference.md", names + [f"/tpswap/{name}" for name in services.SERVICES]) == []


def test_the_library_is_what_the_docs_say():
    assert unnamed("solvers.md", tpswap_ros.__all__) == []
    assert all(callable(getattr(tpswap_ros, name)) for name in tpswap_ros.__all__)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            slugs = [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]
            assert anchor in slugs, f"{path}#{anchor}"
