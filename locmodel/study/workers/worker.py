"""The inside of a worker process: it takes jobs on standard input and answers on standard output.

Messages are pickles. Besides each job's `Run` or `Raised`, the worker says "started" and
"answered" around the timed part, "compiling" on a first run, and as a number, for how many seconds
of the job the clock has stood still.
"""

import os
import pickle
import signal
import sys
import threading
import time
import traceback
from contextlib import suppress
from typing import Any, BinaryIO, NoReturn

import cloudpickle

from locmodel.study.records import Job, Raised
from locmodel.study.workers.shipping import Parcel, unpack


def main(parent: int, lifeline: int) -> NoReturn:
    """Serve jobs until the input ends or the parent dies."""
    _die_with(lifeline)
    jobs, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # what a heuristic prints must not mix with the answers, or with a JSON result
    try:
        sys.path[:] = pickle.load(jobs)
        _Server(answers, parent).serve(jobs)
    except (EOFError, BrokenPipeError):
        _end()


class _Server:
    def __init__(self, answers: BinaryIO, parent: int) -> None:
        from heuristics import clock

        self.clock = clock
        self.answers, self.parent = answers, parent
        self.lock = threading.RLock()
        self.held: dict[str, Any] = {}
        self.paused_before: float | None = None  # the clock's pauses when this job started

    def serve(self, jobs: BinaryIO) -> NoReturn:
        from locmodel.solver.progress import compilation_notice

        self._pause_for_imports()
        threading.Thread(target=self._watch, daemon=True).start()
        with compilation_notice(lambda: self._send("compiling")):
            while True:
                outcome = self._outcome(*pickle.load(jobs))
                for stream in (sys.stdout, sys.stderr):
                    with suppress(Exception):
                        stream.flush()
                with self.lock:
                    self.paused_before = None
                    self._send(outcome)

    def _outcome(self, job: Job, parcels: dict[str, Parcel], forget: list[str]) -> Any:
        from locmodel.study.running import execute, failure

        for key in forget:
            self.held.pop(key, None)
        for key, parcel in parcels.items():
            try:
                self.held[key] = unpack(parcel)
            except Exception as error:
                self.held[key] = error
        problem, method = self.held[job.problem], self.held[job.method]
        if isinstance(method, Exception):
            return failure(method, 0.0)
        started = self.clock.now()
        try:
            if isinstance(problem, Exception):
                raise problem
            with self.lock:
                self.paused_before = self._paused()
                self._send("started")
            return execute(problem, method, job, lambda: self._send("answered"))
        except Exception as error:
            return Raised(_portable(error), traceback.format_exc())
        except BaseException as error:  # raised by the heuristic: Ctrl-C does not reach a worker
            return failure(error, self.clock.now() - started)

    def _send(self, message: Any) -> None:
        with self.lock:
            self.answers.write(pickle.dumps(message))
            self.answers.flush()

    def _paused(self) -> float:
        return time.perf_counter() - self.clock.now()

    def _watch(self) -> None:
        told = 0.0
        while os.name == "nt" or os.getppid() == self.parent:
            time.sleep(0.2)
            with self.lock, suppress(OSError):
                if self.paused_before is not None and self._paused() > told + 0.01:
                    told = self._paused()
                    self._send(told - self.paused_before)
        _end()

    def _pause_for_imports(self) -> None:
        """Stop the clock while a module loads. Python offers no public hook around an import."""
        machinery: Any = sys.modules["_frozen_importlib"]
        load = machinery._find_and_load

        def load_unclocked(*arguments: Any, **keywords: Any) -> Any:
            with self.clock.paused():
                return load(*arguments, **keywords)

        machinery._find_and_load = load_unclocked


def _portable(error: Exception) -> bytes:
    """The exception as a pickle that loads, which not every exception has."""
    try:
        data = cloudpickle.dumps(error)
        pickle.loads(data)
    except Exception:
        return pickle.dumps(RuntimeError(f"{type(error).__name__}: {error}"))
    return data


def _die_with(lifeline: int) -> None:
    """Have Linux kill this process and its children when the parent's end of a pipe closes.

    That holds even inside compiled code that keeps the GIL. Elsewhere a thread watches the parent.
    """
    if sys.platform == "linux":
        import fcntl

        with suppress(OSError):
            fcntl.fcntl(lifeline, fcntl.F_SETOWN, -os.getpid())
            fcntl.fcntl(lifeline, fcntl.F_SETSIG, signal.SIGKILL)
            fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)


def _end() -> NoReturn:
    if os.name == "posix":
        with suppress(OSError):
            os.killpg(os.getpid(), signal.SIGKILL)
    os._exit(0)
