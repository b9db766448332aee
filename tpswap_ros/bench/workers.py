"""Jobs in parallel processes that never outlive their parent.

The standard pools do not do: `multiprocessing.Pool` waits for ever when a worker is killed, and
`ProcessPoolExecutor` cannot stop a running job before Python 3.14.
"""

from __future__ import annotations

import contextlib
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from multiprocessing.connection import wait
from typing import Any, TypeVar

from tpswap_ros.world.memory import OutOfMemory, out_of_memory

Result = TypeVar("Result")


class WorkerLost(RuntimeError):
    """A worker ended without an answer."""


def run_jobs(jobs: Sequence[Callable[[], Result]], processes: int) -> Generator[Result, None, None]:
    """Each job's result, as it ends. Close the generator to stop the workers."""
    if min(processes, len(jobs)) <= 1:
        yield from (job() for job in jobs)
        return
    # The one start method that every system has, and that is safe beside numpy's threads.
    context = multiprocessing.get_context("spawn")
    workers: dict[Any, Any] = {}
    try:
        for _ in jobs[:processes]:
            ours, theirs = context.Pipe()
            worker = context.Process(target=_serve, args=(theirs,), daemon=True)
            with _interrupts_ignored():
                worker.start()
                workers[ours] = worker
            theirs.close()
        yield from _deal(iter(jobs), list(workers))
    finally:
        with _interrupts_ignored():
            for worker in workers.values():
                worker.kill()
            for pipe, worker in workers.items():
                worker.join()
                pipe.close()


def _deal(jobs: Iterator[Callable[[], Result]], pipes: list[Any]) -> Iterator[Result]:
    try:
        for pipe in pipes:
            pipe.send(next(jobs))
        while pipes:
            ready: Any = wait(pipes)[0]
            result = ready.recv()
            if isinstance(result, MemoryError):
                raise WorkerLost(f"{out_of_memory(result)}, or lower --jobs")
            pipes.remove(ready)
            if (job := next(jobs, None)) is not None:
                ready.send(job)
                pipes.append(ready)
            yield result
    except (EOFError, OSError):
        raise WorkerLost("a worker process ended early; if memory ran out, lower --jobs") from None


@contextlib.contextmanager
def _interrupts_ignored() -> Iterator[None]:
    """A new process inherits this, so Ctrl-C cannot break into its imports with a traceback."""
    before = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)


def _serve(pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Windows does not inherit it.
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with contextlib.suppress(EOFError, ConnectionError):
        while True:
            try:
                result = pipe.recv()()
            except MemoryError as error:
                result = error if isinstance(error, OutOfMemory) else MemoryError()
            pipe.send(result)


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
