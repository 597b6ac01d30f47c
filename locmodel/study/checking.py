"""`check`: is this plan feasible, and how much better is the best one?"""

import os
from collections.abc import Callable
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import Any

import locmodel
from locmodel.api.evaluating import evaluate
from locmodel.api.families import family_of
from locmodel.api.solving import solve
from locmodel.core.result import percent, relative_gap
from locmodel.errors import figure
from locmodel.solver.progress import Progress
from locmodel.study.arguments import instances_of
from locmodel.study.records import ProofAttempt, RunRecord
from locmodel.study.references import Reference, beats, reference_of
from locmodel.study.storage import proof_cache
from locmodel.study.supplied_values import with_known
from locmodel.study.workers.execution import record


@dataclass(frozen=True, kw_only=True, repr=False)
class Check:
    """A feasible plan, measured against a reference.

    solution: the plan, with its objective recomputed.
    reference, reference_kind: the proven "optimum"; else the user's "best_known" value; else a
        "bound"; else the "best_found" value.
    gap: the plan's gap to the reference, as a fraction; None where the reference is zero.
    best: the best solution known, which is the plan itself if none is better.
    message: all this in plain words.
    interrupted: whether Ctrl-C cut the proof short.
    """

    solution: Any
    reference: float
    reference_kind: str
    gap: float | None
    best: Any
    message: str
    interrupted: bool = False

    @property
    def objective(self) -> float:
        return self.solution.objective

    def _facts(self) -> dict[str, str]:
        facts = {"objective": figure(self.objective)}
        facts[self.reference_kind.replace("_", " ")] = figure(self.reference)
        return facts | {"gap": "undefined" if self.gap is None else percent(self.gap)}

    def __repr__(self) -> str:
        return f"<Check: {'; '.join(f'{name} {text}' for name, text in self._facts().items())}>"

    def __str__(self) -> str:
        return "\n".join([*(f"{k:<10} {text}" for k, text in self._facts().items()), self.message])

    def _repr_html_(self) -> str:
        return f"<pre>{escape(str(self))}</pre>"


def check(
    problem: Any,
    answer: Any,
    *,
    reference: Any = None,
    reference_time_limit: float | None = proof_cache.DEFAULT_SECONDS,
    seed: int = 0,
    threads: int | None = None,
    progress: bool | Callable[[Progress], None] | None = None,
) -> Check:
    """Check a plan, and measure it against the optimum, or against what can be had in time.

    answer: anything that `evaluate` takes, or the path of a solution file. An infeasible plan
        raises `InvalidSolution`, which names the first rule that it breaks.
    reference: a value or a solution to use if there is no proof, or a table as for `compare`.
    reference_time_limit: the seconds for the proof; 0 for no attempt.
    seed, threads, progress: as for `solve`, which makes the proof.

    >>> problem = locmodel.FacilityLocation.from_points([(0, 0), (3, 4)], opening_cost=10)
    >>> check(problem, [0, 1])
    <Check: objective 20; optimum 15; gap 33.33%>
    """
    limit = proof_cache.time_limit(reference_time_limit)
    instances, [problem] = instances_of([problem])
    if isinstance(answer, os.PathLike) or (isinstance(answer, str) and Path(answer).is_file()):
        answer = locmodel.read_solution(answer, problem)
    solution = evaluate(problem, answer)
    [instance] = with_known(reference, instances, [problem])
    proof, interrupted = proof_cache.recall(instance.content), False
    if proof is None and limit != 0 and family_of(problem).can_prove(problem):
        options: Any = {"seed": seed, "threads": threads, "progress": progress}
        result = solve(problem, "exact", time_limit=limit, **options)
        proof, interrupted = ProofAttempt(record(result), limit), result.interrupted
        proof_cache.remember(instance.content, proof)
    found: Any = proof and proof.run
    against: Any = reference_of(
        instance, found, [("the plan", RunRecord("feasible", solution.objective))]
    )
    best = solution
    if found and found.solution and beats(found.objective, solution.objective, problem.maximise):
        best = family_of(problem).unpack_solution(problem, found.solution)
    return Check(
        solution=solution,
        reference=against.value,
        reference_kind=against.kind,
        gap=against.gap(solution.objective),
        best=best,
        message=" ".join(filter(None, _sentences(solution.objective, against))),
        interrupted=interrupted,
    )


def _sentences(objective: float, reference: Any) -> list[str]:
    value = figure(reference.value)
    if reference.kind == "optimum" and reference.is_hit(objective):
        return ["This plan is feasible, and is proved optimal.", reference.note]
    if reference.kind == "optimum":
        better = f"The proven optimum is {value}, {_improvement(objective, reference)}."
        return ["This plan is feasible, but not optimal.", better, reference.note]
    sentences = ["This plan is feasible. The optimum is not proved."]
    if beats(reference.best_found, objective, reference.maximise):
        best = figure(reference.best_found)
        sentences.append(f"The best plan found has {best}, {_improvement(objective, reference)}.")
    if reference.kind == "best_known":
        sentences.append(f"The best known value is {value}.")
    if reference.bound is not None:
        side = "above" if reference.maximise else "below"
        gap = relative_gap(objective, reference.bound, reference.maximise)
        within = "" if gap is None else f", so this one's gap is at most {percent(gap)}"
        sentences.append(f"No plan is {side} {figure(reference.bound)}{within}.")
    return [*sentences, reference.note]


def _improvement(objective: float, reference: Reference) -> str:
    """What changing to the best plan would gain, as a share of the present plan's objective."""
    gain = abs(objective - (reference.best_found or 0.0))
    amount = f"{gain:,.2f}".removesuffix(".00") if gain >= 100 else f"{gain:.4g}"
    share = f", or {percent(gain / abs(objective))} of this plan's objective" if objective else ""
    return f"which is better by {amount}{share}"
