"""Hand a job to a worker process, follow its progress, and kill it if it overstays.

HiGHS treats its time limit as advice and Pyomo has none, so only another process can be stopped
on time. It is a plain subprocess: `multiprocessing` would rerun a script that has no `__main__`
guard, and is closed to daemonic processes. Idle workers wait for the next job.
"""

import atexit
import math
import os
import pickle
import subprocess
import sys
import tempfile
import threading
import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any

from exact.control import Control
from exact.highs.jobs import MipJob

#: Seconds past the deadline in which a worker can still finish, and so be used again.
GRACE = 0.1
#: After a model with more variables than this, the worker ends to give its memory back.
RETIRE_AFTER = 100_000

# `exact` is loaded by its path, so that no file of the user's can stand in for it.
_BOOT = """
import importlib.util, sys
parent, package, *folders = sys.argv[1:]
sys.path += [folder for folder in folders if folder not in sys.path]
spec = importlib.util.spec_from_file_location("exact", package)
sys.modules["exact"] = importlib.util.module_from_spec(spec)
from exact.highs.worker import main
main(int(parent))
"""


class _Worker:
    def __init__(self) -> None:
        package = Path(__file__).resolve().parent.parent / "__init__.py"
        folders = [str(Path(folder).resolve()) for folder in sys.path if folder]
        self.log = tempfile.TemporaryFile()  # noqa: SIM115 - `close` closes it
        self.process: Any = subprocess.Popen(
            [sys.executable, "-P", "-c", _BOOT, str(os.getpid()), str(package), *folders],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self.log,
            env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
            start_new_session=True,  # Ctrl-C is for the parent to handle
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self.ready = False
        self.replies: SimpleQueue[tuple[str, Any]] = SimpleQueue()
        threading.Thread(target=self._listen, name="HiGHS replies", daemon=True).start()

    def _listen(self) -> None:
        with suppress(EOFError, OSError, pickle.UnpicklingError), self.process.stdout as stream:
            while True:
                self.replies.put(pickle.load(stream))
        self.replies.put(("ended", None))

    def receive(self) -> tuple[str, Any]:
        try:
            return self.replies.get(timeout=0.02)
        except Empty:
            return "nothing", None

    def wait_until_ready(self, control: Control) -> None:
        while not (self.ready or control.stop.is_set()):
            kind, _ = self.receive()
            if kind == "ended":
                self.log.seek(0)
                said = self.log.read().decode(errors="replace")
                raise RuntimeError(f"The process that runs HiGHS could not start:\n{said}")
            self.ready = kind == "ready"

    def send(self, request: Any) -> None:
        with suppress(OSError):  # if it has died, the replies say so
            pickle.dump(request, self.process.stdin, pickle.HIGHEST_PROTOCOL)
            self.process.stdin.flush()

    def close(self) -> None:
        self.process.kill()
        with suppress(OSError):
            self.process.stdin.close()
        self.log.close()
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(1)


#: By the id of the process that started them: a fork must leave its parent's workers alone.
_idle: dict[int, list[_Worker]] = {}


def _own_idle() -> list[_Worker]:
    return _idle.setdefault(os.getpid(), [])


def _take() -> _Worker:
    with suppress(IndexError):
        while (worker := _own_idle().pop()).process.poll() is not None:
            worker.close()
        return worker
    return _Worker()


@atexit.register
def close_idle() -> None:
    """End the workers that wait for a job."""
    with suppress(IndexError):
        while True:
            _own_idle().pop().close()


def run(
    job: MipJob,
    control: Control,
    report: Callable[[Any, float], None],
    meanwhile: Callable[[float], bool] | None = None,
) -> tuple[Any, float]:
    """The best solution (or None) and the bound when the job ends or is stopped.

    The bound is inf if the model is infeasible. `report` hears the best solution and the bound.
    With `meanwhile`, HiGHS rests a few times a second while that function runs: it is told how
    long HiGHS's turn was, and returns whether the job is still wanted.
    """
    best, bound = job.start, -math.inf
    if control.stopped:
        return best, bound
    with control.paused():
        worker = _take()
    reusable = False
    try:
        if not worker.ready:
            with control.paused():
                worker.wait_until_ready(control)
        worker.send((job, control.remaining, control.threads, meanwhile is not None))
        resumed = control.now()
        while not control.stop.is_set() and control.now() < control.deadline + GRACE:
            kind, content = worker.receive()
            if kind == "best":
                best = content
            elif kind == "bound":
                bound = content
            elif kind == "turn" and meanwhile:
                worker.send(meanwhile(control.now() - resumed))
                resumed = control.now()
            elif kind == "done":
                reusable = content <= RETIRE_AFTER
                break
            elif kind == "error":
                raise RuntimeError(f"The process that runs HiGHS failed:\n{content}")
            elif kind == "ended":
                message = "HiGHS ended without an answer, perhaps for lack of memory."
                warnings.warn(message, RuntimeWarning, stacklevel=2)
                break
            report(best, bound)
    finally:
        if reusable:
            _own_idle().append(worker)
        else:
            worker.close()
    return best, bound
