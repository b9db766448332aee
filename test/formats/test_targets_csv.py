"""Targets from a CSV file, as spreadsheets and people save one."""

import math

import pytest

from support.samples import STARTS, edited, load, points, write_all
from tpswap_ros.formats.instance import Instance
from tpswap_ros.formats.targets_csv import read_targets
from tpswap_ros.world.errors import InputError

POINTS = [(1.25, -0.5, 1.5), (2, 3)]


@pytest.fixture
def csv(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "t.csv").write_bytes(text.encode(encoding))
        return str(tmp_path / "t.csv")

    return write


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "1.25,-0.5,1.5\n2,3",
        "x,y,yaw\r\n1.25,-0.5,1.5\r\n2,3,\r\n,,\r\n",
        "X;Y;Yaw\n1,25;-0,5;1,5\n2;3;\n",
        "1,25;-0,5;1,5\n2;3\n",
        "sep=;\n1,25;-0,5;1,5\n2;3\n",
        '"x","y","yaw"\n"1,25", "-0,5", "1,5"\n"2","3",""\n',
        "1,25\t-0,5\t1,5\n2\t3\n",
        "1.25  -0.5 1.5\n2 3\n",
        "# x y yaw\n1.25e+00 -5e-01 1.5\n# the dock\n2 3\n",
        "Quai d'été, 2024\n\n,Name,Heading (rad),Target Y [m],x_m\n"
        ',"a, b\nc",1.5,-0.5,1.25\n,#2,,3,\'2\n',
        "dock,1.25,-0.5,1.5\ndoor,2,3\n",
        "row,x,y,z,theta\n1,1.25,-0.5,0,1.5\n2,2,3,0,\n",
    ],
)
def test_each_dialect_gives_the_same_points(csv, text, encoding):
    assert read_targets(csv(text, encoding), True).points == POINTS


@pytest.mark.parametrize(
    ("text", "default", "in_metres"),
    [
        ("x,y\n1,2", False, False),
        ("x,y\n1,2", True, True),
        ("x (m),y (m)\n1,2", False, True),
        ("cell_x,cell_y\n1,2", True, False),
        ("row,col\n2,1.0", True, False),
        ("1,2", None, False),
        ("1,2\n1.5,2", None, True),
    ],
)
def test_the_headers_unit_wins_over_the_default(csv, caplog, text, default, in_metres):
    targets = read_targets(csv(text), default)
    assert (targets.points[0], targets.in_metres) == ((1, 2), in_metres)
    assert type(targets.points[0][0]) is (float if in_metres else int)
    assert ("taken as metres" in caplog.text) == (default is None and in_metres)


def test_a_header_may_give_the_yaw_in_degrees(csv):
    assert read_targets(csv("x,y,yaw (°)\n1,2,270")).points == [(1, 2, -math.pi / 2)]
    with pytest.raises(InputError, match="unknown unit"):
        read_targets(csv("x,y,yaw (°)\n1,2,5", "cp1252"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x,y\n", ": the file holds no targets"),
        ("east,north\n1,2", ":1: expected a target or a header"),
        ("1,o\n1,2", ":1: y (column 2) must be a number, not 'o'"),
        ("l,1\n1,2", ":1: x (column 1) must be a number, not 'l'"),
        ("x,y\n1,2\n#REF!,2", ":3: x (column 1) must be a number"),
        ("x,y\n1,", ":2: y (column 2) must be a number, not empty"),
        ("x,y\n1,nan", ":2: y (column 2) must be a number"),
        ("x,y\n1,5,2,5", ":2: the row has 4 columns, not 2"),
        ("1,5,2,5", ":1: the row has 4 columns"),
        ("1,2\nx,y\n3,4", ":1: a target stands above the header"),
        ("x,y\n1.5,2", ":2: the target at [1.5, 2] is no cell"),
        ('x,y\n"1,000",2', ":2: '1,000' may be 1 or 1000"),
        ("x,y\n1e12,2", ":2: the target at [1e+12, 2] is outside any map"),
        ("x,y,yaw\n1,2,90", ":2: yaw is in radians"),
        ("x (mm),y (mm)\n1,2", ":1: the column 'x (mm)' has an unknown unit"),
        ("x_m,y_cells\n1,2", ":1: the header mixes metres and cells"),
        ("x (m) y (m) yaw\n1 2 3", ":1: the header has more words than the rows have columns"),
        ("name,x,y\na,1,2\nb,3,4\nTotal,4,6", ":4: the row 'Total' looks like a total"),
        ("x,y,x\n1,2,3", ":1: the header has more than one column for x"),
        ('x,y,note\n1,2,"open\n3,4,b', ":2: a quote is opened here and never closed"),
    ],
)
def test_a_fault_is_named(csv, text, cause):
    with pytest.raises(InputError) as caught:
        read_targets(path := csv(text))
    assert str(caught.value).startswith(path + cause)


def test_a_first_column_that_counts_the_rows_gets_a_warning(csv, caplog):
    read_targets(csv("1,4\n2,4\n3,4"))
    assert not caplog.text
    assert read_targets(csv("1,4,2\n2,4,3\n3,4,5")).points[0] == (1, 4, 2)
    assert "the first counts the rows" in caplog.text


def test_a_workbook_is_named():
    with pytest.raises(InputError, match="save its sheet as CSV"):
        read_targets("targets.XLSX")


@pytest.mark.parametrize("name", ["a.scen", "fleet.yaml", "libmrp.yaml", "kei18.txt"])
def test_the_option_replaces_the_targets_and_agents_leaves_them_whole(tmp_path, csv, name):
    scenario = load(write_all(tmp_path) / name, targets=csv("1,1\n2,1\n3,1"), agents=1)
    assert points(scenario) == (STARTS[:1], [(1, 1), (2, 1), (3, 1)])


def test_with_a_map_alone_there_is_a_random_robot_for_each_target(csv):
    scenario = Instance(map="open", seed=3, targets=csv("1,1\n2,1")).load()
    assert scenario.starts == Instance(map="open", seed=3, agents=2).load().starts
    assert points(scenario)[1] == [(1, 1), (2, 1)]
    assert Instance(targets=csv("1,1")).load().starts == Instance().load().starts


def test_a_scenario_names_its_targets_file_which_may_have_another_unit(tmp_path, csv):
    path = edited(tmp_path, "fleet.yaml", "\n  - [2, 2]\n  - [1, 0]", " T.csv")
    with pytest.raises(InputError, match=r"fleet\.yaml:9: cannot find the targets' file 'T\.csv'"):
        load(path)
    table = csv("x_m,y_m,yaw\n1.2,0.3,1\n")
    scenario = load(path)
    assert points(scenario) == (STARTS, [(2, 2)])
    assert scenario.spots == ((10, 1.2, 0.3, 1.0, True),)
    for given in Instance(scen=str(path)), Instance(targets=table):
        with pytest.raises(InputError, match=r"targets.*: write to another file"):
            given.check_output(table)
    csv("x,y\n1,1\n2,0\n")
    with pytest.raises(InputError, match=r"t\.csv:3: target \(2,0\)"):
        load(path)


def test_a_scenario_in_metres_lends_its_unit_unless_the_header_has_one(csv):
    own = Instance(scen="lab").load()
    rows = "".join(f"{spot.x},{spot.y}\n" for spot in own.spots)
    assert Instance(scen="lab", targets=csv(rows)).load().targets == own.targets
    rows = "".join("{},{}\n".format(*own.grid.xy(cell)) for cell in own.targets)
    scenario = Instance(scen="lab", targets=csv("column,row\n" + rows)).load()
    assert (scenario.starts, scenario.targets, scenario.spots) == (own.starts, own.targets, ())
