"""A user's linear constraints as data for JSON, and back.

Each row is an object with its sides, its name if it has one, and its terms under the name of their
variable. A term lists the positions of the variable's labels, and then the coefficient.
"""

import math
from typing import Any

import numpy as np

from locmodel.core import validation
from locmodel.core.linear.columns import VariableBlock, VariableColumns
from locmodel.core.linear.constraints import LinearConstraints, LinearRow
from locmodel.errors import InputError, listing
from locmodel.io.json_text import array_from

_FIELDS = ("name", "member", "lower", "upper", "constant")


def constraints_to_list(constraints: LinearConstraints, columns: VariableColumns) -> list[object]:
    return [_row_to_dict(row, columns) for row in constraints]


def _row_to_dict(row: LinearRow, columns: VariableColumns) -> dict[str, object]:
    absent = ("", "", -math.inf, math.inf, 0)
    fields = zip(_FIELDS, (getattr(row, name) for name in _FIELDS), absent, strict=True)
    data: dict[str, object] = {name: value for name, value, blank in fields if value != blank}
    for block in columns.blocks.values():
        own = (row.column >= block.first) & (row.column < block.end)
        if own.any():
            positions = np.unravel_index(row.column[own] - block.first, block.shape)
            parts = (part.tolist() for part in (*positions, row.value[own]))
            data[block.name] = [list(term) for term in zip(*parts, strict=True)]
    return data


def constraints_from_list(stored: Any, columns: VariableColumns) -> LinearConstraints:
    if not isinstance(stored, list):
        raise InputError("subject_to must be a list of constraints.")
    rows = (_row_from(data, columns, f"constraint {at}") for at, data in enumerate(stored, 1))
    return LinearConstraints(tuple(rows))


def _row_from(data: Any, columns: VariableColumns, what: str) -> LinearRow:
    if not isinstance(data, dict):
        raise InputError(f"{what} must be an object with its sides and its terms.")
    if unknown := [name for name in data if name not in (*_FIELDS, *columns.blocks)]:
        raise InputError(f"{what} has {listing(unknown)}, which this locmodel does not know.")
    lower, upper = (
        validation.number(data[side], f"the {side} side of {what}", negative=True)
        if side in data
        else absent
        for side, absent in (("lower", -math.inf), ("upper", math.inf))
    )
    if lower > upper or (math.isinf(lower) and math.isinf(upper)):
        raise InputError(f"{what} needs a lower side, an upper side, or both in that order.")
    name, member = data.get("name", ""), data.get("member", "")
    if not (isinstance(name, str) and isinstance(member, str)):
        raise InputError(f"the name of {what} must be text.")
    blocks = [block for block in columns.blocks.values() if block.name in data]
    parts = [_terms_from(data[block.name], block, what) for block in blocks]
    column = np.concatenate([np.empty(0, np.int64), *(part[0] for part in parts)])
    value = np.concatenate([np.empty(0), *(part[1] for part in parts)])
    column, first, counts = np.unique(column, return_index=True, return_counts=True)
    for repeated in column[counts > 1][:1].tolist():
        raise InputError(f"{what} has {columns.text(repeated)} twice.")
    used = value[first] != 0
    column, value = validation.frozen(column[used]), validation.frozen(value[first][used])
    if not len(column) and lower <= 0 <= upper:  # a constraint that always holds is never stored
        raise InputError(f"{what} has no terms.")
    constant = validation.number(data.get("constant", 0), f"the constant of {what}", negative=True)
    return LinearRow(column, value, lower, upper, name, member, constant)


def _is_term(stored: object, width: int) -> bool:
    if not isinstance(stored, list):
        return False
    return len(stored) == width and all(type(x) in (int, float) for x in stored)


def _terms_from(stored: object, block: VariableBlock, what: str) -> tuple[np.ndarray, np.ndarray]:
    where = f"{block.name} in {what}"
    width = len(block.axes) + 1
    if not isinstance(stored, list) or not all(_is_term(term, width) for term in stored):
        raise InputError(f"{where} must be a list of terms, each a list of {width} numbers.")
    terms = array_from(stored, where, -1, width, negative=True)
    positions = terms[:, :-1]
    if ((positions < 0) | (positions >= block.shape) | (positions % 1 != 0)).any():
        raise InputError(f"{where} has a position that is none of the problem's.")
    offset = np.ravel_multi_index(tuple(positions.astype(np.int64).T), block.shape)
    return block.first + offset, terms[:, -1]
