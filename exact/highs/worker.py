"""The process that runs HiGHS: pickled requests on standard input, replies on standard output."""

import gc
import os
import pickle
import sys
import threading
import time
import traceback
from importlib import import_module
from queue import SimpleQueue
from typing import Any

import highspy

from exact.highs.solver import HighsSolver


def main(parent: int) -> None:
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must not land among the replies
    lock = threading.Lock()

    def send(kind: str, content: Any = None) -> None:
        with lock:
            pickle.dump((kind, content), replies, pickle.HIGHEST_PROTOCOL)
            replies.flush()

    def rest() -> bool:
        send("turn")
        return requests.get()

    requests: SimpleQueue[Any] = SimpleQueue()
    threading.Thread(target=_listen, args=(requests,), daemon=True).start()
    if os.name == "posix":
        threading.Thread(target=_watch, args=(parent,), daemon=True).start()
    import_module("exact.models.assignment")  # Pyomo loads while the caller's clock is paused
    gc.freeze()
    send("ready")
    threads_before = 0
    while True:
        job, seconds, threads, in_turns = requests.get()
        if threads != threads_before:
            highspy.Highs.resetGlobalScheduler(True)
            threads_before = threads
        try:
            solver = HighsSolver(job, seconds, threads, send, rest if in_turns else None)
            solver.solve()
            send("done", len(solver.cost))
        except MemoryError:
            send("ended")
        except Exception:
            send("error", traceback.format_exc())


def _listen(requests: SimpleQueue[Any]) -> None:
    """The pipe closes when the parent ends, however it does."""
    try:
        while True:
            requests.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


def _watch(parent: int) -> None:
    """A fork of the parent can hold the pipe open after the parent has gone."""
    while True:
        time.sleep(0.5)
        try:
            os.kill(parent, 0)
        except OSError:
            os._exit(0)
