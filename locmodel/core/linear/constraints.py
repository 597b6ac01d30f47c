"""A user's linear constraints as sparse rows, and their check."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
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

    def left_side(self, columns: VariableColumns) -> str:
        """The terms in the user's labels. A long sum is cut short."""
        shown = _MOST_TERMS_SHOWN - (len(self.column) > _MOST_TERMS_SHOWN)
        text = ""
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
        if self.lower == self.upper:
            return f"{terms} == {figure(self.upper)}"
        if self.upper == math.inf:
            return f"{terms} >= {figure(self.lower)}"
        least = "" if self.lower == -math.inf else f"{figure(self.lower)} <= "
        return f"{least}{terms} <= {figure(self.upper)}"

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
        return LinearConstraints((*self.rows, *rows))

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
            own, (_, _, lower, upper, _, _) = of_row[at].tolist(), self.rows[at]
            total = math.fsum(own)
            sense: Sense = "<=" if upper - total <= total - lower else ">="
            limit = upper if sense == "<=" else lower
            error = sum_error(own, limit) + rounded[at]
            return RuleUse("", "", total, "==" if lower == upper else sense, limit, error)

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
