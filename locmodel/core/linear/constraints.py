"""A user's linear constraints as sparse rows, and their check."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from typing import NamedTuple

import numpy as np

from locmodel.core import validation
from locmodel.core.linear.columns import VariableColumns
from locmodel.core.linear.usage import RuleUse, Sense, sum_error
from locmodel.core.tolerances import TOLERANCE
from locmodel.errors import figure

#: The name under which a problem keeps its constraints among its keywords.
SUBJECT_TO = "subject_to"
_MOST_TERMS_SHOWN = 4
#: Where the constants of two sides nearly cancel, their difference is rounded to this many digits
#: of the larger. So 0.1 + 0.2 on one side and 0.3 on the other leave exactly 0.
_DIGITS = 15


def less_constant(side: float, constant: float) -> float:
    """What is left of a side once the expression's constant has moved over to it."""
    left, larger = side - constant, max(abs(side), abs(constant))
    is_exact = not (side and constant) or (side.is_integer() and constant.is_integer())
    if is_exact or not abs(left) < larger / 2:
        return left + 0.0
    return round(left, _DIGITS - 1 - math.floor(math.log10(larger))) + 0.0


class LinearRow(NamedTuple):
    """``lower <= value @ x[column] <= upper``. Columns rise, and no value is 0.

    The rows of one `name` make up a rule. A row without a name is a rule by itself.
    """

    column: np.ndarray
    value: np.ndarray
    lower: float
    upper: float
    name: str = ""
    member: str = ""  # its place in the collection that was given under that name, such as "[3]"
    #: The constant in the user's expression. It has been taken off the sides, and messages add it
    #: back, so that they have the user's own figures.
    constant: float = 0.0

    def left_side(self, columns: VariableColumns) -> str:
        """The terms in the user's labels. A long sum is cut short."""
        shown = _MOST_TERMS_SHOWN - (len(self.column) > _MOST_TERMS_SHOWN)
        text = f" {'-' if self.constant < 0 else '+'} {abs(self.constant):.12g}" * bool(
            self.constant
        )
        for column, value in zip(self.column[:shown].tolist(), self.value[:shown], strict=True):
            factor = "" if abs(value) == 1 else f"{abs(value):.12g}*"
            text += f" {'-' if value < 0 else '+'} {factor}{columns.text(column)}"
        more = f" + ... ({len(self.column):,} terms)" * (len(self.column) > shown)
        return (f"-{text[3:]}" if text.startswith(" -") else text[3:]) + more or "0"

    def text(self, columns: VariableColumns) -> str:
        """The whole constraint."""
        if not len(self.column):
            return "False"
        terms = self.left_side(columns)
        lower, upper = (figure(side + self.constant) for side in (self.lower, self.upper))
        if self.lower == self.upper:
            return f"{terms} == {upper}"
        if self.upper == math.inf:
            return f"{terms} >= {lower}"
        return f"{lower} <= " * (self.lower > -math.inf) + f"{terms} <= {upper}"

    def title(self, columns: VariableColumns) -> str:
        """What messages call it: its name with its place, or else its text."""
        return self.name + self.member or self.text(columns)


class RowEntries(NamedTuple):
    """The coefficients of all rows, one row after another."""

    row: np.ndarray
    column: np.ndarray
    value: np.ndarray


@dataclass(frozen=True, eq=False)
class LinearConstraints:
    """What `subject_to` has added to a problem."""

    rows: tuple[LinearRow, ...] = ()

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[LinearRow]:
        return iter(self.rows)

    def __repr__(self) -> str:
        """Fingerprints hash this text, so it never changes. Names have no part in it."""
        return f"<LinearConstraints {validation.digest([*self.entries, *self.sides])}>"

    @cached_property
    def entries(self) -> RowEntries:
        counts = [len(row.column) for row in self.rows]
        return RowEntries(
            np.repeat(np.arange(len(self.rows)), counts),
            np.concatenate([np.empty(0, np.int64), *(row.column for row in self.rows)]),
            np.concatenate([np.empty(0), *(row.value for row in self.rows)]),
        )

    @cached_property
    def sides(self) -> np.ndarray:
        """The lower sides, and the upper sides."""
        return np.array([(row.lower, row.upper) for row in self.rows]).reshape(-1, 2).T

    def __getstate__(self) -> dict[str, object]:
        return {"rows": self.rows}

    def extended(self, rows: Iterable[LinearRow]) -> LinearConstraints:
        """With more rows. A name that is taken gets a number, so that messages tell them apart."""
        taken, added = {row.name for row in self.rows if row.name}, list(rows)
        fresh = {
            name: next(x for at in count(2) if (x := f"{name} ({at})") not in taken)
            for name in taken.intersection(row.name for row in added)
        }
        renamed = (row._replace(name=fresh.get(row.name, row.name)) for row in added)
        return LinearConstraints((*self.rows, *renamed))

    def rules(self) -> list[list[int]]:
        """The rows of each rule, in the order in which the rules were given."""
        found: dict[str | int, list[int]] = {}
        for at, row in enumerate(self.rows):
            found.setdefault(row.name or at, []).append(at)
        return list(found.values())

    def uses(
        self,
        columns: VariableColumns,
        used: np.ndarray,
        amounts: np.ndarray,
        known: int | None = None,
        broken_only: bool = False,
    ) -> Iterator[RuleUse]:
        """Each rule's tightest row, where the variables `used` have these values and others 0.

        With `known`, a row is passed over if it has a variable from that column on. A fraction
        may have been rounded, so its term may be out by `TOLERANCE` times its coefficient.
        """
        row, column, value = self.entries
        order = np.argsort(used)
        used, amounts = np.append(used[order], -1), np.append(amounts[order], 0.0)
        place = np.searchsorted(used[:-1], column)
        amount = np.where(used[place] == column, amounts[place], 0.0)
        terms, ends = (value * amount)[amount != 0], np.bincount(row[amount != 0], None, len(self))
        of_row = np.split(terms, np.cumsum(ends)[:-1])
        rounded = TOLERANCE * np.bincount(row, np.abs(value) * (amount % 1 != 0), len(self))
        skipped = set() if known is None else set(row[column >= known].tolist())

        def measured(at: int) -> RuleUse:
            own, (_, _, lower, upper, _, _, constant) = of_row[at].tolist(), self.rows[at]
            total = math.fsum(own)
            sense: Sense = "<=" if upper - total <= total - lower else ">="
            limit = upper if sense == "<=" else lower
            error = sum_error(own, limit) + rounded[at]
            sense = "==" if lower == upper else sense
            use = RuleUse("", "", total, sense, limit, error)
            if not constant:
                return use
            # Adding the constant back must not round the verdict into its opposite.
            shown = use._replace(value=total + constant, limit=limit + constant)
            if use.slack >= 0:
                return shown._replace(error=max(error, -shown.slack))
            return shown if shown.slack < 0 else use

        for rule in self.rules():
            if uses := {at: measured(at) for at in rule if at not in skipped}:
                at = min(uses, key=lambda at: uses[at].slack)
                if uses[at].slack < 0 or not broken_only:
                    title, terms_text = (
                        self.rows[at].title(columns),
                        self.rows[at].left_side(columns),
                    )
                    yield uses[at]._replace(rule=title, quantity=f"The value of {terms_text}")


NO_CONSTRAINTS = LinearConstraints()
