"""How a solution stands to a rule: for the check's messages, and for the summary."""

import math
from collections.abc import Iterable
from itertools import islice
from typing import Literal, NamedTuple, TypeAlias

from locmodel.core.tolerances import CAPACITY_SLACK, TOLERANCE
from locmodel.errors import InvalidSolution, figure

Sense: TypeAlias = Literal["<=", ">=", "=="]
_DEMANDS = {"<=": "at most ", ">=": "at least ", "==": ""}
_MOST_FAULTS = 4  # in one message


class RuleUse(NamedTuple):
    """A quantity of a solution beside the limit that a rule sets on it.

    A rule with many parts, such as a limit for each site, is shown by its tightest part.
    """

    rule: str  # the keyword, or the user's name for a constraint, or else the constraint's text
    quantity: str  # what is measured, to begin a sentence: "The load of site 'Alder'"
    value: float
    sense: Sense
    limit: float
    error: float = 0.0  # the rounding error by which the value may pass the limit

    @property
    def slack(self) -> float:
        """How far the value is within the limit; negative if the rule is broken."""
        spare = self.value - self.limit if self.sense == ">=" else self.limit - self.value
        if abs(spare) <= self.error:
            return 0.0
        return -abs(spare) if self.sense == "==" else spare

    @property
    def binds(self) -> bool:
        """Whether the value is at the limit."""
        return self.slack <= TOLERANCE * abs(self.limit)

    def fault(self) -> str:
        """The sentence that says how the rule is broken, and by how much."""
        side = "much" if self.value > self.limit else "little"
        excess = float(f"{-self.slack:.6g}")  # a difference of near numbers has few true digits
        return (
            f"The solution breaks {self.rule}. {self.quantity} is {figure(self.value)}, but must "
            f"be {_DEMANDS[self.sense]}{figure(self.limit)}: {figure(excess)} too {side}."
        )


def sum_error(terms: Iterable[float], limit: float) -> float:
    """The rounding error allowed between a sum and its limit. It is that of a capacity."""
    return CAPACITY_SLACK / 2 * (math.fsum(map(abs, terms)) + abs(limit))


def faults(uses: Iterable[RuleUse]) -> list[str]:
    """A sentence for each of the first few rules that are broken."""
    return list(islice((use.fault() for use in uses if use.slack < 0), _MOST_FAULTS))


def require(uses: Iterable[RuleUse]) -> None:
    """Raise InvalidSolution if any of these rules is broken."""
    if broken := faults(uses):
        raise InvalidSolution(" ".join(broken))
