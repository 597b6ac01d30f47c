"""Warnings of columns that were not used, though the plan may well depend on them."""

from collections.abc import Iterator

from locmodel.families.location.keywords import CLIENT_VALUES
from locmodel.families.location.objectives import OBJECTIVES
from locmodel.families.location.readers import site_marks
from locmodel.io.tables import header_words, headers
from locmodel.io.tables.coordinates import ROLES as AXES
from locmodel.io.tables.places import joins
from locmodel.io.tables.places.values import Places
from locmodel.io.tables.table import Table, cell_text, switch

#: Numbers that maps and graph programs add to every place.
_INCIDENTAL = frozenset(("streetcount", "ref", "bipartite", "shapelength", "shapeleng", "isclient"))

_Columns = set[tuple[Table, int]]


def _spare(table: Table, told: _Columns) -> list[int]:
    """The unused numbers, but for a rule's own column and those that a warning has `told` of."""
    spare = [at for at in table.unused_numbers() if (table, at) not in told]
    return [at for at in spare if _own_rule(table.header[at]) is None]


def warn(clients: Places, sites: Places | None, every: bool) -> None:
    """With `every`, each client is also a site, and their table speaks for the sites too."""
    of_sites = _tables(sites) + (_tables(clients) if every else [])
    roles = {role for table in _tables(clients) + of_sites for role in table.used.values()}
    settled = roles | clients.request.options.keys()
    objective = OBJECTIVES.get(str(clients.request.options.get("objective", "cost")))
    if objective is None:
        return
    told: _Columns = set()
    for option in headers.RULE_VALUES:
        if option not in settled and (option == "min_load" or objective.counts_service_cost):
            own = _tables(clients) if option in CLIENT_VALUES else of_sites
            for table in dict.fromkeys(_tables(clients) + of_sites):
                told.update((table, at) for at in _warn_of_rule(table, option, table in own))
    weighs = objective.counts_service_cost or not objective.serves_all
    if "demand" not in settled and (weighs or ("capacity" in settled and "load" not in settled)):
        _warn_of_demand(clients, told)
    for table in dict.fromkeys(of_sites):
        if "opening_cost" not in settled and (objective.counts_opening_cost or "budget" in settled):
            _warn_of_amounts(table, "opening_cost", "Opening a site costs nothing", told)
        if not settled & {"capacity", "uncapacitated"}:
            _warn_of_amounts(table, "capacity", "No site has a capacity", told)
        for column, option, typed in _marks(table, any_switch=table in _tables(sites)):
            if option not in settled:
                what = "must be open" if option == "must_open" else "must stay shut"
                table.request.warn(
                    f"{table.name}: {table.title(column)} is not used, so every site may be open "
                    f"or shut. If it marks sites that {what}, give "
                    f"{table.request.flag(option, typed)}."
                )


def _tables(places: Places | None) -> list[Table]:
    return [] if places is None else [x.table for x in (places, *places.joined)]


def _warn_of_demand(clients: Places, told: _Columns) -> None:
    request = clients.request
    effect = "counts by its number of rows" if clients.is_summed else "counts as 1"
    ending = f", or {request.flag('demand', 1)} to count them alike."
    for table in _tables(clients):
        spare = [at for at in _spare(table, told) if _could_be_demand(table, at)]
        names = set(map(str, clients.names)) if spare else set()
        spare = [at for at in spare if str(table.header[at]) not in names]  # as in a matrix
        spare.sort(key=lambda at: not header_words.suggests(table.header[at], "demand"))
        if spare:
            verb = "is" if len(spare) == 1 else "are"
            request.warn(
                f"Every client {effect}, and {table.titles(spare)} in {table.name} {verb} not "
                f"used. Name the demand, as in {request.flag('demand', table.header[spare[0]])}"
                + ending
            )
            return
    if len(parts := joins.parts_about(clients.table, "demand")) > 1:
        request.warn(
            f"Every client counts as 1. Name the sheet with the demand, as in "
            f"{request.flag('demand', parts[0])}{ending}"
        )


def _could_be_demand(table: Table, column: int) -> bool:
    title = table.header[column]
    if title == "" or header_words.is_code(title) or header_words.is_cost(title):
        return False
    others = (*AXES, "opening_cost", "capacity", "must_open", "closed", "allowed")
    if any(headers.means(title, role) or header_words.suggests(title, role) for role in others):
        return False
    is_flag = table.is_switch(column) and _option_for(title) is not None
    return headers.plain(title) not in _INCIDENTAL and not is_flag


def _warn_of_amounts(table: Table, option: str, effect: str, told: _Columns) -> None:
    def fits(title: object) -> bool:
        is_cost = option == "opening_cost" and header_words.is_cost(title)
        about = header_words.mentions(title, option) or is_cost
        return about and not header_words.is_rate(title)

    if spare := [at for at in _spare(table, told) if fits(table.header[at])]:
        table.request.warn(
            f"{effect}, and {table.titles(spare)} in {table.name} "
            f"{'is' if len(spare) == 1 else 'are'} not used. To use one, give "
            f"{table.request.flag(option, table.header[spare[0]])}."
        )


def _own_rule(title: object) -> str | None:
    return next((role for role in headers.RULE_VALUES if headers.means(title, role)), None)


def _rule_of(title: object) -> str | None:
    """The one of `headers.RULE_VALUES` that a header stands for, or may."""
    return _own_rule(title) or header_words.hint(title)


def _warn_of_rule(table: Table, option: str, is_own: bool) -> list[int]:
    """Return the columns that the warning names.

    `is_own` says whether the table is about the side that has such a value. On the other side,
    only a header that is sure, or that may be meant as the load, is worth a warning.
    """
    request, what = table.request, option.replace("_", " ")
    spare = [at for at in table.unused_numbers() if _rule_of(table.header[at]) == option]
    loads = [at for at in spare if header_words.mentions(table.header[at], "load")]
    if not is_own:
        spare = [at for at in spare if at in loads or headers.means(table.header[at], option)]
    if not spare:
        return []
    side = "client" if option in CLIENT_VALUES else "site"
    advice = f"To use one, give {request.flag(option, table.header[spare[0]])}."
    if not is_own:
        advice = f"The {what} must stand with the {side}s."
    if loads and "load" not in request:
        advice += f" If it is the load, give {request.flag('load', table.header[loads[0]])}."
    request.warn(
        f"No {side} has {'an' if option == 'unserved_cost' else 'a'} {what}, and "
        f"{table.titles(spare)} in {table.name} {'is' if len(spare) == 1 else 'are'} not used. "
        + advice
    )
    return spare


def _option_for(title: object) -> str | None:
    roles = ("closed", "allowed", "must_open")
    return next((role for role in roles if header_words.mentions(title, role)), None)


def _marks(table: Table, any_switch: bool) -> Iterator[tuple[int, str, str]]:
    """The unused columns that mark some sites, each with an option and the text that it takes.
    With `any_switch`, a column of yes and no counts under any header."""
    for at, title in enumerate(table.header):
        if at in table.used or title == "" or headers.plain(title) in ("issite", "isclient"):
            continue
        cells, role = table.columns[at], _option_for(title)
        if table.is_switch(at):
            said = set(map(switch, cells))
            if role == "allowed":
                yield from [(at, "closed", f"{title}=no")] * (False in said and True in said)
            elif True in said and (role or (any_switch and not table.is_numeric(at))):
                yield at, role or "must_open", str(title)
        elif role or header_words.words(title) & {"status", "state", "type"}:
            texts = list(map(cell_text, cells))
            for option in [role] if role in site_marks.MARKS else site_marks.MARKS:
                value = site_marks.likely_mark(texts, option)
                if value and (role == option or not switch(value)):
                    yield at, option, f"{title}={value}"
