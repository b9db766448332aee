"""The promises that need no ROS."""

import pytest

from release.offline_facts import READERS
from release.promises import broken


@pytest.mark.parametrize("read", READERS, ids=lambda read: read.__name__)
def test_the_release_is_kept(read, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert broken(read.__name__, read()) == []
