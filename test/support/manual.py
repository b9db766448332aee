"""The code blocks of the manual's pages, and a terminal to type their commands into."""

import re
import shlex
from pathlib import Path

ROOT = Path(__file__).parents[2]


def blocks(text):
    """The language and the lines of each, in order."""
    found = re.findall(r"^```(\w+)\n(.*?)^```$", text, re.DOTALL | re.MULTILINE)
    return [(language, body.splitlines()) for language, body in found]


def sections(page):
    """The blocks below each heading that has any, by the heading's first word."""
    parts = re.split(r"^#+ ", (ROOT / page).read_text("utf-8"), flags=re.MULTILINE)
    return {part.split()[0]: blocks(part) for part in parts if blocks(part)}


def assert_shown(block, output):
    """Each line of the block is in the output, with whatever numbers."""
    language, lines = block
    assert language == "text"
    for line in lines:
        pattern = r"-?[\d.]+".join(map(re.escape, re.split(r"-?\d[\d.]*", line)))
        assert re.search(pattern, output), f"{line!r} is not in:\n{output}"


class Terminal:
    """`before` are the words that lead to its computer, and `setup` what was typed there first."""

    def __init__(self, start, before=(), setup=()):
        self._start, self._before, self._setup = start, before, setup

    def after(self, *lines):
        return Terminal(self._start, self._before, (*self._setup, *lines))

    def words(self):
        """Those that run a program in it."""
        script = "\n".join([*self._setup, 'exec "$@"'])
        return [*self._before, "bash", "-ec", script, "bash"]

    def begin(self, line, *more):
        return self._start(*self.words(), *shlex.split(line, comments=True), *more)

    def run(self, line, *more):
        """The output of a command that must succeed."""
        command = self.begin(line, *more)
        assert command.finish() == 0, command.log
        return command.log
