"""For your own test suite: assert that a heuristic is feasible, and near the proven optimum."""

import glob
import re
import textwrap
import time
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from locmodel.api.families import family_of
from locmodel.api.generating import generate, kinds
from locmodel.api.solving import MethodOrFunction
from locmodel.core import validation
from locmodel.core.problem import Problem
from locmodel.core.recipe import Recipe
from locmodel.core.result import percent
from locmodel.core.solution import Solution
from locmodel.core.text import printable
from locmodel.core.tolerances import TOLERANCE
from locmodel.errors import InputError, figure
from locmodel.solver.limits import run_limits
from locmodel.solver.method import Method
from locmodel.solver.pipeline import solve_in
from locmodel.study.arguments import Problems, instances_of, methods_of, seeds_of
from locmodel.study.records import PROVED, ProofAttempt, RunRecord
from locmodel.study.references import reference_of
from locmodel.study.shrinking import shrink
from locmodel.study.storage import proof_cache
from locmodel.study.workers.execution import execute, record

__all__ = ["Counterexample", "assert_within_gap"]

#: A problem whose code has more characters than this is not shown in the message.
_LONGEST_CODE = 3000
#: A heuristic's default budget is short, since shrinking runs it many times.
_DEFAULT_SECONDS = 0.1


class Counterexample(AssertionError):
    """A small problem on which a heuristic fails. Its message shows the problem as code.

    Attributes
    ----------
    problem : Problem
        The problem after shrinking.
    original : Problem
        The problem that it was cut from.
    optimum : Solution or None
        The proven optimal solution of `problem`; None if only its value is known, as published.
    solution : Solution or None
        The heuristic's solution; None if it gave no feasible one.
    seed : int
        The seed that the heuristic was given.

    Examples
    --------
    >>> import locmodel
    >>> from locmodel.testing import Counterexample, assert_within_gap
    >>> problem = locmodel.FacilityLocation.from_matrix([[5, 4, 9], [5, 4, 9]])
    >>> try:
    ...     assert_within_gap(lambda problem: problem.sites[:1], 0.1, problem)
    ... except Counterexample as found:
    ...     print(found.problem.size, found.solution.objective, found.optimum.objective)
    1 5.0 4.0
    """

    problem: Problem
    original: Problem
    optimum: Solution | None
    solution: Solution | None
    seed: int


def assert_within_gap(
    heuristic: MethodOrFunction,
    gap: float,
    problems: Problems = "plane",
    *,
    sizes: Iterable[int] | None = None,
    seeds: int | Iterable[int] = 5,
    time_limit: float | None = None,
    evaluations: int | None = None,
    reference_time_limit: float | None = proof_cache.DEFAULT_SECONDS,
    shrink_time_limit: float = 20.0,
    **keywords: object,
) -> None:
    """Assert that every answer of a heuristic is feasible, and within a gap of the optimum.

    Parameters
    ----------
    heuristic : callable, str or Method
        One method, as for `compare`. It runs in this process, and its time is not judged.
    gap : float
        A fraction: 0.05 allows 5%, 0 demands the optimum, and infinity only a feasible answer.
    problems : str, or problems as for `compare`, default "plane"
        A kind of `generate`, or problems of your own.
    sizes : iterable of int, optional
        The sizes to generate; by default 5, 10, 20 and 40, or 4, 6, 8 and 10 for a QAP.
    seeds : int or iterable of int, default 5
        How many seeds, or the seeds themselves. Each makes a problem of each size, and is given to
        the heuristic. A problem of your own is tried with every seed.
    time_limit : float, optional
        The seconds that the heuristic is given; 0.1 unless `evaluations` is set.
    evaluations : int, optional
        The evaluations that the heuristic is given.
    reference_time_limit : float or None, default 60
        The seconds for each proof.
    shrink_time_limit : float, default 20
        The seconds for cutting a failing problem down; 0 shows it as it is.
    **keywords
        Passed to `generate`.

    Returns
    -------
    None

    Raises
    ------
    Counterexample
        If the heuristic fails on some problem.
    InputError
        If an optimum is neither published nor proved in time, or if every problem is infeasible.

    Examples
    --------
    >>> from locmodel.testing import assert_within_gap
    >>> assert_within_gap(lambda problem: problem.sites[:1], float("inf"), sizes=[5])
    """
    __tracebackhide__ = True
    gap = validation.number(gap, "gap", infinite=True)
    shrinking = validation.number(shrink_time_limit, "shrink_time_limit", infinite=True)
    judge = _Judge(heuristic, gap, time_limit, evaluations, reference_time_limit)
    feasible = False
    for problem, seed in _cases(problems, sizes, seeds_of(seeds), keywords):
        proof = judge.proof(problem, published=True)
        if proof.status not in PROVED:
            raise InputError(
                f"The optimum of {problem!r} was not proved in time. "
                "Use smaller problems, or a longer reference_time_limit."
            )
        feasible |= proof.status == "optimal"
        if failure := judge.failure(problem, seed):
            raise _counterexample(judge, failure, shrinking)
    if not feasible:
        raise InputError("Every one of these problems is infeasible, so nothing was tested.")


def _cases(
    problems: Problems, sizes: Iterable[int] | None, seeds: list[int], keywords: dict[str, object]
) -> Iterator[tuple[Problem, int]]:
    """Each problem with a seed, from the smallest."""
    if isinstance(problems, str) and (problems in kinds() or not _names_files(problems)):
        if sizes is None:
            sizes = family_of(generate(problems, 1)).test_sizes
        sizes = sizes if isinstance(sizes, Iterable) else [sizes]
        if not (sizes := sorted(validation.whole(size, "A size", least=1) for size in sizes)):
            raise InputError("sizes is empty.")
        for size in sizes:
            yield from ((generate(problems, size, seed=seed, **keywords), seed) for seed in seeds)
        return
    if sizes is not None or keywords:
        name = "sizes" if sizes is not None else next(iter(keywords))
        raise InputError(f"{name} applies only to generated problems, not to your own.")
    for problem in sorted(instances_of(problems)[1], key=lambda problem: problem.size):
        if not family_of(problem).can_prove(problem):
            raise InputError(f"No optimum can be proved for {problem!r}. Use locmodel.compare.")
        yield from ((problem, seed) for seed in seeds)


def _names_files(text: str) -> bool:
    return Path(text).exists() or glob.has_magic(text)


class _Failure(NamedTuple):
    problem: Problem
    seed: int
    run: RunRecord
    proof: RunRecord
    gap: float | None

    @property
    def kind(self) -> tuple[object, ...]:
        """What shrinking must keep, so that it does not stray to another fault: the status, and
        an exception's type and place."""
        first, _, frames = (self.run.cause or "").partition("\n")
        raised = (first.partition(":")[0], re.findall(r'File ".*", line \d+', frames)[-1:])
        return self.run.status, self.gap is None, raised if self.run.status == "error" else None


class _Judge:
    """Runs a heuristic, and measures its answers against proven optima."""

    def __init__(
        self,
        heuristic: MethodOrFunction,
        gap: float,
        time_limit: float | None,
        evaluations: int | None,
        proof_limit: float | None,
    ) -> None:
        if evaluations is not None:
            evaluations = validation.whole(evaluations, "evaluations", least=1)
        if time_limit is not None:
            time_limit = validation.number(time_limit, "time_limit")
        elif evaluations is None:
            time_limit = _DEFAULT_SECONDS
        self.gap, self.proof_limit = gap, proof_cache.time_limit(proof_limit)
        if 0 in (time_limit, self.proof_limit):
            raise InputError("time_limit and reference_time_limit must be positive.")
        [entry], [self.heuristic] = methods_of([heuristic], time_limit, evaluations)
        self.label = entry.label

    def proof(self, problem: Problem, published: bool = False) -> RunRecord:
        """With `published`, a published optimum will do. It comes without a solution."""
        [instance], _ = instances_of(problem)
        if known := proof_cache.recall(instance.content):
            return known.run
        if (planted := family_of(problem).planted(problem)) is not None:
            packed = family_of(problem).pack_solution(planted)
            return RunRecord("optimal", planted.objective, planted.objective, solution=packed)
        if published and instance.published is not None and instance.published.optimal:
            return RunRecord("optimal")  # the reference takes the value from the instance
        limits = run_limits("exact", self.proof_limit, None, None, 0, 1)
        result = solve_in(family_of(problem), problem, Method("exact"), limits, None, advise=False)
        if result.interrupted:
            raise KeyboardInterrupt
        proof_cache.remember(
            instance.content, ProofAttempt(run := record(result), self.proof_limit)
        )
        return run

    def failure(self, problem: Problem, seed: int) -> _Failure | None:
        """None if the heuristic passes, or if there is no proven optimum to measure it against."""
        if (proof := self.proof(problem, published=True)).status != "optimal":
            return None
        job = self.heuristic.job("", "", seed)._replace(allowance=None, warm_up=False, strict=True)
        run = execute(problem, self.heuristic.method, job)
        [instance], _ = instances_of(problem)
        gap = reference_of(instance, proof, [(repr(self.label), run)]).gap(run.objective)
        within = (float("inf") if gap is None else gap) <= self.gap * (1 + TOLERANCE)
        if run.objective is not None and within:
            return None
        return _Failure(problem, seed, run, proof, gap)


def _counterexample(judge: _Judge, first: _Failure, seconds: float) -> Counterexample:
    if first.proof.solution is None and (proof := judge.proof(first.problem)).status == "optimal":
        first = first._replace(proof=proof)
    failure, recipe = _shrunk(judge, first, seconds) if first.proof.solution else (first, None)
    problem, run = failure.problem, failure.run
    optimum, solution = (
        None if packed is None else family_of(problem).unpack_solution(problem, packed)
        for packed in (failure.proof.solution, run.solution)
    )
    lines = [f"{judge.label!r} {_fault(first, judge.gap)} on {first.problem!r}, seed {first.seed}."]
    if recipe is not None and len(code := recipe.code()) <= _LONGEST_CODE:
        lines += [f"With that seed it {_fault(failure, judge.gap)} on this problem:", ""]
        lines += [textwrap.indent(code, "    "), ""]
    elif recipe is not None:
        lines += [f"It also fails on {problem!r}, which is this error's `problem`."]
    lines += [f"Optimum: {_published(problem) if optimum is None else _described(optimum)}"]
    lines += [f"Answer:  {run.cause if solution is None else _described(solution)}"]
    error = Counterexample("\n".join(map(printable, "\n".join(lines).split("\n"))))
    error.problem, error.original, error.seed = problem, first.problem, first.seed
    error.optimum, error.solution = optimum, solution
    return error


def _shrunk(judge: _Judge, first: _Failure, seconds: float) -> tuple[_Failure, Recipe | None]:
    """The smallest failure of the same kind, with its recipe. There is no recipe if the family has
    none, or if a copy of the problem does not fail."""
    smallest, deadline = first, time.monotonic() + seconds

    def fails(recipe: Recipe) -> bool:
        nonlocal smallest
        try:
            problem = recipe.build()
        except InputError:  # such as fewer sites than p
            return False
        failure = judge.failure(problem, first.seed)
        if failure is not None and failure.kind == first.kind:
            smallest = failure
        return smallest is failure

    recipe = family_of(first.problem).recipe(first.problem)
    if recipe is None or not fails(recipe := recipe.with_counting()):
        return first, None
    recipe = shrink(recipe, fails, lambda: time.monotonic() < deadline)
    return smallest, recipe


def _fault(failure: _Failure, allowed: float) -> str:
    if failure.run.objective is None:
        faults = {"error": "raises an error", "invalid": "gives an invalid answer"}
        return faults.get(failure.run.status, "finds no solution")
    if failure.gap is None:
        return "misses an optimum of zero"
    return f"has a gap of {percent(failure.gap)} (allowed: {percent(allowed)})"


def _described(solution: Solution) -> str:
    return f"{figure(solution.objective)}, with {family_of(solution.problem).describe(solution)}"


def _published(problem: Problem) -> str:
    [instance], _ = instances_of(problem)
    assert instance.published is not None
    return f"{figure(instance.published.value)} ({instance.published.source})"
