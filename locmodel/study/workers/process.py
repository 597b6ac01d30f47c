"""A worker process, as its parent sees it: started without importing the user's script, reused
from run to run, and killed when a run overruns."""

import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any

from locmodel.study.records import Job, Raised, Run
from locmodel.study.workers.shipping import Parcel

#: Seconds past its allowance before a run is killed; they cover a late word of a pause.
_KILL_DELAY = 2.0
#: An import or a compilation that takes longer than this counts as hung.
_LONGEST_PAUSE = 900.0

_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")
#: Our packages are imported first, so that nothing on the user's path can hide them.
_START = (
    "import sys; sys.path.insert(0, sys.argv[1]); import locmodel, heuristics, exact; "
    "del sys.path[0]; from locmodel.study.workers.worker import main; main(*map(int, sys.argv[2:]))"
)


class Worker:
    """Makes one run at a time. After a crash or a kill it is no longer `alive`."""

    def __init__(self) -> None:
        posix = os.name == "posix"
        far_end, self._lifeline = os.pipe()
        home = str(Path(__file__).resolve().parents[3])
        # With one hash seed, sets of labels have the same order in every worker. It overrides the
        # host's, since Dask gives its processes a seed of its own.
        env = {**dict.fromkeys(_THREAD_LIMITS, "1"), **os.environ, "PYTHONHASHSEED": "0"}
        try:
            self._process: Any = subprocess.Popen(
                [sys.executable, "-P", "-c", _START, home, str(os.getpid()), str(far_end)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=env,
                pass_fds=[far_end] if posix else [],
                start_new_session=True,  # Ctrl-C is for the parent to handle
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
        except BaseException:
            os.close(self._lifeline)
            raise
        finally:
            os.close(far_end)
        self._messages: SimpleQueue[Any] = SimpleQueue()
        self._held: set[str] = set()
        self._problem: str | None = None
        self._lock = threading.Lock()
        self._closed = False
        threading.Thread(target=self._listen, daemon=True).start()
        self._send([*map(str, sys.path), str(Path.cwd())])

    @property
    def alive(self) -> bool:
        return not self._closed and self._process.poll() is None

    def run(
        self, job: Job, parcels: Mapping[str, Parcel], compiling: Callable[[], None]
    ) -> Run | Raised:
        """Jobs come instance by instance, so the worker holds only the latest problem."""
        forget = [self._problem] if self._problem and self._problem != job.problem else []
        self._held.difference_update(forget)
        new = {key: parcels[key] for key in (job.problem, job.method) if key not in self._held}
        self._held.update(new)
        self._problem = job.problem
        self._send((job, new, forget))
        started, paused, allowance = None, 0.0, job.allowance
        while True:
            wait = None
            if started is not None and allowance is not None:
                spent = time.monotonic() - started - min(paused, _LONGEST_PAUSE)
                wait = min(max(0.0, allowance + _KILL_DELAY - spent), threading.TIMEOUT_MAX)
            try:
                message = self._messages.get(timeout=wait)
            except Empty:
                self.close()
                return job.overrun(time.monotonic() - (started or 0) - paused, "was stopped")
            match message:
                case Run() | Raised():
                    return message
                case "started":
                    started = time.monotonic()
                case "answered":
                    allowance = None
                case "compiling":
                    compiling()
                case float():
                    paused = message
                case _:
                    return self._crash(None if started is None else started + paused)

    def close(self) -> None:
        """Kill the process, and all that it started."""
        with self._lock:
            if self._closed:
                return
            self._closed = True
            if os.name == "posix":
                with suppress(OSError):
                    os.killpg(self._process.pid, signal.SIGKILL)
            self._process.kill()
            self._process.wait()
            os.close(self._lifeline)
            self._messages.put(None)
            with suppress(OSError, ValueError):
                self._process.stdin.close()

    def _crash(self, started: float | None) -> Run:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(1)
        self.close()
        code = self._process.returncode
        how = f"exited with status {code}"
        with suppress(ValueError):
            how = f"was killed by {signal.Signals(-code).name}"
        if started is None:
            return Run("error", cause=f"The worker process {how} before the run began.")
        return Run("error", seconds=time.monotonic() - started, cause=f"The process {how}.")

    def _send(self, message: Any) -> None:
        with suppress(OSError, ValueError):  # a dead process is noticed by its silence
            pickle.dump(message, self._process.stdin, protocol=5)
            self._process.stdin.flush()

    def _listen(self) -> None:
        with self._process.stdout as answers, suppress(Exception):
            while True:
                self._messages.put(pickle.load(answers))
        self._messages.put(None)
