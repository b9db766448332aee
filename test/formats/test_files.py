"""Writing files, and the plan's text format."""

import os
import stat
import sys
import threading

import numpy as np
import pytest

from support.samples import GRID, PLAN, TEXTS, edited
from tpswap_ros.formats.files import MIB, atomic_write, check_writable, read_bytes
from tpswap_ros.formats.plan_text import PlanOffMap, read_plan, write_plan
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.grid import Grid
from tpswap_ros.world.plan import Plan

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX links, modes and devices")


def test_a_plan_is_written_in_the_visualizers_format(tmp_path):
    write_plan(tmp_path / "plan", GRID, Plan(PLAN))
    assert (tmp_path / "plan").read_bytes() == TEXTS["plan.txt"].encode()


def test_a_plan_survives_writing_and_reading(tmp_path):
    grid = Grid(np.ones((120, 1100)))
    plan = Plan(np.random.default_rng(0).integers(grid.size, size=(30, 40)))
    write_plan(tmp_path / "plan", grid, plan)
    assert read_plan(tmp_path / "plan", grid) == plan


@pytest.mark.parametrize("cell", ["(4,0)", "(0,3)", "(-1,1)", "(4294967296,0)"])
def test_a_cell_outside_the_map_does_not_wrap_to_another(tmp_path, cell):
    with pytest.raises(PlanOffMap, match=r"plan\.txt:2: step 1: robot 1 .* outside the 4x3 map"):
        read_plan(edited(tmp_path, "plan.txt", "(3,1)", cell), GRID)


def test_a_malformed_plan_is_bad_input_even_if_it_leaves_the_map(tmp_path):
    with pytest.raises(InputError) as caught:
        read_plan(edited(tmp_path, "plan.txt", "(3,1),", "(9,9),\nthe end"), GRID)
    assert not isinstance(caught.value, PlanOffMap)


@pytest.mark.parametrize(
    ("fault", "raised"),
    [(OSError(28, "No space"), InputError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch, fault, raised):
    def fail(_):
        raise fault

    atomic_write(tmp_path / "plan", "old é\n")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(raised):
        atomic_write(tmp_path / "plan", b"new")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == ["old é\n".encode()]


def test_checking_changes_nothing(tmp_path):
    (tmp_path / "old").write_text("old")
    check_writable(tmp_path / "old")
    check_writable(tmp_path / "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("attempt", [check_writable, lambda path: atomic_write(path, "x")])
@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("/no/plan", "folder does not exist"),
        ("", "a folder"),
        ("/new/", "a folder"),
        ("/" + "x" * 300, ""),
    ],
)
def test_an_unwritable_path_is_explained(tmp_path, attempt, name, cause):
    with pytest.raises(InputError, match=f"cannot write the file: .*{cause}"):
        attempt(f"{tmp_path}{name}")
    assert not list(tmp_path.iterdir())


@posix
def test_a_link_and_the_permissions_are_kept(tmp_path):
    real, link, plain, new = (tmp_path / name for name in ("real", "link", "plain", "new"))
    real.touch(0o600)
    link.symlink_to("real")
    atomic_write(link, "text")
    assert link.is_symlink() and real.read_text() == "text"
    assert stat.S_IMODE(real.stat().st_mode) == 0o600
    plain.touch()
    atomic_write(new, "text")
    assert new.stat().st_mode == plain.stat().st_mode


@posix
def test_standard_output_keeps_what_else_is_printed(capfd):
    os.write(1, b"before\n")
    check_writable("/dev/stdout")
    atomic_write("/dev/stdout", "plan\n")
    os.write(1, b"after\n")
    assert capfd.readouterr().out == "before\nplan\nafter\n"


@posix
def test_a_pipe_is_written_to_and_read_within_the_limit(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    check_writable(pipe)

    def passed(size):
        writer = threading.Thread(target=atomic_write, args=(pipe, bytes(size)), daemon=True)
        writer.start()
        try:
            return read_bytes(pipe, MIB)
        finally:
            writer.join()

    assert passed(MIB) == bytes(MIB)
    with pytest.raises(InputError, match="above the limit of 1 MiB"):
        passed(MIB + 1)
