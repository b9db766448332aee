"""Running out of memory ends a command with a message."""

import os
import subprocess
import sys
from unittest.mock import Mock

import pytest

from tpswap_ros.cli.main import main

# The cap comes after the imports, whose share of the address space differs between machines.
CAPPED = """
import resource, sys
import tpswap_ros.cli.solve
from tpswap_ros.cli.main import main
with open("/proc/self/statm") as sizes:
    cap = int(sizes.read().split()[0]) * resource.getpagesize() + 500_000_000
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
sys.exit(main(sys.argv[1:]))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a cap on address space")
def test_tables_that_do_not_fit_are_named_with_their_size(tmp_path):
    path = tmp_path / "open.map"
    path.write_text("type octile\nheight 500\nwidth 500\nmap\n" + ("." * 500 + "\n") * 500)
    result = subprocess.run(
        [sys.executable, "-c", CAPPED, "solve", "--map", path, "--agents", "2000"],
        capture_output=True,
        text=True,
        env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
        check=False,
    )
    assert (result.returncode, result.stdout) == (2, "")
    assert result.stderr.splitlines() == [
        "tpswap: error: out of memory: the distance tables of 2000 targets on this map take "
        "2000 MB. Use fewer targets or a map of fewer cells, or allow more memory"
    ]


@pytest.mark.parametrize("words", [["solve"], ["sim"], ["bench", "."]])
def test_any_other_lack_of_memory_gets_a_message_too(words, monkeypatch, capsys):
    monkeypatch.setattr(f"tpswap_ros.cli.{words[0]}.run", Mock(side_effect=MemoryError))
    assert main(words) == 2
    assert capsys.readouterr().err.startswith("tpswap: error: out of memory: use fewer robots")
