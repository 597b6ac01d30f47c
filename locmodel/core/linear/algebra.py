"""From constraints in Pyomo's algebra to sparse rows. What a row cannot hold is refused by name."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from numbers import Real
from typing import NoReturn

import numpy as np
from pyomo.core.base.component import Component
from pyomo.core.base.constraint import Constraint
from pyomo.core.base.set import UnitInterval
from pyomo.core.base.var import VarData
from pyomo.core.expr import (
    EqualityExpression,
    InequalityExpression,
    NumericValue,
    RangedExpression,
    identify_variables,
)
from pyomo.repn import generate_standard_repn

from locmodel.core.linear.columns import VariableColumns
from locmodel.core.linear.constraints import LinearRow, less_constant
from locmodel.core.validation import LARGEST, frozen
from locmodel.errors import InputError

_MOST_SHOWN = 80  # characters of an expression in a message


def _counting_truth(name: str) -> Callable[[VarData, object], object]:
    """Pyomo's operator of this name, but with True and False as 1 and 0, as in a yes/no column.
    Pyomo itself would find a variable unequal to both, and so make the problem infeasible."""
    operation = getattr(VarData, name)
    return lambda variable, x: operation(variable, int(x) if isinstance(x, bool | np.bool_) else x)


class DecisionVariable(VarData):
    """One of a problem's variables. It belongs to no Pyomo model, and cannot be changed."""

    __slots__ = ("column", "owner")

    def __init__(self, owner: VariableColumns, column: int) -> None:
        super().__init__()
        self._domain = UnitInterval  # type: ignore[misc]  # the slot is in the base class
        self.owner, self.column = owner, column

    def getname(self, *_: object, **__: object) -> str:
        return self.owner.text(self.column)

    def __str__(self) -> str:
        return self.getname()

    __repr__ = __str__
    __eq__, __le__, __ge__ = map(_counting_truth, ("__eq__", "__le__", "__ge__"))  # type: ignore[assignment]
    __mul__, __rmul__ = map(_counting_truth, ("__mul__", "__rmul__"))

    def __ne__(self, other: object) -> NoReturn:
        raise InputError(f"{self} can be compared only with <=, >= or ==.")

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise InputError(
            f"{self} cannot be fixed, bounded or given a value, since several problems share it. "
            f"State a constraint instead, such as problem.subject_to(variables.{self} == 1)."
        )

    fix = setlb = setub = set_value = _refuse
    fixed = property(VarData.fixed.fget, _refuse)
    domain = property(VarData.domain.fget, _refuse)
    bounds = property(VarData.bounds.fget, _refuse)
    lb = property(VarData.lb.fget, _refuse)
    ub = property(VarData.ub.fget, _refuse)
    lower = property(VarData.lower.fget, _refuse)
    upper = property(VarData.upper.fget, _refuse)


def linear_rows(
    owner: VariableColumns, unnamed: Iterable[object], named: Mapping[str, object]
) -> list[LinearRow]:
    """The rows for the arguments of `subject_to`. Those that always hold are left out."""
    arguments = [("", f"Argument {at} of subject_to", x) for at, x in enumerate(unnamed, 1)]
    arguments += [(name, f"The constraint {name}", given) for name, given in named.items()]
    rows = []
    for name, where, given in arguments:
        for member, constraint in _members(given, ""):
            place = where + member if name or not member else f"{where}, at {member},"
            if (row := _row(constraint, owner, place)) is not None:
                rows.append(row._replace(name=name, member=member if name else ""))
    return rows


def _is_ranged(given: object) -> bool:
    """Whether this is Pyomo's other way to write a constraint: (lower, expression, upper)."""
    if not (isinstance(given, tuple) and len(given) == 3):
        return False
    amounts = (isinstance(x, Real | NumericValue) and not isinstance(x, bool) for x in given)
    return all(fits or x is None for x, fits in zip(given, amounts, strict=True))


def _members(given: object, member: str) -> Iterator[tuple[str, object]]:
    """Each constraint in a collection of any depth, with its place in it."""
    is_single = isinstance(given, str | bytes | NumericValue | Component) or _is_ranged(given)
    if is_single or not isinstance(given, Iterable) or getattr(given, "ndim", 1) == 0:
        yield member, given
        return
    for key, part in given.items() if hasattr(given, "items") else enumerate(given):
        yield from _members(part, f"{member}[{key!r}]")


def _row(given: object, owner: VariableColumns, place: str) -> LinearRow | None:
    if given is Constraint.Skip or given is Constraint.Feasible:
        return None
    if given is Constraint.Infeasible or isinstance(given, bool | np.bool_):
        holds = given is not Constraint.Infeasible and bool(given)
        return None if holds else LinearRow(np.empty(0, np.int64), np.empty(0), 1.0, math.inf)
    low, middle, high = _sides(given, place)
    terms, constant = _terms(middle, owner, place)
    limits = []
    for side, absent in (low, -math.inf), (high, math.inf):
        own, offset = ({}, absent) if side is None else _terms(side, owner, place)
        if own:
            raise InputError(f"{place} has variables in a bound. Write it as two constraints.")
        limits.append(less_constant(offset, constant))
    lower, upper = limits
    if lower == math.inf or upper == -math.inf or lower > upper:
        return _row(False, owner, place)
    if not terms:
        return _row(lower <= 0 <= upper, owner, place)
    if math.isinf(lower) and math.isinf(upper):
        return None
    column = np.array(sorted(terms), np.int64)
    value = np.array([terms[at] for at in column.tolist()], float)
    shown = constant if _has_one_side(given) else 0.0
    return LinearRow(frozen(column), frozen(value), lower, upper, constant=shown)


def _sides(given: object, place: str) -> tuple[object, object, object]:
    """A constraint as its lower bound, its expression and its upper bound. None is no bound."""
    if isinstance(given, tuple) and given[1] is not None:
        return given[0], given[1], given[2]
    if not isinstance(given, EqualityExpression | InequalityExpression | RangedExpression):
        hint = " Compare it with <=, >= or ==." if isinstance(given, NumericValue) else ""
        if isinstance(given, Component) and not hint:
            kind = given.ctype.__name__
            raise InputError(f"{place} is a Pyomo {kind}. Give the expressions themselves.")
        raise InputError(f"{place} is {_shown(given)}, which is not a constraint.{hint}")
    if np.any(getattr(given, "strict", False)):
        raise InputError(f"{place} is a strict inequality, {_shown(given)}. Use <= or >=.")
    if isinstance(given, RangedExpression):
        return given.args[0], given.args[1], given.args[2]
    left, right = given.args
    is_equation = isinstance(given, EqualityExpression)
    if not _has_variables(left):
        return left, right, left if is_equation else None
    if _has_variables(right):
        left, right = left - right, 0
    return right if is_equation else None, left, right


def _terms(
    expression: object, owner: VariableColumns, place: str
) -> tuple[dict[int, float], float]:
    """A linear expression's coefficients by column, and its constant."""
    for variable in identify_variables(expression):
        if not isinstance(variable, DecisionVariable) or variable.owner is not owner:
            raise InputError(
                f"{place} has the variable {variable.name}, which belongs to another problem or "
                "model. Take the variables from this problem's attribute `variables`."
            )
    try:
        form = generate_standard_repn(expression, quadratic=False)
    except (ValueError, TypeError, ArithmeticError, AttributeError) as error:
        raise InputError(f"{place} cannot be read: {error}") from None
    if not form.is_linear():
        raise InputError(
            f"{place} is not linear: it has the term {_shown(form.nonlinear_expr)}. A constraint "
            "may only add up variables that are multiplied by numbers."
        )
    terms = {}
    for variable, coefficient in zip(form.linear_vars, form.linear_coefs, strict=True):
        if not abs(coefficient) <= LARGEST:
            raise InputError(
                f"{place} has the coefficient {coefficient:g} for {variable.name}. It must be "
                f"finite and at most {LARGEST:g}."
            )
        if coefficient:
            terms[variable.column] = float(coefficient)
    constant = float(form.constant)
    if not abs(constant) <= LARGEST and (terms or not math.isinf(constant)):
        raise InputError(f"{place} has the constant {constant:g}, which is not a usable number.")
    return terms, constant


def _shown(given: object) -> str:
    text = str(given) if hasattr(given, "is_expression_type") else repr(given)
    return text if len(text) <= _MOST_SHOWN else f"{text[:_MOST_SHOWN]}..."


def _has_one_side(given: object) -> bool:
    """Whether a constraint sets one expression against numbers, so that its value has a meaning."""
    return sum(map(_has_variables, getattr(given, "args", ()))) < 2


def _has_variables(expression: object) -> bool:
    return next(identify_variables(expression), None) is not None
