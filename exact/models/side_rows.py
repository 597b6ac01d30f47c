"""A location problem's side rows in a Pyomo model."""

from collections.abc import Sequence

import numpy as np
import pyomo.environ as pyo

from exact.data import SideRowsLike
from exact.location_instance import LocationInstance
from exact.side_rows import terms_of


def add_rows(
    model: pyo.ConcreteModel,
    problem: LocationInstance,
    rows: SideRowsLike,
    names: Sequence[str] = (),
) -> None:
    """Add the constraints `rules`, indexed by the name of a rule and a number.

    A model without `serve` must not be given service terms. `partly[row]` is 1 if the client of a
    row with `any_share` is served at all.
    """
    is_open = list(model.open.values())
    serve = list(model.serve.values()) if len(rows.service_row) else []
    term, pair = terms_of(rows, problem.sites, problem.client, problem.site)
    order = np.argsort(rows.service_row[term], kind="stable")
    term, pair = term[order], pair[order]
    start = np.searchsorted(rows.service_row[term], np.arange(len(rows.limit) + 1)).tolist()
    counted = np.flatnonzero(rows.any_share).tolist()
    model.partly = pyo.Var(counted, within=pyo.Binary)
    model.served_at_all = pyo.Constraint(counted)
    model.rules = pyo.Constraint(pyo.Any)
    for row, limit in enumerate(rows.limit.tolist()):
        own = slice(rows.row_start[row], rows.row_start[row + 1])
        values, variables = rows.row_value[own].tolist(), [is_open[j] for j in rows.row_site[own]]
        own = slice(start[row], start[row + 1])
        factors, shares = rows.service_value[term[own]].tolist(), [serve[k] for k in pair[own]]
        if rows.any_share[row] and shares:
            model.served_at_all[row] = pyo.quicksum(shares) <= model.partly[row]
            factors, shares = factors[:1], [model.partly[row]]
        terms = [x * y for x, y in zip(values + factors, variables + shares, strict=True)]
        index = names[row] if names else "row", row
        if terms:
            model.rules[index] = pyo.quicksum(terms) <= limit
        elif limit < 0:  # it cannot hold, but Pyomo takes no constraint without a variable
            model.rules[index] = is_open[0] <= -1
