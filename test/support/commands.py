"""Runs the product's commands as a user would, and watches their processes."""

import contextlib
import json
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

from tpswap_ros.cli.main import main

TPSWAP = [sys.executable, "-m", "tpswap_ros.cli.main"]
NODE = [sys.executable, "-m", "tpswap_ros.nodes.main"]
LIMIT = 180  # Seconds after which a wait is a failure. Nothing should come near it.


def wait_for(condition, pause=lambda: time.sleep(0.02), explain=lambda: ""):
    deadline = time.monotonic() + LIMIT
    while not (result := condition()):
        assert time.monotonic() < deadline, f"waited in vain\n{explain()}"
        pause()
    return result


def offline_plan(folder, *arguments):
    path = folder / "offline.txt"
    assert main(["solve", *map(str, arguments), "--plan", str(path)]) in (0, 1)
    return path.read_bytes()


def alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def own_domain():
    """Where the commands run that are no simulation."""
    return int(os.environ["ROS_DOMAIN_ID"])


class Command:
    def __init__(self, words, stem, environment=None):
        self._out, self._err = stem.with_suffix(".out"), stem.with_suffix(".err")
        with self._out.open("w") as out, self._err.open("w") as err:
            self.process = subprocess.Popen(
                list(map(str, words)),
                stdin=subprocess.DEVNULL,
                stdout=out,
                stderr=err,
                cwd=stem.parent,
                env=environment,
                start_new_session=True,
            )
        self._seen = {}

    @property
    def stdout(self):
        return self._out.read_text()

    @property
    def log(self):
        return self._err.read_text() + self.stdout

    def says(self, pattern):
        def found():
            over = self.process.poll() is not None
            match = re.search(pattern, self.log)
            assert match or not over, f"it ended without saying {pattern!r}:\n{self.log}"
            return match

        return wait_for(found, explain=lambda: self.log)

    @property
    def domain(self):
        return int(self.says(r"ROS_DOMAIN_ID=(\d+)")[1])

    def children(self):
        """The living child processes, each with the words of its command line."""
        for listing in Path(f"/proc/{self.process.pid}/task").glob("*/children"):
            with contextlib.suppress(OSError):
                for pid in map(int, listing.read_text().split()):
                    self._seen[pid] = Path(f"/proc/{pid}/cmdline").read_text().split("\0")
        return {pid: words for pid, words in self._seen.items() if alive(pid)}

    def child(self, *words):
        def matching():
            return [p for p, its in self.children().items() if all(w in its for w in words)]

        return wait_for(matching, explain=lambda: self.log)[0]

    def kill_child(self, *words):
        pid = self.child(*words)
        os.kill(pid, signal.SIGKILL)
        wait_for(lambda: not alive(pid))

    def interrupt(self):
        """Ctrl-C, which a terminal sends to the whole process group."""
        self.children()
        os.killpg(self.process.pid, signal.SIGINT)

    def finish(self):
        """Its exit status, once it has ended cleanly."""

        def over():
            self.children()
            return self.process.poll() is not None

        wait_for(over, pause=lambda: time.sleep(0.1), explain=lambda: self.log)
        assert "Traceback" not in self.log, self.log
        assert not self.children(), "it left processes behind"
        return self.process.returncode

    def result(self, status=0):
        assert self.finish() == status, f"status {self.process.returncode}\n{self.log}"
        return json.loads(self.stdout)

    def end(self):
        children = self.children()
        if self.process.poll() is None:
            self.process.terminate()
            with contextlib.suppress(subprocess.TimeoutExpired):
                self.process.wait(20)
            self.process.kill()
            self.process.wait()
        for pid in filter(alive, children):
            os.kill(pid, signal.SIGKILL)


class Commands(contextlib.ExitStack):
    def __init__(self, folder):
        super().__init__()
        self.folder, self._count = folder, 0

    def __call__(self, *words, environment=None):
        self._count += 1
        command = Command(words, self.folder / f"command-{self._count}", environment)
        self.callback(command.end)
        return command

    def tpswap(self, *arguments):
        return self(*TPSWAP, *arguments)

    def sim(self, *arguments, draw=False):
        """Flat out, unless `arguments` say otherwise. The plan goes to `self.plan`."""
        usual = "--rate", 0, "--json", "--plan", self.plan, *["--headless"] * (not draw)
        return self.tpswap("sim", *usual, *arguments)

    @property
    def plan(self):
        return self.folder / "plan.txt"

    def probe(self, command=None, domain=None, namespace=""):
        from support.probe import Probe

        return self.enter_context(Probe(domain or command.domain, command, namespace))
