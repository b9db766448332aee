"""The `map.xml` and `N_task.xml` files of the TP-SWAP paper's experiments."""

from __future__ import annotations

import re
from collections.abc import Callable
from xml.parsers import expat

import numpy as np
from numpy.typing import NDArray

from tpswap_ros.formats.scenario_file import ScenarioFile
from tpswap_ros.formats.words import quoted, whole
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.limits import check_grid_size

MAX_DEPTH = 32

_DECLARATION = re.compile(r"\s*<\?xml\s[^>]*>", re.IGNORECASE)
_NOT_BINARY = re.compile(r"[^01\s]|[01]{2}")
_NO_ELEMENTS = expat.errors.codes[expat.errors.XML_ERROR_NO_ELEMENTS]

# An element's lower-case tag, its attributes, the text after its last child, and its "file:line".
_Visitor = Callable[[str, dict[str, str], str, str], None]


def parse_map(text: str, path: str) -> NDArray[np.bool_]:
    """The free cells, by row and column."""
    size: dict[str, int] = {}
    rows: list[tuple[str, str]] = []

    def visit(tag: str, _: dict[str, str], content: str, where: str) -> None:
        if tag in ("width", "height"):
            if tag in size:
                raise InputError(f"{where}: the {tag} is given twice")
            size[tag] = whole(content, f"the {tag}", where)
            check_grid_size(size.get("width", 1), size.get("height", 1), where)
        elif tag == "row":
            if odd := _NOT_BINARY.search(content):
                raise InputError(
                    f"{where}: a row holds 0 (free) and 1 (blocked) with spaces between, "
                    f"not {quoted(odd[0])}"
                )
            check_grid_size(content.count("0") + content.count("1"), len(rows) + 1, where)
            rows.append(("".join(content.split()), where))

    _walk(text, path, visit)
    if not rows:
        raise InputError(f"{path}: this XML file is no map: it has no <row> elements")
    width, height = size.get("width", len(rows[0][0])), size.get("height", len(rows))
    for row, where in rows:
        if len(row) != width:
            raise InputError(f"{where}: the row has {len(row)} cells, but the width is {width}")
    if len(rows) != height:
        raise InputError(f"{rows[-1][1]}: the map has {len(rows)} rows, but the height is {height}")
    cells = np.frombuffer("".join(row for row, _ in rows).encode(), dtype=np.uint8)
    free: NDArray[np.bool_] = cells.reshape(height, width) == ord("0")
    return free


def parse_task(text: str, path: str) -> ScenarioFile:
    # A task does not name its map. The authors keep it in the same folder.
    file = ScenarioFile(path, map_name="map.xml", map_source=path)

    def visit(tag: str, attributes: dict[str, str], _: str, where: str) -> None:
        if tag != "agent":
            return
        values = {key.lower(): value for key, value in attributes.items()}
        if len(values) < len(attributes):
            raise InputError(f"{where}: the <agent> has an attribute twice")
        try:
            start = whole(values["s.j"], "s.j", where), whole(values["s.i"], "s.i", where)
            goal = whole(values["g.j"], "g.j", where), whole(values["g.i"], "g.i", where)
        except KeyError as key:
            raise InputError(f"{where}: the <agent> has no attribute {key}") from None
        file.add_row(start, goal, where)

    _walk(text, path, visit)
    if not file.starts:
        raise InputError(f"{path}: this XML file is no task: it has no <agent> elements")
    return file


def _walk(text: str, path: str, visit: _Visitor) -> None:
    """Visit each element at its end. No tree is built, so only what `visit` keeps takes memory."""
    parser = expat.ParserCreate()
    parser.buffer_text = True
    opened: list[tuple[dict[str, str], str]] = []
    content: list[str] = []

    def start(_: str, attributes: dict[str, str]) -> None:
        where = f"{path}:{parser.CurrentLineNumber}"
        if len(opened) == MAX_DEPTH:
            raise InputError(f"{where}: the nesting is above the limit of {MAX_DEPTH} levels")
        opened.append((attributes, where))
        content.clear()

    def end(tag: str) -> None:
        attributes, where = opened.pop()
        visit(tag.lower(), attributes, "".join(content), where)
        content.clear()

    def refuse_doctype(*_: object) -> None:
        raise InputError(
            f"{path}:{parser.CurrentLineNumber}: a DOCTYPE is not accepted, because its entities "
            "can expand without bound: remove it"
        )

    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = content.append
    parser.StartDoctypeDeclHandler = refuse_doctype
    # The text is decoded already, and expat allows no blank line before a declaration.
    if declaration := _DECLARATION.match(text):
        text = "\n" * declaration[0].count("\n") + text[declaration.end() :]
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        cause = "the file ends early" if opened and error.code == _NO_ELEMENTS else ""
        raise InputError(
            f"{path}:{error.lineno}: malformed XML: {cause or expat.ErrorString(error.code)}"
        ) from None
