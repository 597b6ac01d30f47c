"""Hands jobs to this process, to local workers, to an executor or to Dask, and yields outcomes."""

import pickle
import sys
import uuid
import warnings
from collections.abc import Callable, Generator, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from queue import Empty, SimpleQueue
from typing import Any

from locmodel.errors import InputError
from locmodel.study.records import Job, Raised, RunRecord
from locmodel.study.workers.execution import execute
from locmodel.study.workers.pool import VERSION, crew_of, serve
from locmodel.study.workers.shipping import Parcel, pack

#: Each job with its run, and between them about ten times a second, a word on the work in hand.
Outcomes = Generator[tuple[Job, RunRecord] | str, None, None]


class ExecutorFailure(Exception):
    """The executor, and not a method, has failed."""


class WorkerTraceback(Exception):
    """Shows where in a worker process an exception was raised."""


def dispatch(
    jobs: Iterable[Job], cargo: Mapping[str, tuple[Any, str]], workers: int, executor: Any
) -> Outcomes:
    """`cargo` has each problem and method that the jobs name, and what to call it in an error.

    Closing the generator kills the local workers, and cancels the jobs that have not started.
    """
    if executor is None and workers == 0:
        for job in jobs:
            yield job, execute(cargo[job.problem][0], cargo[job.method][0], job, lambda: None)
    elif executor is None:
        with ThreadPoolExecutor(workers, "locmodel") as threads:
            yield from _Courier(threads, cargo, 2 * workers).deliver(jobs)
    elif (client := dask_client(executor)) is not None:
        window = max(256, 4 * sum(client.nthreads().values()))
        courier = _DaskCourier(client, cargo, window)
        courier.placement = {} if executor is client else getattr(executor, "_kwargs", {})
        yield from courier.deliver(jobs)
    else:
        window = 2 * (workers or getattr(executor, "_max_workers", None) or 32)
        yield from _Courier(executor, cargo, window).deliver(jobs)


def dask_client(executor: Any) -> Any:
    """The Dask client that this executor is or belongs to, if any."""
    if distributed := sys.modules.get("distributed"):
        for candidate in (executor, getattr(executor, "_client", None)):
            if isinstance(candidate, distributed.Client):
                return candidate
    return None


class _Courier:
    """Keeps a window of jobs in an executor. A problem goes with its first job, and after that
    only to a process that says it lacks it."""

    def __init__(self, executor: Any, cargo: Mapping[str, tuple[Any, str]], window: int) -> None:
        self.executor, self.window = executor, window
        self.study = uuid.uuid4().hex
        self.sent: dict[str, Any] = {}
        self.parcel: Callable[[str], Parcel] = lru_cache(64)(lambda key: pack(*cargo[key]))

    def deliver(self, jobs: Iterable[Job]) -> Outcomes:
        waiting, finished, pending = iter(jobs), SimpleQueue[Any](), {}
        crew = crew_of(self.study)

        def send(job: Job, again: bool = False) -> None:
            parcels = [self.argument(key, again) for key in (job.problem, job.method)]
            future = _guarded(self.submit, self.study, VERSION, job, *parcels)
            pending[future] = job
            future.add_done_callback(finished.put)

        try:
            while True:
                while len(pending) < self.window and (job := next(waiting, None)) is not None:
                    send(job)
                if not pending:
                    return
                try:
                    future = finished.get(timeout=0.1)
                except Empty:
                    crew = crew_of(self.study)
                    yield "compiling" if crew.compiling else "running"
                    continue
                job, outcome = pending.pop(future), _guarded(future.result)
                if isinstance(outcome, Raised):
                    raise pickle.loads(outcome.error) from WorkerTraceback(outcome.traceback)
                if outcome is None:
                    send(job, again=True)
                else:
                    yield job, outcome
        finally:
            self.cancel(list(pending))
            crew_of(self.study).close()

    def argument(self, key: str, again: bool) -> Any:
        first = key not in self.sent
        self.sent[key] = None
        return self.parcel(key) if first or again else None

    def submit(self, *arguments: Any) -> Any:
        return self.executor.submit(serve, *arguments)

    def cancel(self, futures: list[Any]) -> None:
        for future in futures:
            future.cancel()


class _DaskCourier(_Courier):
    """A problem goes to the scheduler once, as a task that returns it. Scattered data would be
    lost with the worker that held it; a task is simply run again."""

    #: What the user gave to ``get_executor``, such as the workers that may take runs.
    placement: dict[str, Any]

    def argument(self, key: str, again: bool) -> Any:
        if key not in self.sent:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                name = f"locmodel_cargo-{uuid.uuid4().hex}"
                data = pickle.dumps(self.parcel(key))
                self.sent[key] = _guarded(self.executor.submit, pickle.loads, data, key=name)
        return self.sent[key]

    def submit(self, study: str, version: str, job: Job, *parcels: Any) -> Any:
        name = f"locmodel_run-{uuid.uuid4().hex}"
        return self.executor.submit(
            serve, study, version, job, *parcels, key=name, **self.placement
        )

    def cancel(self, futures: list[Any]) -> None:
        if futures and self.executor.status == "running":
            self.executor.cancel(futures)


def _guarded(action: Callable[..., Any], *arguments: Any, **keywords: Any) -> Any:
    try:
        return action(*arguments, **keywords)
    except InputError:
        raise
    except Exception as error:
        cause = " ".join(str(error).split())
        raise ExecutorFailure(f"{type(error).__name__}: {cause}") from error
