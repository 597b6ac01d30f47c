"""The inside of a Python worker: requests come on standard input, replies go on standard output.

Every message is a pickle, and the first is the function that serves the others.
"""

import os
import pickle
import signal
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from queue import SimpleQueue
from typing import BinaryIO, NoReturn

#: Seconds between two checks that the parent is still there.
_WATCH_SECONDS = 0.2


def main(parent: int) -> None:
    """Serve requests until they end or the parent does."""
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # Other code in this process must neither read the requests nor print among the replies.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    if os.name == "posix":
        threading.Thread(target=_watch, args=(parent,), daemon=True).start()
    requests: SimpleQueue[object] = SimpleQueue()
    lock = threading.RLock()

    def send(reply: object) -> None:
        with lock:
            try:
                outgoing.write(pickle.dumps(reply, pickle.HIGHEST_PROTOCOL))
                outgoing.flush()
            except BrokenPipeError:
                _end()

    try:
        serve = pickle.load(incoming)
    except EOFError:
        _end()
    threading.Thread(target=_listen, args=(incoming, requests.put), daemon=True).start()
    serve(requests.get, send)


def _listen(incoming: BinaryIO, deliver: Callable[[object], None]) -> NoReturn:
    """Read requests even while one is served, since the pipe closes when the parent ends."""
    try:
        while True:
            deliver(pickle.load(incoming))
    except (EOFError, pickle.UnpicklingError):
        _end()
    except BaseException:
        traceback.print_exc()
        os._exit(1)


def _watch(parent: int) -> NoReturn:
    """End with the parent even if a fork of it holds the pipes open."""
    launcher = os.getppid()  # the parent, or a script that starts Python for it
    with suppress(OSError):
        while os.getppid() == launcher:
            os.kill(parent, 0)  # raises an error if there is no such process
            time.sleep(_WATCH_SECONDS)
    _end()


def _end() -> NoReturn:
    """End this process and all that it started."""
    if os.name == "posix":
        with suppress(OSError):
            os.killpg(os.getpid(), signal.SIGKILL)
    os._exit(0)
