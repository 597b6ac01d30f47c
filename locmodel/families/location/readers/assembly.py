"""The steps that the readers share, from the clients and sites in files to a problem."""

from collections.abc import Mapping, Sequence
from typing import cast

import numpy as np

from locmodel.core import validation
from locmodel.core.labels import Label
from locmodel.core.request import Request
from locmodel.distances.spaces import Space
from locmodel.errors import InputError, counted, listing, suggestion
from locmodel.families.location.keywords import CLIENT_VALUES, SITE_VALUES, LocationKeywords
from locmodel.families.location.objectives import OBJECTIVES
from locmodel.families.location.problem import FacilityLocation
from locmodel.families.location.readers import groups, rule_options, site_marks, unused_columns
from locmodel.io.labels import locate, typed_number
from locmodel.io.tables.headers import RULE_VALUES
from locmodel.io.tables.places.values import NEUTRAL, Places


def location_problem(
    space: Space, found: Mapping[str, object], request: Request
) -> FacilityLocation:
    """The problem with the values `found` in its files, except where an option replaces them."""
    given = request.remaining(LocationKeywords.__annotations__)
    for name in given.keys() & {*CLIENT_VALUES, *SITE_VALUES}:
        if isinstance(given[name], str):
            given[name] = typed_number(given[name])
        if isinstance(given[name], str):
            raise InputError(
                f"{request.flag(name)} is {given[name]!r}, but must be a number: "
                "this input has no columns or attributes to name."
            )
    given |= site_marks.chosen_sites(space, found, given)
    keywords = {**found, **given}
    for name in RULE_VALUES:  # this number turns a column off, and leaves no trace in a fingerprint
        if isinstance(given.get(name), int | float) and given[name] == NEUTRAL.get(name, np.inf):
            del keywords[name]
    if "capacity" in keywords and request.take("uncapacitated"):
        if "capacity" in request:
            both = request.flag("uncapacitated", True), request.flag("capacity")
            raise InputError(f"{both[0]} contradicts {both[1]}. Leave one out.")
        del keywords["capacity"]
        request.note("The capacities are ignored.")
    request.take("uncapacitated")
    if "max_p" in given and "p" in found and "p" not in request:
        request.note(f"{request.flag('max_p')} takes the place of p = {keywords.pop('p')}.")
    _drop_foreign_costs(keywords, request)
    resolved = cast(LocationKeywords, rule_options.resolved(space, keywords, request))
    for name in given.keys() & found.keys():
        request.warn_of_replaced(name, found[name], resolved.get(name))
    problem = FacilityLocation(space, **resolved)  # this validates them
    rule_options.review(problem, request)
    return problem


def _drop_foreign_costs(keywords: dict[str, object], request: Request) -> None:
    """Leave out the costs in a file that the objective does not count, and no budget limits."""
    if (objective := OBJECTIVES.get(str(keywords.get("objective")))) is None:
        return
    for name, title, counts in (
        ("opening_cost", "opening costs", objective.counts_opening_cost or "budget" in keywords),
        ("unit_cost", "unit costs", objective.counts_service_cost),
        ("unserved_cost", "costs of unserved demand", objective.counts_service_cost),
    ):
        if not counts and name in keywords and name not in request:
            del keywords[name]
            request.note(f"The {title} play no part in the objective {objective.name!r}.")


def rows_of(places: Places, among: list[Label], kind: str, advice: str = "") -> np.ndarray:
    """Where the rows of a table stand among known labels; each must be there."""
    rows = locate(places.names, among)
    if missing := np.flatnonzero(rows < 0).tolist():
        name, *others = dict.fromkeys(places.names[row] for row in missing)
        more = f" Nor {'is' if len(others) == 1 else 'are'} {listing(others, 20)}." * bool(others)
        hint = suggestion(name, set(among) - set(places.names) or among)
        raise InputError(
            f"{places.table.place(missing[0])}: {name!r} is not {kind}.{hint}{more}{advice}"
        )
    return rows


def site_values(
    sites: Places | None, clients: Places, rows: np.ndarray | None
) -> dict[str, np.ndarray]:
    """The sites' values: from their own table, or else from `rows` of the clients' table. For
    `must_open` and `closed`, they are masks from columns of yes and no; for `group`, labels."""
    if sites is None and rows is None:
        return {}
    own = [x for x in SITE_VALUES if sites is not None and (rows is None or sites.has(x))]
    found = {} if sites is None else sites.values(own)
    if rows is not None:
        found |= clients.values((name for name in SITE_VALUES if name not in own), rows)
    return found | site_marks.masks(sites, clients, rows) | groups.in_tables(sites, clients, rows)


def describe(
    clients: Places, sites: Places | None, every: bool, listed: Places | None = None
) -> None:
    """Note what the tables hold, and warn of columns that may matter and were not used. With
    `every`, each client is also a site. Sites without a table may be `listed` elsewhere."""
    also = ", each also a site" if every else ""
    clients.table.describe(counted(len(clients), "client") + also)
    if sites is not None:
        sites.table.describe(counted(len(sites), "site"))
    review_columns(clients, sites or listed, every)


def review_columns(clients: Places, sites: Places | None, every: bool) -> None:
    """The part of `describe` on joined tables and unused columns."""
    joined = [*clients.joined, *(sites.joined if sites is not None else ())]
    for places in dict.fromkeys(joined):
        is_counted = places.is_summed and "demand" in places.request
        if is_counted or any(role not in ("", "id") for role in places.table.used.values()):
            is_margin = places.table.used.get(0) == "" and places.table.typed
            places.table.describe("beside the distances" if is_margin else "matched by name")
        elif places.table.used.get(0) != "":
            places.request.warn(
                f"No column of {places.table.name} is used; it has {places.table.titles()}. Where "
                f"{clients.table.name} has such a column too, that one counts."
            )
    unused_columns.warn(clients, sites, every)


def may_go_unserved(
    labels: Sequence[Label], found: Mapping[str, np.ndarray], request: Request
) -> np.ndarray:
    """The clients with a finite `unserved_cost`, as `found` in a file or as an option gives it."""
    objective = OBJECTIVES.get(str(request.options.get("objective", "cost")))
    cost = found.get("unserved_cost", request.options.get("unserved_cost"))
    cost = typed_number(cost) if isinstance(cost, str) else cost
    if cost is None or objective is None or not objective.counts_service_cost:
        return np.zeros(len(labels), dtype=bool)
    index = validation.distinct(labels, "clients")
    return np.isfinite(validation.per_label(cost, index, "unserved_cost", "client", infinite=True))


def reachable(
    labels: list[Label],
    stranded: np.ndarray,
    fault: str,
    found: Mapping[str, np.ndarray],
    request: Request,
) -> np.ndarray:
    """The rows of the clients to keep. Those that are `stranded` are named, or else dropped."""
    drop = request.take("drop_unreachable")
    if not stranded.any():
        return np.arange(len(labels))
    names = listing([labels[row] for row in np.flatnonzero(stranded)])
    count = counted(int(stranded.sum()), "unreachable client")
    if stranded.all():
        raise InputError(f"Every client has {fault}.")
    if drop:
        request.warn(f"Left out {count}, with {fault}: {names}.")
        return np.flatnonzero(~stranded)
    text = f"{count}, with {fault}: {names}."
    objective = OBJECTIVES.get(str(request.options.get("objective")))
    if objective and not objective.serves_all:
        request.warn(f"The plan cannot cover {text}")
        return np.arange(len(labels))
    required = np.flatnonzero(stranded & ~may_go_unserved(labels, found, request))
    if not len(required):
        request.warn(f"Every plan pays the unserved cost of {text}")
        return np.arange(len(labels))
    raise InputError(
        f"No plan can serve {counted(len(required), 'unreachable client')}, with {fault}: "
        f"{listing([labels[row] for row in required])}. "
        f"{request.flag('drop_unreachable', True)} leaves them out."
    )
