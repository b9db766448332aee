"""Files as people and their editors save them give the clean file's result."""

import os
import unicodedata

import pytest

from support.samples import EXPECTED, FREE, SCENARIOS, TEXTS, edited, load, points, read, write_all


def saved_as(encoding, mark=""):
    return lambda text: (mark + text).encode(encoding)


def changed(change):
    return lambda text: change(text).encode()


WIDE = ("utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")
VARIANTS = {
    "clean": saved_as("utf-8"),
    **{f"{name} with a mark": saved_as(name, "\ufeff") for name in ("utf-8", *WIDE)},
    **{name: saved_as(name) for name in WIDE},
    "two marks": saved_as("utf-8", "\ufeff\ufeff"),
    "notepad": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "crlf": changed(lambda text: text.replace("\n", "\r\n")),
    "cr": changed(lambda text: text.replace("\n", "\r")),
    "ctrl-z": changed(lambda text: text + "\x1a"),
    "no final newline": changed(str.rstrip),
    "upper case": changed(str.upper),
    "lower case": changed(str.lower),
    "title case": changed(str.title),
    "blank lines": changed(lambda text: "\n\n" + text.replace("\n", "\n\n \t\n")),
    "trailing spaces": changed(lambda text: text.replace("\n", " \t \n")),
    "indented": changed(lambda text: "  " + text.replace("\n", "\n  ")),
    "wide gaps": changed(
        lambda text: text.replace(" ", "  ").replace(",", " , ").replace("-  ", "-   ")
    ),
    "no-break spaces": changed(lambda text: text.replace(" ", "\xa0")),
}


@pytest.mark.parametrize("name", TEXTS)
@pytest.mark.parametrize("variant", VARIANTS)
def test_a_variant_reads_as_the_clean_file(tmp_path, name, variant):
    path = write_all(tmp_path) / name
    path.write_bytes(VARIANTS[variant](TEXTS[name]))
    assert read(name, path) == EXPECTED[name]
    if name in SCENARIOS:
        assert load(path).grid.free.tolist() == FREE


@pytest.mark.parametrize("name", TEXTS)
@pytest.mark.parametrize("suffix", ["", ".TXT", ".Map", ".XML"])
def test_the_content_tells_the_format_under_any_name(tmp_path, name, suffix):
    folder = write_all(tmp_path / "salle d'été 倉庫")
    assert read(name, (folder / name).rename(folder / f"mon étage{suffix}")) == EXPECTED[name]


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("a.map", "type octile\n", ""),
        ("a.map", "height 3\nwidth 4", "width\t4\nheight 3"),
        ("a.map", "T..W", "O..@"),
        ("a.scen", "version 1", "version 1.0"),
        ("a.scen", "version 1\n", ""),
        ("a.scen", "\t", " "),
        ("a.scen", "a.map", "maps/dao/a.map"),
        ("a.scen", "a.map", "C:\\My Maps 2\\a.map"),
        ("a.scen", "2.83", "2,83"),
        ("a.scen", "2.83\n", "2.83\nversion 1\n"),
        ("a.scen", TEXTS["a.scen"], "0 a.map 0 0 2 2 2.83\n1 a.map 3 0 1 0 3.41"),
        ("a.scen", TEXTS["a.scen"], "0 my old maps/a.map 0 0 2 2 2\n1 my old maps/a.map 3 0 1 0 3"),
        ("map.xml", "0 0 0 0", "\n0 0 <!-- a door -->\n0 0\n"),
        ("map.xml", '"1.0" ?>', '"1.0" encoding="UTF-16"?>'),
        ("0_task.xml", 's.j="3"', "s.j = ' 3.0 '"),
        ("ros.yaml", "image", "%YAML 1.1\n---\nimage"),
        ("ros.yaml", "negate: 0", "negate: False"),
        ("ros.yaml", "resolution: 0.5", "resolution: 5e-1"),
        ("ros.yaml", "mode: trinary\n", ""),
        ("ros.yaml", "a.pgm", '".\\\\a.pgm"'),
        ("fleet.yaml", "[1, 0]\n", "[1.0, 00]\n---\n"),
        ("fleet.yaml", "version: 1", 'version: "1.0"'),
        ("plan.txt", ",\n", "\n"),
    ],
)
def test_a_quirk_of_real_files_changes_nothing(tmp_path, name, old, new):
    path = edited(tmp_path, name, old, new)
    assert read(name, path) == EXPECTED[name]
    if name in SCENARIOS:
        assert points(load(path)) == EXPECTED[name]


@pytest.mark.parametrize(
    ("name", "comment"), [("fleet.yaml", "# café\n"), ("map.xml", "<!-- café -->")]
)
def test_a_legacy_code_page_is_harmless_in_a_comment(tmp_path, name, comment):
    (tmp_path / name).write_bytes((TEXTS[name] + comment).encode("cp1252"))
    assert read(name, tmp_path / name) == EXPECTED[name]


def test_an_accent_finds_its_file_in_either_unicode_form(tmp_path):
    path = edited(tmp_path, "fleet.yaml", "a.map", "é t é.map")
    os.rename(tmp_path / "a.map", tmp_path / unicodedata.normalize("NFD", "é t é.map"))
    assert load(path).grid.free.tolist() == FREE
