"""Finding the file that a flag or another file names."""

from __future__ import annotations

import os
import unicodedata
from collections.abc import Iterator
from pathlib import Path

from tpswap_ros.formats.words import quoted
from tpswap_ros.share import config_dir
from tpswap_ros.world.errors import InputError

_SUFFIXES = ("", ".map", ".scen", ".yaml")


def given_file(name: str, kind: str) -> str:
    """The file of a flag: `name` itself, or else the bundled "map" or "scenario" of that name."""
    # A shell leaves the tilde of `map:=~/lab.yaml` and `--map=~/lab.yaml` alone.
    if name.startswith("~") and not os.path.exists(name):
        name = os.path.expanduser(name)
    if os.path.dirname(name) or (os.path.exists(name) and not os.path.isdir(name)):
        return name
    # With a suffix it is the user's own file, and a run in the wrong folder must not go on.
    if "." not in name and (found := _bundled(name, kind)):
        return found
    if not name or os.path.isdir(name):
        return name
    files = sorted((config_dir() / f"{kind}s").iterdir())
    names = ", ".join(file.stem for file in files if file.suffix in _SUFFIXES)
    raise InputError(f"{name}: no such file; the bundled {kind}s are {names}")


def named_map(
    name: str,
    scenario: str,
    where: str,
    *,
    search: bool,
    bundled: bool = True,
    remedy: str = "put it there, or give the map too (--map)",
) -> str:
    """The map that a scenario names, relative to the scenario, or else a bundled one.

    With `search`, the name's folder may be that of someone else's computer, as in `.scen` files.
    """
    base = base_name(name)
    others = [base, f"../{name}", f"../{base}", f"../maps/{base}"] if search else []
    if search:
        others += [f"{folder}/{base}" for folder in _map_folders(scenario)]
    found = _first_beside(scenario, [name, *others], where)
    # A lab's own `lab.yaml` that was not copied to a robot must not turn into the bundled one.
    # Only the rows of a `.scen` cannot leave the suffix out.
    may_be_ours = name == base and ("." not in name or (search and name.endswith(".map")))
    if not found and bundled and may_be_ours:
        found = _bundled(name, "map")
    if found:
        return found
    raise InputError(
        f"{where}: cannot find the scenario's map {quoted(name)} from the scenario's folder: "
        f"{remedy}"
    )


def _map_folders(scenario: str) -> Iterator[str]:
    """Where other projects keep their maps, relative to the scenario's folder."""
    # hog2 has scenarios/mapf/scen-even/ and maps/mapf/.
    for path in dict.fromkeys((os.path.abspath(scenario), os.path.realpath(scenario))):
        folders = Path(path).parent.parts
        for top in reversed(range(len(folders))):
            if folders[top].lower() == "scenarios":
                for end in range(len(folders), top, -1):
                    yield os.path.join(*folders[:top], "maps", *folders[top + 1 : end])
    # Kei18's solvers have map/, instances/mapf/ and build/.
    yield from ("map", "../map", "../../map")


def named_file(kind: str, name: str, scenario: str, where: str) -> str:
    """Any other that a scenario names. `kind` is for the error."""
    if found := _first_beside(scenario, [name], where):
        return found
    raise InputError(f"{where}: cannot find the {kind} {quoted(name)} from the scenario's folder")


def bundled_map_name(path: str) -> str | None:
    """The name that finds this map on any computer, if it is a bundled one."""
    name = os.path.splitext(os.path.basename(path))[0]
    found = _bundled(name, "map")
    return name if found and os.path.samefile(found, path) else None


def base_name(name: str) -> str:
    """Without its folder, which may be written as on Windows."""
    return name.replace("\\", "/").rpartition("/")[2]


def named_image(name: str, map_file: str, where: str) -> str:
    if found := _first_beside(map_file, [name], where):
        return found
    raise InputError(f"{where}: cannot find the image {_beside(map_file, name)!r}")


def _bundled(name: str, kind: str) -> str | None:
    folder = config_dir() / f"{kind}s"
    found = (_existing(os.path.join(folder, name + suffix)) for suffix in _SUFFIXES)
    return next(filter(None, found), None)


def _first_beside(owner: str, names: list[str], where: str) -> str | None:
    # A link to a file finds its companions beside the link, or else beside the file.
    owners = (owner, os.path.realpath(owner))
    paths = (_beside(file, name) for file in owners for name in names)
    found = next(filter(None, map(_existing, paths)), None)
    if not found and "\ufffd" in names[0]:
        raise InputError(f"{where}: the name {quoted(names[0])} is not UTF-8: save the file so")
    return found


def _beside(owner: str, name: str) -> str:
    if name.startswith("~/"):
        return os.path.expanduser(name)
    return os.path.join(os.path.dirname(owner), name.replace("\\", "/"))


def _existing(path: str) -> str | None:
    """The file at `path`, or the only one there that Windows and macOS would take for it."""
    if os.path.isfile(path):
        return path
    folder, name = os.path.split(path)
    try:
        alike = [other for other in os.listdir(folder or ".") if _fold(other) == _fold(name)]
    except (OSError, ValueError):
        return None
    if len(alike) == 1 and os.path.isfile(found := os.path.join(folder, alike[0])):
        return found
    return None


def _fold(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()
