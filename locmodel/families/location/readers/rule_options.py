"""The side rules as they are typed, such as north=2 and 50=80%, and warnings on them."""

from collections.abc import Iterator, Mapping
from decimal import Decimal

import numpy as np

from locmodel.core import validation
from locmodel.core.labels import Label
from locmodel.core.request import Request
from locmodel.distances.base import blocks
from locmodel.distances.matrix import MatrixDistances
from locmodel.distances.network import NetworkDistances
from locmodel.distances.spaces import Space
from locmodel.errors import InputError, figure, listing, suggestion
from locmodel.families.location.problem import FacilityLocation
from locmodel.families.location.readers import groups, site_distances
from locmodel.families.location.rules import values
from locmodel.io.labels import Finder, items, split, typed_number
from locmodel.io.tables.headers import GROUP_LIMITS


def resolved(space: Space, keywords: Mapping[str, object], request: Request) -> dict[str, object]:
    """The keywords with text and files turned into the values that a problem takes."""
    result, sites = dict(keywords), list(space.sites)
    if groups.is_table_option(result.get("group")):
        result["group"] = groups.in_file(sites, request)
    for name in (name for name in GROUP_LIMITS if name in result):
        known = values.groups(result["group"], space.sites) if "group" in result else ()
        result[name] = _group_limits(name, result[name], known, request)
    if (texts := _texts(result.get("service_level"))) is not None:
        result["service_level"] = _service_levels(texts, request)
    if site_distances.is_table(result.get("site_distances")):
        given = request.take("site_distances")
        result["site_distances"] = site_distances.read(given, sites, request)
    is_needed = "site_distances" not in result and result.get("min_separation")
    if is_needed and space.among_sites is None:
        raise InputError(
            f"{request.flag('min_separation')} needs the distances between the sites, which those "
            "from clients to sites do not show. Give a matrix or a list of pairs as "
            f"{request.flag('site_distances')}."
        )
    return result


def _texts(given: object) -> list[str] | None:
    """What was typed, once or several times; None for a number or a mapping."""
    if not isinstance(given, str | list | tuple) or not given:
        return None
    return items(given) if all(isinstance(item, str) for item in items(given)) else None


def _group_limits(name: str, given: object, known: tuple[Label, ...], request: Request) -> object:
    """One number, or a mapping by the groups' own labels. A number that is typed beside some
    GROUP=N holds for the other groups."""
    flag, find = request.flag(name).rstrip("="), Finder({x: 0 for x in known if x is not None})
    if not find.index:
        fault = "no site has one" if known else "the input has none"
        raise InputError(
            f"{flag} needs each site's group, but {fault}. Give {request.flag('group')}."
        )
    if isinstance(given, Mapping):
        pairs = list(given.items())
    elif (texts := _texts(given)) is not None:
        pairs = list(_typed_limits(texts, find, flag))
    else:
        return given
    limits: dict[Label, int] = {}
    for typed, limit in pairs:
        group = find(validation.plain(typed))
        if group not in find.index and not (typed is None and not isinstance(given, Mapping)):
            hint = suggestion(group, find.index) or f" The groups are {listing(find.index, 5)}."
            raise InputError(f"{flag} has {typed!r}, which is no site's group.{hint}")
        what = "all groups" if group is None else f"the group {group!r}"
        if group in limits:
            raise InputError(f"{flag} has two limits for {what}. Leave one out.")
        limits[group] = validation.whole(limit, f"{flag} for {what}")
    if (for_all := limits.pop(None, None)) is None:
        return limits
    return dict.fromkeys(find.index, for_all) | limits if limits else for_all


def _typed_limits(texts: list[str], find: Finder, flag: str) -> Iterator[tuple[str | None, str]]:
    """Each group and its limit; None stands for all groups. A group's name may hold commas."""
    for text in texts:
        for part in [text] if text.rpartition("=")[0] in find else split(text) or [text]:
            group, sign, limit = part.rpartition("=")
            if not sign and isinstance(typed_number(limit), str):
                raise InputError(f"{flag} has {part!r}, but takes a number or GROUP=N.")
            yield group if sign else None, limit.strip()


def _service_levels(texts: list[str], request: Request) -> dict[float, float]:
    flag = request.flag("service_level").rstrip("=")
    levels: dict[float, float] = {}
    for part in (part for text in texts for part in split(text) or [text]):
        within, sign, typed = map(str.strip, part.partition("="))
        if not sign:
            raise InputError(f"{flag} has {part!r}, but takes DISTANCE=SHARE, as 50=0.8 or 50=80%.")
        distance = validation.number(within, f"The distance in {flag} {part}")
        share = validation.number(typed.removesuffix("%"), f"The share in {flag} {part}")
        if typed.endswith("%"):
            share = float(Decimal(repr(share)) / 100)  # so that 33.3% is the same float as 0.333
        if share > 1:
            hint = f" Write {within}={typed}% for a percentage." * (
                share <= 100 and "%" not in typed
            )
            raise InputError(f"{flag} has {part!r}, but a share is at most 1, or 100%.{hint}")
        if distance in levels:
            raise InputError(f"{flag} has the distance {figure(distance)} twice.")
        levels[distance] = share
    return levels


def review(problem: FacilityLocation, request: Request) -> None:
    """Warn of the rules, in an option or in a file, that lack the data to do what is meant."""

    def is_new(name: str) -> bool:
        return name in problem._given and (name in request or bool(request.inputs))

    has_costs = "opening_cost" in problem._given and problem.opening_cost.any()
    if is_new("budget") and not has_costs:
        effect = "counts each site as 1" if problem.opening_cost.any() else "limits nothing"
        request.warn(
            f"The sites have no opening costs, so the budget {effect}. "
            f"Give them with {request.flag('opening_cost')}."
        )
    if is_new("site_distances") and problem.min_separation is None:
        flag = request.flag("min_separation")
        request.note(f"The distances between sites play no part without {flag}.")
    if is_new("min_separation") and problem.min_separation and problem.site_distances is None:
        _warn_of_unknown_distances(problem, request)


def _warn_of_unknown_distances(problem: FacilityLocation, request: Request) -> None:
    """A gap in a matrix, or a missing edge where routes take only one, need not be a long way."""
    source, sites = problem._among_sites, np.arange(len(problem.sites))
    is_direct = isinstance(source, NetworkDistances) and source.paths == "direct"
    if not is_direct and not isinstance(source, MatrixDistances):
        return
    for rows in blocks(len(sites), len(sites)):
        unknown = np.isinf(source.block(sites[rows], sites))
        for row, column in np.argwhere(unknown & np.isinf(source.block(sites, sites[rows]).T))[:1]:
            request.warn(
                f"Some sites have no distance between them, such as {problem.sites[rows][row]!r} "
                f"and {problem.sites[column]!r}, and count as far enough apart. To give their "
                f"distances, use {request.flag('site_distances')}."
            )
            return
