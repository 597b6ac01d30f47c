"""What a solve returns, and the one definition of a gap."""

from dataclasses import dataclass
from html import escape
from typing import Any, NamedTuple

from locmodel.errors import figure


def relative_gap(objective: float | None, reference: float | None, maximise: bool) -> float | None:
    """``(objective - reference) / |reference|``, turned round when maximising, so that positive
    is worse. Against a reference of zero it is 0 if they are equal, and otherwise None."""
    if objective is None or reference is None:
        return None
    if objective == reference:
        return 0.0
    if reference == 0:
        return None
    return (reference - objective if maximise else objective - reference) / abs(reference)


def percent(fraction: float) -> str:
    """A gap for people. One that is not zero never shows as zero."""
    return f"{fraction:.2%}" if abs(fraction) >= 1e-3 else f"{100 * fraction:.2g}%"


class Improvement(NamedTuple):
    """A new best objective, and what had been spent when it was found."""

    seconds: float
    evaluations: int
    objective: float


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """An answer with its evidence.

    status: "optimal" (proved), "feasible", "infeasible" (proved) or "unknown" (stopped with
        nothing). A proof holds to a relative tolerance of 1e-9.
    solution: the best one found, independently checked; None if there is none.
    bound: no solution is better than this; None if the method gives no bound.
    message: in plain words, what is proved and by what, or why there is no solution.
    seconds: without reading, imports and compilation; with building any model.
    evaluations: how many candidate solutions the search priced.
    trace: each improvement of the objective, against seconds and evaluations.
    interrupted: whether Ctrl-C ended the run.
    """

    problem: Any
    status: str
    solution: Any = None
    bound: float | None = None
    message: str = ""
    method: str
    seed: int
    threads: int = 1
    seconds: float = 0.0
    evaluations: int = 0
    trace: tuple[Improvement, ...] = ()
    interrupted: bool = False

    @property
    def objective(self) -> float | None:
        return None if self.solution is None else self.solution.objective

    @property
    def gap(self) -> float | None:
        """How far the objective is from the bound, as a fraction of the bound."""
        return relative_gap(self.objective, self.bound, self.problem.maximise)

    def _facts(self) -> dict[str, str]:
        shown = {"objective": figure, "bound": figure, "gap": percent, "seconds": "{:.2f}".format}
        known = {k: show(v) for k, show in shown.items() if (v := getattr(self, k)) is not None}
        return {"status": self.status, **known, "method": self.method}

    def __repr__(self) -> str:
        return f"<Result: {'; '.join(f'{name} {text}' for name, text in self._facts().items())}>"

    def __str__(self) -> str:
        lines = [f"{name:<10} {text}" for name, text in self._facts().items()]
        return "\n".join([*lines, self.message])

    def _repr_html_(self) -> str:
        facts = self._facts()
        if self.solution is not None:
            facts["solution"] = repr(self.solution)[1:-1].partition(", ")[2]
        rows = "".join(f"<tr><th>{k}</th><td>{escape(v)}</td></tr>" for k, v in facts.items())
        # The classes keep a notebook from reading dollar signs in labels as mathematics.
        return (
            '<div class="tex2jax_ignore mathjax_ignore">'
            f"<table>{rows}</table><p>{escape(self.message)}</p></div>"
        )
