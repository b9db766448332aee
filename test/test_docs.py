"""The docs name all that is public, quote real messages, and their links lead somewhere."""

import ast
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
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def unnamed(page, names):
    text = (ROOT / "docs" / page).read_text("utf-8")
    return [name for name in names if not re.search(rf"`{re.escape(name)}\b", text)]


def test_every_option_is_named():
    classes = *OPTIONS, *ROBOT_OPTIONS, *COORDINATOR_OPTIONS, IncludeSettings, NodeSettings
    options = [option for cls in (*classes, FileSettings, DriverSettings) for option in fields(cls)]
    assert unnamed("reference.md", [option.name for option in options]) == []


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
    links = r"(?:\]\(|src=\")(?!http)([^)\"#]*)#?([^)\"]*)"
    for path, anchor in re.findall(links, page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            slugs = [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]
            assert anchor in slugs, f"{path}#{anchor}"


def test_troubleshooting_quotes_messages_that_the_product_has():
    trees = (ast.parse(path.read_text("utf-8")) for path in (ROOT / "tpswap_ros").rglob("*.py"))
    nodes = [node for tree in trees for node in ast.walk(tree)]
    texts = "\n".join(str(node.value) for node in nodes if isinstance(node, ast.Constant))
    page = (ROOT / "docs" / "troubleshooting.md").read_text("utf-8")
    first_cells = re.findall(r"^\| (`.*?) \|", page, re.MULTILINE)
    quoted = [message for cell in first_cells for message in re.findall("`(.*?)`", cell)]
    pieces = [piece.strip() for message in quoted for piece in message.split("…")]
    assert len(quoted) > 80 and [piece for piece in pieces if piece not in texts] == []
