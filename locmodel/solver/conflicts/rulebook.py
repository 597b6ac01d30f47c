"""A problem's rules as things that can be left out, in whole or in part, or loosened."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, Literal, TypeAlias

import numpy as np

from locmodel.core.family import P, S
from locmodel.core.linear.columns import VariableColumns
from locmodel.core.linear.constraints import SUBJECT_TO, LinearConstraints, LinearRow, less_constant
from locmodel.core.recipe import literal
from locmodel.core.text import printable
from locmodel.core.tolerances import CANCELLATION, ROUNDING

_MOST_PARTS_SHOWN = 6
_MOST_DECIMALS = 6  # of a unit; a finer one is lost in the solvers' tolerances
_MOST_UNITS = 1e9  # in a sum, for the same reason


@dataclass(frozen=True, eq=False)
class StatedRule:
    """One keyword, one named constraint with all its members, or one constraint without a name."""

    keyword: str
    #: The positions of its parts: among a mapping's items, a tuple's, or the constraints' rows.
    parts: tuple[int, ...] = (0,)


#: Some rules, each with the parts of it that count.
RuleChoice: TypeAlias = Mapping[StatedRule, Sequence[int]]


@dataclass(frozen=True, kw_only=True)
class AdjustableLimit(Generic[P, S]):
    """One number of a rule. Each problem here has all the other rules as they were stated."""

    name: str  # to follow "the least" in a sentence
    given: float
    #: The way in which it is loosened: 1 is up, -1 is down, and 0 is either, as for an equation.
    way: Literal[1, -1, 0]
    #: The problem with another value for it.
    at: Callable[[float], P]
    #: The problem without it.
    absent: P
    #: The tightest value that a plan meets.
    attained: Callable[[S], float]
    #: Every plan attains a multiple of this. It is 0 if no such number is known.
    unit: float = 0.0
    #: Where `way` is 0, the problem that allows any value within this distance of `given`.
    within: Callable[[float], P] | None = None
    #: Whether the optimal plan of `absent` attains the nearest value.
    is_objective: bool = False


class Rulebook(ABC, Generic[P, S]):
    """The rules of one problem. `values` has those that are keywords: a mapping or a tuple is a
    rule with parts, and anything else is a rule in one piece."""

    def __init__(
        self, values: Mapping[str, object], constraints: LinearConstraints, columns: VariableColumns
    ) -> None:
        self.values, self.constraints, self.columns = values, constraints, columns
        self.rules = [
            StatedRule(name, tuple(range(len(x) if isinstance(x, Mapping | tuple) else 1)))
            for name, x in values.items()
        ]
        self.rules += [StatedRule(SUBJECT_TO, tuple(rows)) for rows in constraints.rules()]

    @abstractmethod
    def build(self, values: Mapping[str, object]) -> P:
        """The problem with only these rules, of which `subject_to` may be one.

        Leaving a rule out must never forbid a plan. Costs are of no account, and the fewer there
        are, the sooner a solver is done.
        """

    @abstractmethod
    def keyword_limits(self, keyword: str, parts: Sequence[int]) -> Iterator[AdjustableLimit[P, S]]:
        """The single numbers in these parts of a keyword."""

    @abstractmethod
    def row_value(self, row: LinearRow, plan: S) -> float:
        """The value of a constraint's terms in a plan."""

    @property
    def is_practical(self) -> bool:
        """False if `build` would need too much memory. No explanation is then sought."""
        return True

    def guess(self, problem: P) -> S | None:
        """A plan for a problem from `build`, if an obvious one passes the check."""
        return None

    def is_fractional(self, row: LinearRow) -> bool:
        """Whether some variable of a constraint may lie between 0 and 1."""
        return False

    def keeping(self, choice: RuleChoice) -> P:
        """The problem with only these rules."""
        values = {x.keyword: self._value(x, choice[x]) for x in choice if x.keyword != SUBJECT_TO}
        rows = sorted(at for x in choice if x.keyword == SUBJECT_TO for at in choice[x])
        kept = LinearConstraints(tuple(self.constraints.rows[at] for at in rows))
        return self.build(values | {SUBJECT_TO: kept or None})

    def changed(self, **changes: object) -> P:
        """The problem with all its rules, but these values for some. None leaves one out."""
        values = {**self.values, SUBJECT_TO: self.constraints or None, **changes}
        return self.build({name: value for name, value in values.items() if value is not None})

    def limits(self, rule: StatedRule, parts: Sequence[int]) -> Iterator[AdjustableLimit[P, S]]:
        """The single numbers in these parts of a rule."""
        if rule.keyword != SUBJECT_TO:
            yield from self.keyword_limits(rule.keyword, parts)
        else:
            for at in parts:
                yield from self._sides(at)

    def title(self, rule: StatedRule, parts: Sequence[int]) -> str:
        """These parts of a rule, as the user would write them."""
        shown, rest = parts[:_MOST_PARTS_SHOWN], len(parts) - _MOST_PARTS_SHOWN
        more = f" and {rest:,} more" * (rest > 0)
        if rule.keyword == SUBJECT_TO:
            rows = [self.constraints.rows[at] for at in shown]
            if len(rows) == 1:
                title, text = rows[0].title(self.columns), rows[0].text(self.columns)
                return printable(f"{title} ({text})" if rows[0].name else text)
            if len(parts) == len(rule.parts):
                return printable(rows[0].name)
            return printable(", ".join(row.title(self.columns) for row in rows) + more)
        value = self._value(rule, shown)
        if isinstance(value, np.ndarray):
            return rule.keyword
        if isinstance(value, Mapping):
            value = {_plain(key): _plain(x) for key, x in value.items()}
        value = list(value) if isinstance(value, tuple) else _plain(value)
        return printable(f"{rule.keyword}={value!r}{more}")

    def entry_limit(
        self,
        keyword: str,
        key: object,
        name: str,
        way: Literal[1, -1],
        attained: Callable[[S], float],
        unit: float = 0.0,
    ) -> AdjustableLimit[P, S]:
        """The limit under one key of a keyword that is a mapping."""
        entries = self.values[keyword]
        assert isinstance(entries, Mapping)
        others = {own: value for own, value in entries.items() if own != key}
        return AdjustableLimit(
            name=name,
            given=entries[key],
            way=way,
            at=lambda value: self.changed(**{keyword: others | {key: literal(value)}}),
            absent=self.changed(**{keyword: others or None}),
            attained=attained,
            unit=unit,
        )

    def _value(self, rule: StatedRule, parts: Sequence[int]) -> object:
        value = self.values[rule.keyword]
        if isinstance(value, Mapping):
            entries = list(value.items())
            return dict(entries[at] for at in parts)
        return tuple(value[at] for at in parts) if isinstance(value, tuple) else value

    def _sides(self, at: int) -> Iterator[AdjustableLimit[P, S]]:
        """The right-hand side of an equation, or each finite side of an inequality."""
        rows = self.constraints.rows
        row, title = rows[at], printable(rows[at].title(self.columns))
        if not len(row.column):
            return

        def between(lower: float, upper: float) -> P:
            lower, upper = (less_constant(side, row.constant) for side in (lower, upper))
            own = [row._replace(lower=lower, upper=upper)] * (lower > -math.inf or upper < math.inf)
            others = LinearConstraints((*rows[:at], *own, *rows[at + 1 :]))
            return self.changed(**{SUBJECT_TO: others or None})

        def limit(
            side: str, given: float, way: Literal[1, -1, 0], at: Callable[[float], P], absent: P
        ) -> AdjustableLimit[P, S]:
            terms = np.append(row.value, [row.constant, 0 if way else given])
            return AdjustableLimit(
                name=f"{side} for {title}",
                given=given,
                way=way,
                at=at,
                absent=absent,
                attained=lambda plan: self.row_value(row._replace(constant=0), plan) + row.constant,
                unit=0.0 if self.is_fractional(row) else common_unit(terms),
                within=lambda distance: between(given - distance, given + distance),
            )

        low, high, far = row.lower + row.constant, row.upper + row.constant, math.inf
        if low == high:
            yield limit("value", low, 0, lambda x: between(x, x), between(-far, far))
            return
        if high < far:
            yield limit("upper limit", high, 1, lambda x: between(low, x), between(low, far))
        if low > -far:
            yield limit("lower limit", low, -1, lambda x: between(x, high), between(-far, high))


def common_unit(values: np.ndarray) -> float:
    """A number of which every sum of these values is a multiple, or 0 if none is plain to see."""
    sizes = np.abs(values[values != 0])
    for base in (1.0, float(sizes.min())) if len(sizes) else ():
        for decimals in range(_MOST_DECIMALS + 1):
            scaled = sizes / base * 10**decimals
            whole = np.rint(scaled)
            if whole.sum() <= _MOST_UNITS and (abs(scaled - whole) <= CANCELLATION * scaled).all():
                return int(np.gcd.reduce(whole.astype(np.int64))) * base / 10**decimals
    return 0.0


def impossible_constraint(constraints: LinearConstraints, columns: VariableColumns) -> str | None:
    """A constraint that no values of its variables meet, as a reason for infeasibility."""
    if not constraints:
        return None
    (row, _, value), (lower, upper) = constraints.entries, constraints.sides
    most, least = (np.bincount(row, value * x, len(constraints)) for x in (value > 0, value < 0))
    error = ROUNDING * np.bincount(row, minlength=len(constraints)) * (most - least)
    for at in np.flatnonzero((most + error < lower) | (least - error > upper))[:1]:
        own = constraints.rows[at]
        title = printable(own.title(columns))
        if len(own.column):
            return f"The constraint {title} cannot hold, since each variable lies between 0 and 1."
        subject = f"The constraint {title}" if own.name else "A constraint without a name"
        return f"{subject} is False whatever the plan."
    return None


def _plain(value: object) -> object:
    return literal(float(value)) if isinstance(value, float) else value
