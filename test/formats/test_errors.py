"""Bad input names the file, the line and the cause, and the limits hold before memory is taken."""

import io
import random
import struct
import tracemalloc
import zlib

import pytest
from PIL import Image

from support.samples import EXPECTED, PGM, SCENARIOS, TEXTS, edited, load, read, write_all
from tpswap_ros.formats.files import MAX_TEXT_BYTES
from tpswap_ros.formats.instance import read_map
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.scenario import MAX_ROBOTS

ROW = "0\ta.map\t4\t3\t0\t0\t2\t2\t2.83"
ENTITIES = '<!DOCTYPE root [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;&a;">]>\n<root>&b;'
ALIASES = "fleet:\n  a0: &a0 [x]\n" + "".join(
    f"  a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 10}]\n" for n in range(12)
)
FAULTS = {
    "a.map": [
        ("height 3", "height three", 2, "the height must be a whole number, not 'three'"),
        ("height 3\n", "", 3, "no 'height' line"),
        ("height 3", "height 3\nheight 4", 3, "given twice"),
        ("height 3", "height 0", 4, "at least one row"),
        ("3\nwidth 4", "9000\nwidth 9000", 4, "9000x9000 cells is above the limit"),
        ("height 3", "height " + "9" * 5000, 2, "whole number"),
        ("map\n", "", 4, "or 'map', not '.G@.'"),
        ("..S.", "..S", 6, "has 3 cells, but the width is 4"),
        ("..S.", "..#.", 6, "'#' at x = 2 is no terrain"),
        ("T..W\n", "", 6, "ends after 2 of its 3 rows"),
        ("T..W", "T..W\n....", 8, "more rows than its height"),
    ],
    "a.scen": [
        ("version 1", "version 2", 1, "only version 1"),
        (ROW, "0 a.map 4 3 0 0 2 2", 2, "expected 9 columns"),
        (ROW, ROW + " 7", 2, "expected 9 columns"),
        (ROW, "0 a.map 4 3 0 0 2.5 2 1", 2, "goal x must be a whole number, not '2.5'"),
        (ROW, "0 a.map 4 3 0 o 2 2 1", 2, "start y must be a whole number, not 'o'"),
        (ROW, "0 a.map 4 3 1_0 0 2 2 1", 2, "start x must be a whole number"),
        (ROW, "0 a.map 4 3 2 0 2 2 1", 2, "start (2,0) is on a wall"),
        (ROW, "0 a.map 4 3 0 0 -1 2 1", 2, "target (-1,2) is outside"),
        (ROW, "0 a.map 4 3 3 0 2 2 1", 3, "a.scen:2"),
        (ROW, "0 b.map 4 3 0 0 2 2 1", 3, "for another map"),
        ("\t4\t3\t", "\t5\t3\t", 2, "for a 5x3 map, but the map is 4x3"),
        (ROW, "\n".join([ROW] * MAX_ROBOTS), MAX_ROBOTS + 2, "above the limit"),
        (TEXTS["a.scen"], TEXTS["a.map"], 1, "but this is a map"),
        (TEXTS["a.scen"], TEXTS["plan.txt"], 1, "but this is a plan"),
    ],
    "map.xml": [
        ("0 0 0 0", "0 0 0", 9, "has 3 cells, but the width is 4"),
        ("0 0 0 0", "0 2 0 0", 9, "not '2'"),
        ("0 0 0 0", "0 01 0", 9, "not '01'"),
        (">3<", ">4<", 10, "3 rows, but the height is 4"),
        (">4<", ">99999<", 4, "above the limit"),
        ("</grid>", "</grit>", 11, "mismatched tag"),
        ("</root>\n", "", 13, "ends early"),
        ("<root>", ENTITIES, 2, "DOCTYPE"),
        ("<root>", "<a>" * 10_000, 2, "nesting is above the limit"),
    ],
    "0_task.xml": [
        (' g.j="1"', "", 6, "no attribute 'g.j'"),
        ('s.j="3"', 's.j="x"', 6, "s.j must be a whole number"),
        ('s.j="3"', 's.j="3" S.J="1"', 6, "an attribute twice"),
        ('s.j="3"', 's.j="0"', 6, "0_task.xml:5"),
    ],
    "ros.yaml": [
        ("negate: 0\n", "", 1, "lacks the key 'negate'"),
        ("negate: 0", "negate: maybe", 5, "negate must be true or false"),
        ("mode:", "mdoe:", 2, "did you mean 'mode'?"),
        ("trinary", "binary", 2, "one of trinary, scale, raw"),
        ("a.pgm", "b.pgm", 1, "cannot find the image"),
        ("0.5", "0,5", 3, "with a decimal point"),
        ("0.5", "-0.5", 3, "resolution must be a positive length"),
        ("0.5", ".nan", 3, "must be a number"),
        ("0.0, 0.0, 0.0", "0, 0", 4, "[x, y, yaw], not a list of 2"),
        ("0.0, 0.0, 0.0", "1e300, 0, 0", 4, "out of range"),
        ("0.65", "65", 6, "from 0 to 1"),
        ("0.196", "0.7", 7, "must not be above occupied_thresh"),
        (TEXTS["ros.yaml"], TEXTS["fleet.yaml"], 4, "this is a scenario"),
    ],
    "fleet.yaml": [
        ("version: 1\n", "", 1, "add `version: 1`"),
        ("version: 1", "lifts: 2\nversion: 2", 2, "version 2, and this release reads version 1"),
        ("targets", "target", 9, "did you mean 'targets'?"),
        ("yaw", "heading", 8, "the keys are start, yaw, driver"),
        ("units: cells", "units: feet", 3, "one of cells, metres"),
        ("units: cells", "margin: -1", 3, "margin must be a positive length"),
        ("units: cells", "map: b.map", 3, "fleet.yaml:2"),
        ("units: cells", "MAP: b.map", 3, "is repeated"),
        ("  bo:", "  ada:", 6, "fleet.yaml:5"),
        ("  bo:", "  1e3:", 6, "name '1e3' cannot be a ROS namespace"),
        ("  bo:", "  [b, o]:", 6, "a key must be text"),
        ("{start: [0, 0]}", "[0, 0]", 5, "such as {start: [x, y]}"),
        ("{start: [0, 0]}", "{yaw: 1}", 5, "lacks the key 'start'"),
        ("[3, 0]", "[3, 0, 0]", 7, "must be [x, y], not a list of 3"),
        ("[3, 0]", "[2.5, 0]", 7, "add `units: metres`"),
        ("[3, 0]", "[1e300, 0]", 7, "outside any map"),
        ("[3, 0]", "[3, 0", 8, "starts on line 7"),
        ("1.5", "90", 8, "90 degrees are 1.5708"),
        ("    yaw", "\tyaw", 8, "spaces, not tabs"),
        ("1.5", "!!python/name:os.getcwd ''", 8, "tag"),
        ("1.5", "\x07", 8, "does not allow the character"),
        ("1.5", "&loop [*loop]", 8, "no anchor before it"),
        ("1.5", "[" * 40, 8, "nesting is above the limit"),
        ("1.5", "[" * 100_000, 8, "nesting"),
        ("units: cells\n", ALIASES, 10, "aliases expanded"),
        ("[1, 0]", "[2, 0]", 11, "target (2,0) is on a wall"),
        ("[1, 0]\n", "[1, 0]\n---\nversion: 1", 13, "second YAML document"),
        (TEXTS["fleet.yaml"], TEXTS["ros.yaml"], 1, "this is a ROS map"),
    ],
    "plan.txt": [
        ("1:", "2:", 2, "expected step 1, not 2"),
        ("0:", "agents=2\n0:", 1, "a line 'solution=' and the steps must follow"),
        ("(3,1),", "", 2, "step 1 has 1 robots, but step 0 has 2"),
        ("(3,1),", "(3,", 2, "not '(3,'"),
        ("(1,0),", "(1,0)", 2, "expected a cell"),
        ("(3,1),", "(3,1)," * MAX_ROBOTS, 2, "above the limit"),
    ],
}


@pytest.mark.parametrize(
    ("name", "old", "new", "line", "cause"),
    [
        pytest.param(name, *fault, id=f"{name}-{index}")
        for name, faults in FAULTS.items()
        for index, fault in enumerate(faults)
    ],
)
def test_a_fault_is_named_with_its_line(tmp_path, name, old, new, line, cause):
    path = edited(tmp_path, name, old, new)
    with pytest.raises(InputError) as caught:
        read(name, path)
    message = str(caught.value)
    assert message.startswith(f"{path}:{line}: ")
    assert cause in message
    assert len(message.replace(str(path), "")) < 300


@pytest.mark.parametrize("name", TEXTS)
@pytest.mark.parametrize(
    ("data", "cause"), [(b"", "empty"), (b"\xef\xbb\xbf \r\n", "empty"), (PGM, "not a text file")]
)
def test_a_file_without_text_is_refused(tmp_path, name, data, cause):
    (tmp_path / name).write_bytes(data)
    with pytest.raises(InputError, match=cause):
        read(name, tmp_path / name)


def png_header(width, height):
    def chunk(body):
        return struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))

    size = struct.pack(">IIBBBBB", width, height, 8, 0, 0, 0, 0)
    return b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR" + size) + chunk(b"IDAT" + zlib.compress(bytes(99)))


def assert_refused_in_little_memory(path):
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="above the limit"):
            read_map(path)
        assert tracemalloc.get_traced_memory()[1] < 8e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    "image",
    [b"P5 9000 9000 255\n", png_header(9000, 9000), png_header(60_000, 60_000)],
    ids=["pgm", "png", "png above Pillow's own limit"],
)
def test_a_huge_image_is_refused_by_its_header(tmp_path, image):
    (write_all(tmp_path) / "a.pgm").write_bytes(image)
    assert_refused_in_little_memory(tmp_path / "ros.yaml")


def test_a_huge_planning_grid_is_refused_before_it_is_built(tmp_path):
    assert_refused_in_little_memory(edited(tmp_path, "ros.yaml", "0.5", "5000"))


def test_a_huge_file_is_refused_unread(tmp_path):
    with open(tmp_path / "a.map", "wb") as file:
        file.truncate(MAX_TEXT_BYTES + 1)
    assert_refused_in_little_memory(tmp_path / "a.map")


SPLINTERS = [
    *(bytes([byte]) for byte in b"\0\n\r\t :,-.()[]{}<>&*!|#\"'\\%?@09\xff"),
    *(b"9" * 30, b"1e999", b"-1", b".inf", b"null", b"&a ", b"*a", b"<<: ", b"- ", b"---\n"),
    *(b'"\\0"', b'"\\ud800"', b'"\\UFFFFFFFF"', b"&#0;", b"<row/>", b"<agent/>", b"~/"),
    *(character.encode() for character in "\x85\u2028\x1c²٣İ"),
]


def mutated(draw, data):
    if draw.random() < 0.05:
        return draw.randbytes(draw.randrange(200))
    data = bytearray(data)
    for _ in range(draw.choice((1, 1, 2, 5))):
        at, other = draw.randrange(len(data) + 1), draw.randrange(len(data) + 1)
        new = draw.choice((b"", draw.choice(SPLINTERS), draw.randbytes(1), data[other:][:20]))
        data[at : at + draw.choice((0, 0, 1, 1, 3, 8, 999))] = new
    return bytes(data)


def outcomes(path, clean, attempt, rounds, seed=0):
    """How many mutants of `clean` were read. Each of the others must raise InputError."""
    draw, accepted = random.Random(seed), 0
    for _ in range(rounds):
        path.write_bytes(mutated(draw, clean))
        try:
            attempt()
            accepted += 1
        except InputError as error:
            assert str(path.parent) in str(error)
    return accepted


@pytest.mark.parametrize("name", TEXTS)
def test_any_bytes_give_a_result_or_a_message(tmp_path, name):
    path = write_all(tmp_path) / name
    assert read(name, path) == EXPECTED[name]
    attempt = (lambda: load(path)) if name in SCENARIOS else (lambda: read(name, path))
    assert 0 < outcomes(path, TEXTS[name].encode(), attempt, 600) < 600


def image_bytes(kind):
    if kind == "P2":
        return b"P2 4 3 15\n" + b"15 15 0 15\n" * 3
    saved = io.BytesIO()
    form, _, mode = kind.partition("/")
    Image.open(io.BytesIO(PGM)).convert(mode or "L").save(saved, form)
    return saved.getvalue()


@pytest.mark.parametrize("kind", ["PPM", "P2", "PPM/RGB", "PNG", "PNG/RGBA", "BMP/P", "JPEG"])
def test_any_image_gives_a_result_or_a_message(tmp_path, kind):
    path = write_all(tmp_path) / "ros.yaml"
    assert 0 < outcomes(tmp_path / "a.pgm", image_bytes(kind), lambda: read_map(path), 200) < 200
