"""`tpswap bench`: finding instances, the CSV file, resuming, the table and the plots."""

import csv
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import pytest
from PIL import Image

import tpswap_ros
from support.instances import text_grid
from support.samples import TEXTS, write_all
from tpswap_ros.bench import runs
from tpswap_ros.bench.results import Row
from tpswap_ros.bench.runs import Bound
from tpswap_ros.bench.suite import load_cases
from tpswap_ros.bench.summary import Series, summarize, table
from tpswap_ros.bench.workers import WorkerLost, run_jobs
from tpswap_ros.cli.main import main
from tpswap_ros.report.plots import map_figure, map_png
from tpswap_ros.solvers import solver_classes
from tpswap_ros.solvers.offline import solve
from tpswap_ros.world.plan import Plan
from tpswap_ros.world.scenario import Scenario

HEADER = (
    "map,instance,solver,agents,range,solved,makespan,flowtime,paper_flowtime,"
    "groups,group_size,seconds"
)
ROWS = ("........", ".##..#..", "........", "...#....")
GRID = text_grid(*ROWS)


def errands(seed):
    scenario = Scenario.random(GRID, 8, seed)
    return [(*GRID.xy(s), *GRID.xy(t)) for s, t in zip(scenario.starts, scenario.targets)]


def movingai(folder, seeds=(1, 2), name="yard", rows=ROWS):
    folder.mkdir(parents=True, exist_ok=True)
    text = "\n".join(rows).replace("#", "@")
    (folder / f"{name}.map").write_text(f"type octile\nheight 4\nwidth 8\nmap\n{text}\n")
    for seed in seeds:
        lines = ("0\t{}.map\t8\t4\t{}\t{}\t{}\t{}\t1\n".format(name, *row) for row in errands(seed))
        (folder / f"{name}-{seed}.scen").write_text("version 1\n" + "".join(lines))
    return folder


def paper(folder, seeds=(1, 2)):
    folder.mkdir(parents=True)
    rows = "".join(f"<row>{' '.join('01'[char == '#'] for char in row)}</row>" for row in ROWS)
    (folder / "map.xml").write_text(f"<root><grid>{rows}</grid></root>")
    (folder / "dec_tswap_config.xml").write_text("<root/>")
    for seed in seeds:
        agents = ('<agent s.j="{}" s.i="{}" g.j="{}" g.i="{}"/>'.format(*r) for r in errands(seed))
        (folder / f"{seed}_task.xml").write_text(f"<root>{''.join(agents)}</root>")
    return folder


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out.csv"


@pytest.fixture
def bench(tmp_path, out):
    """Two instances of one map at two sizes, unless later flags say otherwise."""
    words = ["bench", movingai(tmp_path / "data"), "--csv", out, "--jobs", 1]
    words += ["--solvers", "tp-swap", "--agents", "3,8"]
    return lambda *more: main([str(word) for word in (*words, *more)])


def read(path):
    """The rows, without their times."""
    with open(path, newline="", encoding="utf-8") as file:
        header, *rows = csv.reader(file)
    assert ",".join(header) == HEADER
    return sorted(row[:-1] for row in rows)


def test_the_csv_has_a_row_for_each_run_with_its_costs(bench, out, capsys):
    assert bench("--solvers", ",".join(solver_classes()), "--range", "2,5") == 0
    rows = read(out)
    assert len({tuple(row[:5]) for row in rows}) == len(rows) == 8 * len(solver_classes())
    for name, instance, solver, agents, reach, *numbers in rows:
        first = errands(int(instance.removeprefix("yard-")))[: int(agents)]
        scenario = Scenario.from_xy(GRID, [row[:2] for row in first], [row[2:] for row in first])
        solution = solve(scenario, solver, int(reach))
        plan = solution.plan
        costs = [plan.makespan, plan.flowtime, plan.paper_flowtime(scenario.targets)]
        expected = [1, *costs, solution.groups, solution.group_size]
        assert name == "yard"
        assert list(map(float, numbers)) == pytest.approx(expected, abs=0.001)
    printed = capsys.readouterr()
    assert printed.out.count("lower bound") == 2 and "100%|" in printed.err


def test_both_formats_are_found_at_any_depth_once_and_in_natural_order(tmp_path):
    paper(tmp_path / "a" / "court", (10, 2, 1))
    movingai(tmp_path / "b", (10, 2, 1))
    (tmp_path / "b" / "._yard-0.scen").write_bytes(b"\0")
    cases = load_cases([str(tmp_path), str(tmp_path / "b")], None, 2)
    names = [("court", "1"), ("court", "2"), ("yard", "yard-1"), ("yard", "yard-2")]
    assert [(case.map, case.instance, case.sizes) for case in cases] == [(*n, (8,)) for n in names]
    assert cases[1].largest.targets == cases[3].largest.targets


def test_names_that_would_share_rows_are_refused(tmp_path, capsys):
    movingai(tmp_path / "a")
    assert main(["bench", str(tmp_path / "a"), str(movingai(tmp_path / "b"))]) == 2
    assert "are both instance 'yard-1' of map 'yard'" in capsys.readouterr().err
    other = movingai(tmp_path / "c", (3,), rows=["." * 8] * 4)
    assert main(["bench", str(tmp_path / "a"), str(other)]) == 2
    assert "differ, but both are map 'yard'" in capsys.readouterr().err


def test_a_size_that_a_scenario_lacks_is_left_out_with_a_warning(bench, out, caplog):
    assert bench("--agents", "8,9") == 0
    assert {row[3] for row in read(out)} == {"8"}
    assert "2 scenarios have fewer than 9 robots" in caplog.text


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--solvers", "tp-swap,x"], "unknown solver 'x'"),
        (["--range", "1,2"], "range 1 is unsafe"),
        (["--agents", "9"], "no scenario has 9 robots"),
        (["--max-steps", "5", "--step-limits", "6"], "above --max-steps"),
        (["--plots", __file__], "cannot make the plots' folder"),
        (["--csv", Path(__file__).parent], "it is a folder"),
        (["--csv", os.devnull], "need a regular file"),
        (["--csv", ""], "empty name"),
    ],
)
def test_bad_flags_are_refused_before_any_run(bench, out, capsys, flags, cause):
    assert bench(*flags) == 2
    assert cause in capsys.readouterr().err and not out.exists()


@pytest.mark.parametrize("flags", [["--agents", "3,,4"], ["--jobs", "0"], ["--instances", "x"]])
def test_counts_must_be_positive_whole_numbers(bench, capsys, flags):
    with pytest.raises(SystemExit, match="2"):
        bench(*flags)
    assert "expected a whole number of 1 or more" in capsys.readouterr().err


def test_bad_folders_and_files_are_named_before_any_run(bench, tmp_path, out, capsys):
    (tmp_path / "empty").mkdir()
    for folder, cause in [("none", "no such folder"), ("empty", "no scenarios")]:
        assert main(["bench", str(tmp_path / folder)]) == 2
        assert f"{folder}: {cause}" in capsys.readouterr().err
    (tmp_path / "data" / "yard-9.scen").write_text("version 1\n0 yard.map 8 4 x 0 0 0 1\n")
    assert bench() == 2
    assert "yard-9.scen:2:" in capsys.readouterr().err and not out.exists()


def test_a_file_cut_at_any_byte_resumes_to_the_same_rows(bench, out):
    bench("--instances", 1)
    whole, rows = out.read_bytes(), read(out)
    for size in [0, *range(len(HEADER), len(whole) + 1)]:
        out.write_bytes(whole[:size])
        assert bench("--instances", 1) == 0
        assert read(out) == rows
        assert out.read_bytes().startswith(whole[: whole.rfind(b"\n", 0, size + 1) + 1])


def test_finished_runs_are_not_repeated_and_other_rows_are_kept(bench, out, monkeypatch, capsys):
    bench()
    report = capsys.readouterr().out
    bench("--solvers", "c-tswap")
    capsys.readouterr()
    whole = out.read_bytes()
    assert len(read(out)) == 8
    monkeypatch.delattr(runs, "solve")
    out.write_bytes(b"\xef\xbb\xbf" + whole.replace(b"\n", b"\r\n"))
    assert bench() == 0
    assert (out.read_bytes(), capsys.readouterr().out) == (whole, report)


def test_names_with_commas_and_accents_resume(tmp_path, out):
    words = ["bench", str(paper(tmp_path / "cour, été")), "--jobs", "1", "--csv", str(out)]
    main(words)
    whole = out.read_bytes()
    assert main(words) == 0 and out.read_bytes() == whole and read(out)[0][0] == "cour, été"


@pytest.mark.parametrize("name", ["=1+1", "@x", "-a", "+a", " =a", "'=a", "\ta", "\ra"])
def test_a_name_that_looks_like_a_formula_stays_text_and_resumes(tmp_path, out, monkeypatch, name):
    words = ["bench", str(paper(tmp_path / name)), "--jobs", "1", "--csv", str(out)]
    words += ["--solvers", "tp-swap"]
    assert main(words) == 0
    whole = out.read_bytes()
    assert {row[0] for row in read(out)} == {"'" + name}
    monkeypatch.delattr(runs, "solve")
    assert main(words) == 0 and out.read_bytes() == whole


def test_bare_formulas_of_an_earlier_release_resume_and_become_text(tmp_path, out, monkeypatch):
    folder = movingai(tmp_path / "data", (1,), name="=1+1")
    out.write_text(f"{HEADER}\n=1+1,=1+1-1,tp-swap,8,2,1,5,20,20,1.0,8.0,0.0010\n")
    monkeypatch.delattr(runs, "solve")
    words = ["bench", str(folder), "--jobs", "1", "--csv", str(out), "--solvers", "tp-swap"]
    assert main(words) == 0
    assert [row[:2] for row in read(out)] == [["'=1+1", "'=1+1-1"]]


def test_hog2s_layout_is_found_from_any_folder(tmp_path, monkeypatch, capsys):
    scenarios = movingai(tmp_path / "scenarios" / "mapf" / "scen-even", name="maze")
    (tmp_path / "maps" / "mapf").mkdir(parents=True)
    (scenarios / "maze.map").rename(tmp_path / "maps" / "mapf" / "maze.map")
    monkeypatch.chdir(scenarios)
    for folder in ".", str(tmp_path):
        assert [case.largest.grid.digest for case in load_cases([folder], None, 1)] == [GRID.digest]
    (movingai(tmp_path / "lost") / "yard.map").unlink()
    assert main(["bench", str(tmp_path / "lost")]) == 2
    message = capsys.readouterr().err
    assert "cannot find the scenario's map" in message and "--map" not in message


def test_other_solvers_instances_are_found_by_their_content(tmp_path, caplog):
    folder = write_all(tmp_path / "mixed")
    for name in "a.scen", "0_task.xml":
        (folder / name).unlink()
    (folder / "random.txt").write_text("map_file=a.map\nagents=2\n")
    other = TEXTS["libmrp.yaml"].replace("  - [2, 0]\n", "")
    (folder / "spare.yml").write_text(other.replace("goal: [2, 2]", "potentialGoals: []"))
    cases = load_cases([str(folder)], [1, 2], None)
    names = [("a", "kei18"), ("mixed", "libmrp"), ("a", "random"), ("mixed", "spare")]
    assert [(case.map, case.instance) for case in cases] == names
    assert "in 1 instance, the starts and targets are drawn at random" in caplog.text
    outcome = runs.run_benchmark(cases, ["tp-swap"], [2], 100, 1, None)
    assert [row.solved for row in outcome.rows] == [True] * 8
    assert runs.lower_bounds(cases[-1]).bounds == [("mixed", 1, 0, 0), ("mixed", 2, 1, 1)]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"notes with no line end", ":1: this is not a benchmark's file"),
        (b"map,instance\n", ":1: this is not a benchmark's file"),
        (b"\xff\xd8\0", ":1: this is not a benchmark's file"),
        (HEADER.encode() + b",mine\n", ":1: this is not a benchmark's file"),
        (HEADER.encode() + b"\nyard,1\nyard", ":2: the row has 2 columns"),
        (HEADER.encode() + b"\n\na,b,c,1,2,1,x,1,1,1,1,1\n", ":3: makespan cannot be 'x'"),
        (HEADER.encode() + b"\na,b,c,1,2,1,1,1,1,nan,1,1\n", ":2: groups cannot be 'nan'"),
    ],
)
def test_a_foreign_or_damaged_file_is_never_changed(bench, out, capsys, content, cause):
    out.write_bytes(content)
    assert bench() == 2
    assert f"{out}{cause}" in capsys.readouterr().err and out.read_bytes() == content


def test_failed_runs_are_repeated_only_under_a_higher_limit(bench, out):
    assert bench("--max-steps", 1) == 1
    failed = out.read_bytes()
    assert {tuple(row[5:7]) for row in read(out)} == {("0", "1")}
    assert bench("--max-steps", 1) == 1 and out.read_bytes() == failed
    assert bench() == 0
    assert [row[5] for row in read(out)] == ["1"] * 4


def test_a_lower_limit_holds_for_runs_from_the_file_too(bench, out, capsys):
    assert bench() == 0
    solved = out.read_bytes()
    capsys.readouterr()
    assert bench("--max-steps", 1) == 1
    rows = [line.split() for line in capsys.readouterr().out.splitlines() if "tp-swap" in line]
    assert [row[4:8] for row in rows] == [["0%", "-", "-", "-"]] * 2
    assert out.read_bytes() == solved


def test_an_invalid_plan_fails_and_is_named_each_time(bench, out, monkeypatch, capsys):
    def jump(scenario, *options):
        return replace(solve(scenario, *options), plan=Plan([scenario.starts, scenario.targets]))

    monkeypatch.setattr(runs, "solve", jump)
    for _ in range(2):
        assert bench() == 1
        named = "invalid plan: yard, instance yard-1, tp-swap, 3 robots, range 2: step 1:"
        assert named in capsys.readouterr().err
        assert [row[5] for row in read(out)] == ["0"] * 4


def test_no_run_beats_its_lower_bounds(tmp_path):
    for case in load_cases([str(movingai(tmp_path, range(6)))], [1, 4, 8], None):
        outcome = runs.run_benchmark([case], list(solver_classes()), [2], 1000, 1, None)
        bounds = {bound.agents: bound for bound in outcome.bounds}
        for row in outcome.rows:
            bound = bounds[row.agents]
            assert row.flowtime >= bound.flowtime and row.makespan >= bound.makespan
            assert row.agents > 1 or row.flowtime == bound.flowtime == bound.makespan


def example_summary(name="yard"):
    def row(agents, solved, makespan):
        return Row(name, "", "tp-swap", agents, 2, solved, makespan, 2 * makespan, 7, 3, 1.5, 0.25)

    rows = [row(5, True, 10), row(5, True, 20), row(5, True, 30), row(5, False, 99)]
    bounds = [Bound(name, 5, 8, 3), Bound(name, 5, 10, 3), Bound(name, 9, 12, 4)]
    (summary,) = summarize([*rows, row(9, False, 99)], bounds)
    return summary


def test_costs_are_over_solved_runs_and_success_is_over_all():
    summary = example_summary()
    assert summary.cost(Series("tp-swap", 2), 5, "makespan") == (20, 10)
    assert [" ".join(line.split()) for line in table(summary, [9, 20]).splitlines()[2:]] == [
        "tp-swap 5 2 4 75% 0% 50% 40.0 (20.0) 7.0 (0.0) 20.0 (10.0) 3.0 1.5 0.250",
        "lower bound 5 9.0 (1.4) - 3.0 (0.0)",
        "tp-swap 9 2 1 0% 0% 0% - - - 3.0 1.5 0.250",
        "lower bound 9 12.0 (0.0) - 4.0 (0.0)",
    ]


def test_the_figure_shows_the_means_and_the_bounds():
    flowtime, _, makespan, success = map_figure(example_summary()).axes
    assert [line.get_xydata().tolist() for line in flowtime.lines] == [[[5, 40]], [[5, 9], [9, 12]]]
    assert [line.get_label() for line in makespan.lines] == ["tp-swap, range 2", "lower bound"]
    assert set(success.lines[0].get_ydata()) == {0}
    assert map_png(example_summary(r"$\not math$")).startswith(b"\x89PNG")


def test_workers_give_the_same_rows_as_one_process_and_plots_are_written(bench, out, tmp_path):
    bench()
    other, plots = tmp_path / "other.csv", tmp_path / "new" / "plots"
    assert bench("--jobs", 2, "--csv", other, "--plots", plots) == 0
    assert read(other) == read(out)
    with Image.open(plots / "yard.png") as image:
        assert image.size == (900, 650)


def test_a_worker_that_dies_is_an_error_and_not_a_hang():
    with pytest.raises(WorkerLost):
        list(run_jobs([partial(os._exit, 1), partial(time.sleep, 3600)], 2))


@pytest.mark.skipif(os.name != "posix", reason="needs process groups and signals")
@pytest.mark.parametrize("stop", ["ctrl-c", "kill"])
def test_a_stopped_benchmark_leaves_no_worker_and_resumes(bench, tmp_path, out, stop):
    endless = ",".join(map(str, range(2, 10_000)))
    words = ["bench", tmp_path / "data", "--csv", out, "--jobs", "2", "--range", endless]
    process = subprocess.Popen(
        [sys.executable, "-m", "tpswap_ros.cli.main", *words, "--solvers", "tp-swap"],
        cwd=Path(tpswap_ros.__file__).parent.parent,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        # A shell's background job inherits an ignored Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        while not out.exists() or out.read_bytes().count(b"\n") < 3:
            assert process.poll() is None
            time.sleep(0.02)
        if stop == "ctrl-c":
            os.killpg(process.pid, signal.SIGINT)
        else:
            process.kill()
        # The workers share this pipe, so it ends only when the last of them has.
        errors = process.communicate(timeout=120)[1]
    finally:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
    assert "Traceback" not in errors
    if stop == "ctrl-c":
        assert process.returncode == 130 and f"resumes from {out}" in errors
    before = out.read_bytes()
    assert bench() == 0 and out.read_bytes().startswith(before)
