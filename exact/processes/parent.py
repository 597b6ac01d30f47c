"""Start a program or a Python worker, and kill it together with its children.

These are plain subprocesses. `multiprocessing` would rerun a script that has no `__main__` guard,
and a daemonic process, such as a Dask worker, may not use it.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue
from types import ModuleType
from typing import IO, Generic, TypeVar

from exact.processes import child

Request = TypeVar("Request")
Reply = TypeVar("Reply")

#: Seconds to wait for a killed process, which may be slow to give back a large memory.
_EXIT_SECONDS = 1.0

#: The folder that holds our top-level packages, in a checkout or an installation.
_HOME = Path(__file__).resolve().parents[__name__.count(".")]

#: Our packages are imported from that folder first, so that no file of the user's can hide them.
#: The parent's other folders come last on the path, for the same reason.
_START = """
import sys
parent, home, *folders = sys.argv[1:]
sys.path += [folder for folder in folders if folder not in sys.path]
sys.path.insert(0, home)
import {packages}
del sys.path[0]
from {child} import main
main(int(parent))
"""


class KillableProcess:
    """A program in a process group of its own, with pipes to its standard input and output.

    Ctrl-C does not reach it, since that is for the parent to handle. On Linux the group dies when
    the parent does. Without `stderr` it shares the parent's error output.
    """

    def __init__(
        self, arguments: Sequence[str], env: Mapping[str, str], stderr: IO[bytes] | None = None
    ) -> None:
        far_end, self._lifeline = os.pipe()
        try:
            self.process = subprocess.Popen(
                arguments,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=stderr,
                env=env,
                pass_fds=[far_end] if os.name == "posix" else [],
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
            _kill_when_closed(far_end, self.process.pid)
        except BaseException:
            os.close(self._lifeline)
            raise
        finally:
            os.close(far_end)
        assert self.process.stdin and self.process.stdout
        self.stdin, self.stdout = self.process.stdin, self.process.stdout
        self._lock = threading.Lock()
        self._closed = False

    @property
    def alive(self) -> bool:
        return not self._closed and self.process.poll() is None

    def close(self) -> None:
        """Kill the process and all that it started. Several threads may call this."""
        with self._lock:
            if self._closed:
                return
            self._closed = True
            if os.name == "posix":
                with suppress(OSError):
                    os.killpg(self.process.pid, signal.SIGKILL)
            self.process.kill()
            os.close(self._lifeline)
            with suppress(subprocess.TimeoutExpired):
                self.process.wait(_EXIT_SECONDS)
            with suppress(OSError, ValueError):
                self.stdin.close()


class PythonWorker(KillableProcess, Generic[Request, Reply]):
    """A process that runs ``serve(receive, send)`` and exchanges pickled messages with its parent.

    It never imports the user's script, so `serve` must be a function in one of our modules.
    `packages` are those of ours that it needs besides this one.
    """

    def __init__(
        self,
        serve: Callable[[Callable[[], Request], Callable[[Reply], None]], None],
        env: Mapping[str, str],
        stderr: IO[bytes] | None = None,
        packages: Iterable[ModuleType] = (),
    ) -> None:
        names = ", ".join(module.__name__.partition(".")[0] for module in (*packages, child))
        start = _START.format(packages=names, child=child.__name__)
        folders = [str(Path(folder).resolve()) for folder in sys.path if folder]
        arguments = [sys.executable, "-P", "-c", start, str(os.getpid()), str(_HOME), *folders]
        super().__init__(arguments, env, stderr)
        #: What the worker has sent, and then None when it has ended.
        self.replies: SimpleQueue[Reply | None] = SimpleQueue()
        threading.Thread(target=self._listen, name="worker's replies", daemon=True).start()
        self._write(serve)

    def send(self, request: Request) -> None:
        self._write(request)

    def close(self) -> None:
        super().close()
        self.replies.put(None)  # a process that left the group may still hold the pipe open

    def _write(self, message: object) -> None:
        with suppress(OSError, ValueError):  # if the worker has ended, the replies say so
            pickle.dump(message, self.stdin, pickle.HIGHEST_PROTOCOL)
            self.stdin.flush()

    def _listen(self) -> None:
        with self.stdout, suppress(Exception):  # a reply that was cut short can fail in any way
            while True:
                self.replies.put(pickle.load(self.stdout))
        self.replies.put(None)


def _kill_when_closed(pipe: int, group: int) -> None:
    """Have Linux kill a process group, which holds this end of a pipe, when the other end closes.

    That needs no help from the group, so it also ends compiled code that keeps the GIL.
    """
    if sys.platform == "linux":
        import fcntl

        with suppress(OSError):
            fcntl.fcntl(pipe, fcntl.F_SETOWN, -group)
            fcntl.fcntl(pipe, fcntl.F_SETSIG, signal.SIGKILL)
            fcntl.fcntl(pipe, fcntl.F_SETFL, os.O_ASYNC)
