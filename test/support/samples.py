"""One small instance in every format, and a reader for each that gives plain values."""

from tpswap_ros.formats.instance import Instance, read_map, read_scenario
from tpswap_ros.formats.plan_text import read_plan
from tpswap_ros.world.grid import Grid

FREE = [[True, True, False, True], [True, True, True, True], [False, True, True, False]]
GRID = Grid(FREE)
STARTS, TARGETS = [(0, 0), (3, 0)], [(2, 2), (1, 0)]
PLAN = [[0, 3], [1, 7]]

PGM = b"P5\n# a comment\n4 3\n255\n" + bytes(254 * free for row in FREE for free in row)

TEXTS = {
    "a.map": "type octile\nheight 3\nwidth 4\nmap\n.G@.\n..S.\nT..W\n",
    "a.scen": "version 1\n0\ta.map\t4\t3\t0\t0\t2\t2\t2.83\n1\ta.map\t4\t3\t3\t0\t1\t0\t3.41\n",
    "map.xml": """\
<?xml version="1.0" ?>
<root>
  <occupancy_grid>
    <width>4</width>
    <height>3</height>
    <cell_size>1.0</cell_size>
    <grid>
      <row>0 0 1 0</row>
      <row>0 0 0 0</row>
      <row>1 0 0 1</row>
    </grid>
  </occupancy_grid>
</root>
""",
    "0_task.xml": """\
<?xml version="1.0" ?>
<root>
  <default_agent size="0.3"/>
  <agents number="2">
    <agent id="0" s.i="0" s.j="0" g.i="2" g.j="2"/>
    <agent id="1" s.i="0" s.j="3" g.i="0" g.j="1"/>
  </agents>
</root>
""",
    "ros.yaml": """\
image: a.pgm
mode: trinary
resolution: 0.5
origin: [0.0, 0.0, 0.0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
""",
    "fleet.yaml": """\
version: 1
map: a.map
units: cells
robots:
  ada: {start: [0, 0]}
  bo:
    start: [3, 0]
    yaw: 1.5
targets:
  - [2, 2]
  - [1, 0]
""",
    "plan.txt": "0:(0,0),(3,0),\n1:(1,0),(3,1),\n",
    "kei18.txt": """\
# two robots
map_file=a.map
agents=2
random_problem=0
max_timestep=9
0,0,2,2
3,0,1,0
""",
    "result.txt": """\
agents=2
map_file=a.map
solver=other
solved=1
starts=(0,0),(3,0),
goals=(2,2),(1,0),
solution=
0:(0,0),(3,0),
1:(1,0),(3,1),
""",
    "libmrp.yaml": """\
agents:
- name: agent0
  start: [0, 0]
  goal: [2, 2]
- name: agent1
  start: [3, 0]
  goal: [1, 0]
map:
  dimensions: [4, 3]
  obstacles:
  - [2, 0]
  - !!python/tuple [0, 2]
  - !!python/tuple [3, 2]
""",
    "schedule.yaml": """\
statistics: {cost: 2}
schedule:
  agent0:
    - {x: 0, y: 0, t: 0}
    - {x: 1, y: 0, t: 1}
  agent1:
    - {x: 3, y: 0, t: 0}
    - {x: 3, y: 1, t: 1}
""",
}
MAPS = ("a.map", "map.xml", "ros.yaml")
SCENARIOS = ("a.scen", "0_task.xml", "fleet.yaml", "kei18.txt", "libmrp.yaml")
EXPECTED = {
    **dict.fromkeys(MAPS, FREE),
    **dict.fromkeys(SCENARIOS, (STARTS, TARGETS)),
    **dict.fromkeys(("plan.txt", "result.txt", "schedule.yaml"), PLAN),
}


def write_all(folder):
    folder.mkdir(exist_ok=True)
    for name, text in TEXTS.items():
        (folder / name).write_bytes(text.encode())
    (folder / "a.pgm").write_bytes(PGM)
    return folder


def edited(folder, name, old, new):
    """The path of a sample with one change, among all the others."""
    assert old in TEXTS[name]
    path = write_all(folder) / name
    path.write_bytes(TEXTS[name].replace(old, new).encode())
    return path


def read(name, path):
    """Read `path` as what the sample `name` is."""
    if name in MAPS:
        return read_map(path).free.tolist()
    if name in SCENARIOS:
        return points(read_scenario(path, GRID))
    return read_plan(path, GRID).cells.tolist()


def load(path, **flags):
    return Instance(scen=str(path), **flags).load()


def points(scenario):
    return tuple(list(map(scenario.grid.xy, c)) for c in (scenario.starts, scenario.targets))
