"""`compare`: plan a study, make the runs that its store lacks, and record each as it ends."""

import os
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from locmodel.api.families import family_of
from locmodel.core import validation
from locmodel.errors import InputError, counted
from locmodel.solver.limits import available_cores
from locmodel.solver.method import Method
from locmodel.study import environment
from locmodel.study.analysis import Analysis
from locmodel.study.arguments import BudgetedMethod, entrants_of, instances_of, seeds_of
from locmodel.study.records import Job, ProofAttempt, RunRecord, StudyDesign
from locmodel.study.references import Evidence
from locmodel.study.storage import proof_cache
from locmodel.study.storage.run_store import Contents, Writer, read_store
from locmodel.study.study import Study
from locmodel.study.supplied_values import with_known
from locmodel.study.workers.dispatch import ExecutorFailure, dask_client, dispatch
from locmodel.study.workers.shipping import pack

_PROOF = "proof"
_MOST_WORKERS = 1024

#: Is given the runs that are done, their total, and "running" or "compiling".
Watcher = Callable[[int, int, str], None]


def compare(
    problems: Any,
    methods: Any = "heuristic",
    *,
    seeds: Any = 5,
    time_limit: float | None = None,
    evaluations: int | None = None,
    structure: str | None = None,
    reference: Any = None,
    reference_time_limit: float | None = proof_cache.DEFAULT_SECONDS,
    out: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    executor: Any = None,
    progress: bool | Watcher | None = None,
) -> Study:
    """Run each method on each problem with each seed, and measure the gaps to the optima.

    problems: a problem or a file; a list of them; or a mapping from names to them.
    methods: likewise. Each is a name such as "h:inner=tabu", a `Method`, a function
        ``heuristic(problem, *, seed, time_limit)``, or "package.module:function". A function
        returns open sites, an assignment or a `Solution`, and its answer is checked.
    seeds: how many, counted from 0; or the seeds themselves.
    time_limit, evaluations: the budget of each run, which has one thread; as for `solve`.
    structure: "sites" or "stars", for each named method that does not set its own.
    reference: values to use where there is no proof: a CSV table, solutions or their files, or
        a mapping from instances or their names to values or solutions.
    reference_time_limit: the seconds for each instance's proof; 0 for no attempt.
    out: a folder for runs.csv, report.html and the run store. The same call again resumes.
    workers: how many processes make runs; by default one for each core. With 0, runs are made
        in this process, where a debugger works but a crash or a hang ends the study.
    executor: a ``concurrent.futures`` executor or a Dask client, in place of local workers.
    progress: True for a progress bar, or a function ``progress(done, total, stage)``.

    Ctrl-C returns the runs that have ended, with ``interrupted`` set. A run that beats a proof
    raises `ProofError`.
    """
    if time_limit is not None and not (time_limit := validation.number(time_limit, "time_limit")):
        raise InputError("time_limit is 0, but must be positive.")
    if evaluations is not None:
        evaluations = validation.whole(evaluations, "evaluations", least=1)
    if not (progress is None or isinstance(progress, bool) or callable(progress)):
        raise InputError(f"progress must be True or a function, not {progress!r}.")
    limits = time_limit, evaluations, proof_cache.time_limit(reference_time_limit)
    workers, crew = _workers(workers, executor)
    seeds = seeds_of(seeds)
    entrants, runners = entrants_of(methods, time_limit, evaluations, structure)
    instances, problems = instances_of(problems)
    instances = with_known(reference, instances, problems)
    plan = StudyDesign(instances, entrants, seeds, *limits, environment.setting(crew))
    if workers or executor is not None:
        for entrant, runner in zip(entrants, runners, strict=True):
            pack(runner.method, f"The method {entrant.label!r}")  # better refused now than later
    folder = None if out is None else _folder(out)
    session = _Session(plan, problems, runners, folder)
    stopped, interrupted = "", False
    try:
        with ExitStack() as stack:
            if progress is True:
                from locmodel.study.report.progress_bar import progress_bar

                progress = stack.enter_context(progress_bar())
            session.run(workers, executor, progress or (lambda *_: None))
    except KeyboardInterrupt:
        stopped, interrupted = "It was interrupted.", True
    except ExecutorFailure as failure:
        stopped = f"The executor failed: {failure}"
    except _StoreFailure as failure:
        stopped = f"The run store in {out} cannot be written: {failure}. Mend that, and repeat."
    analysis = Analysis(plan, session.contents.runs, session.contents.proofs, stopped)
    study = Study(analysis, {i.name: session.problems[i.key] for i in instances}, interrupted)
    if stopped and not interrupted:
        warnings.warn(f"The study stopped early. {stopped}", RuntimeWarning, stacklevel=2)
    if folder is not None:
        try:
            study.write_report(folder)
        except InputError as error:  # the runs matter more than the report
            warnings.warn(str(error), RuntimeWarning, stacklevel=2)
    return study


def _workers(workers: Any, executor: Any) -> tuple[int, str]:
    """How many local workers, and how the report describes them."""
    if executor is not None:
        if not callable(getattr(executor, "submit", None)):
            raise InputError(f"executor must have a method submit, but is {executor!r}.")
        if workers is not None:
            raise InputError("Give workers or an executor, not both: it has workers of its own.")
        return 0, "a Dask cluster" if dask_client(executor) else type(executor).__name__
    count = available_cores() if workers is None else validation.whole(workers, "workers")
    if count > _MOST_WORKERS:
        raise InputError(f"workers is {count:,}, but the limit is {_MOST_WORKERS:,}.")
    return count, counted(count, "local worker") if count else "the calling process"


def _folder(out: Any) -> Path:
    if not isinstance(out, str | os.PathLike):
        raise InputError(f"out must be the path of a folder, not {out!r}.")
    from locmodel.study.report.folder import prepare_folder

    return prepare_folder(Path(out))


class _StoreFailure(Exception):
    """Runs that could not be kept would be wasted, so this ends the study."""


class _Session:
    """One call's work on a plan."""

    def __init__(
        self,
        plan: StudyDesign,
        problems: list[Any],
        runners: list[BudgetedMethod],
        folder: Path | None,
    ) -> None:
        self.plan = plan
        self.instances = {instance.key: instance for instance in plan.instances}
        self.problems = dict(zip(self.instances, problems, strict=True))
        self.labels = {entrant.key: entrant.label for entrant in plan.entrants} | {_PROOF: "exact"}
        prover = BudgetedMethod(Method("exact"), plan.reference_time_limit, None)
        self.runners = dict(zip(self.labels, [*runners, prover], strict=True))
        self.evidence = {key: Evidence(instance) for key, instance in self.instances.items()}
        self.contents = Contents() if folder is None else read_store(folder)
        self.writer: Writer | None = None
        if folder is not None:
            try:
                self.writer = Writer(folder, plan)
            except OSError as error:
                raise InputError(f"Cannot write in {folder}: {error.strerror or error}.") from None

    def run(self, workers: int, executor: Any, progress: Watcher) -> None:
        cargo = {
            k: (p, f"The problem {self.instances[k].name!r}") for k, p in self.problems.items()
        }
        cargo |= {k: (r.method, f"The method {self.labels[k]!r}") for k, r in self.runners.items()}
        try:
            done = self._recall()
            with closing(dispatch(self._jobs(), cargo, workers, executor)) as outcomes:
                progress(done, len(self.plan), "running")
                for outcome in outcomes:
                    if isinstance(outcome, str):
                        self._store(Writer.sync)
                    else:
                        self._record(*outcome)
                        done += outcome[0].method != _PROOF
                    progress(
                        done, len(self.plan), outcome if isinstance(outcome, str) else "running"
                    )
        finally:
            if self.writer is not None:
                self.writer.close()

    def _recall(self) -> int:
        """Take in the proofs and runs that exist already, and count the runs."""
        done, stored = 0, self.contents.proofs
        for instance in self.plan.instances:
            content, evidence = instance.content, self.evidence[instance.key]
            kept = proof_cache.recall(content)
            if kept and not (content in stored and stored[content].serves(None)):
                stored[content] = kept
                self._store(Writer.add_proof, content, kept)
            if content in stored:
                evidence.add(stored[content].run, "the method 'exact'")
            for entrant, _, key in self.plan.keys(instance):
                if (run := self.contents.runs.get(key)) and run.began:
                    evidence.add(run, f"the method {entrant.label!r}")
                    done += 1
                elif run:
                    del self.contents.runs[key]
        return done

    def _jobs(self) -> Iterator[Job]:
        """Instance by instance and seed by seed, so that a study cut short is still balanced."""
        limit, asked = self.plan.reference_time_limit, set()
        for key, instance in self.instances.items():
            proof = self.contents.proofs.get(instance.content)
            problem = self.problems[key]
            wanted = limit != 0 and family_of(problem).can_prove(problem)
            if wanted and instance.content not in asked and not (proof and proof.serves(limit)):
                asked.add(instance.content)
                yield self.runners[_PROOF].job(key, _PROOF, 0)
            for seed in self.plan.seeds:
                for entrant in self.plan.entrants:
                    if (key, entrant.key, seed) not in self.contents.runs:
                        yield self.runners[entrant.key].job(key, entrant.key, seed)

    def _record(self, job: Job, run: RunRecord) -> None:
        if job.method == _PROOF:
            content, proof = self.instances[job.problem].content, ProofAttempt(run, job.time_limit)
            self.contents.proofs[content] = proof
            proof_cache.remember(content, proof)
            self._store(Writer.add_proof, content, proof)
        else:
            self.contents.runs[job.problem, job.method, job.seed] = run
            self._store(Writer.add_run, (job.problem, job.method, job.seed), run)
        self.evidence[job.problem].add(run, f"the method {self.labels[job.method]!r}")

    def _store(self, action: Callable[..., None], *arguments: Any) -> None:
        if self.writer is not None:
            try:
                action(self.writer, *arguments)
            except OSError as error:
                raise _StoreFailure(error.strerror or error) from error
