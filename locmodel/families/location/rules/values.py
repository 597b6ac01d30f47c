"""The validation of the side rules' keywords that are more than a number for each label."""

import math
from collections.abc import Hashable, Iterable, Mapping, Set
from types import MappingProxyType
from typing import Any

import numpy as np

from locmodel.core import validation
from locmodel.core.frames import native
from locmodel.core.labels import Label
from locmodel.errors import InputError, figure, listing


def groups(value: Any, sites: Mapping[Label, int]) -> tuple[Label, ...]:
    """Each site's group, or None. A mapping may leave out the sites that have no group."""
    value, labels = native(value), list(sites)
    if isinstance(value, str):
        raise InputError(
            f"group is {value!r}, but only a graph has attributes. Give a mapping from site to "
            "group, or a sequence."
        )
    if hasattr(value, "columns") or isinstance(value, Set) or not isinstance(value, Iterable):
        raise InputError(f"group is {value!r:.80}, but must be a mapping by site or a sequence.")
    if hasattr(value, "items"):
        by_site: list[Label] = [None] * len(sites)
        validation.distinct([site for site, _ in value.items()] or [None], "group")
        for site, group in value.items():
            if isinstance(group, list | Set):
                raise InputError(
                    f"group has several values for {site!r}. Map each site to its group, not "
                    "each group to its sites."
                )
            by_site[validation.position(site, sites, "group", "site")] = group
        value = by_site
    if len(value := list(value)) != len(sites):
        raise InputError(
            f"group has {len(value):,} values, but needs {len(sites):,}: one for each site."
        )
    return tuple(map(_group_name, value, labels))


def _group_name(value: object, site: Label) -> Label:
    """A table's blank cell is no group. A column with blanks turns 1 into 1.0, which is undone."""
    value = validation.plain(value)
    if not isinstance(value, Hashable):
        raise InputError(f"The group of site {site!r} is {value!r}, which is not hashable.")
    is_missing = type(value).__name__ in ("NAType", "NaTType")  # pandas' blanks
    if is_missing or value == "" or (isinstance(value, float) and math.isnan(value)):
        return None
    return int(value) if isinstance(value, float) and value.is_integer() else value


def group_limits(value: Any, name: str) -> int | dict[Label, int]:
    """One whole number, or a mapping by group in an order that does not depend on the user's."""
    if not hasattr(value, "items"):
        if (
            isinstance(value, Iterable)
            and not isinstance(value, str)
            and getattr(value, "shape", None) != ()
        ):
            raise InputError(f"{name} must be one number or a mapping by group, not {value!r:.80}.")
        return validation.whole(value, name)
    validation.distinct([group for group, _ in value.items()] or [None], name)
    limits = {
        _group_name(group, None): validation.whole(limit, f"The {name} of group {group!r}")
        for group, limit in value.items()
    }
    return dict(sorted(limits.items(), key=repr))


def limits_by_group(
    limits: int | dict[Label, int] | None, group: tuple[Label, ...]
) -> Mapping[Label, int]:
    """What `group_limits` gave, as a read-only mapping. One number holds for every group."""
    if isinstance(limits, int):
        limits = dict.fromkeys((name for name in group if name is not None), limits)
    return MappingProxyType(limits or {})


def service_levels(value: Any) -> dict[float, float]:
    """The least share of all demand by distance, with the distances rising."""
    if not hasattr(value, "items"):
        raise InputError(
            f"service_level is {value!r:.80}, but must map a distance to a share of the demand, "
            "such as {50: 0.8}."
        )
    levels: dict[float, float] = {}
    for key, given in value.items():
        distance = validation.number(key, "A distance in service_level")
        what = f"The service_level within {figure(distance)}"
        if distance in levels:
            raise InputError(f"service_level has the distance {figure(distance)} twice.")
        levels[distance] = share = validation.number(given, what)
        if share > 1:
            hint = f" For {figure(share)}%, write {figure(share / 100)}." * (share <= 100)
            raise InputError(f"{what} is {figure(share)}, but a share is at most 1.{hint}")
    return dict(sorted(levels.items()))


def site_matrix(value: object, sites: Mapping[Label, int]) -> np.ndarray:
    """The distances between sites. A DataFrame is matched by its labels."""
    table, rows, columns = validation.table(value, "site_distances")
    if table.shape != (len(sites), len(sites)):
        raise InputError(
            f"site_distances has {table.shape[0]:,} rows and {table.shape[1]:,} columns, but needs "
            f"one of each for the {len(sites):,} sites."
        )
    labels = list(sites)
    if rows is not None and columns is not None:
        for own in (rows, columns):
            unknown = [label for label in own if validation.plain(label) not in sites]
            if unknown and own != list(range(len(own))):
                raise InputError(f"site_distances has {listing(unknown)}, which is not a site.")
            validation.distinct(own, "site_distances")
        table = table[validation.matched(sites, rows, "site_distances")]
        table = table[:, validation.matched(sites, columns, "site_distances")]

    def place(row: int, column: int) -> str:
        return f"In site_distances, the distance from {labels[row]!r} to {labels[column]!r}"

    return validation.numbers(table, place, infinite=True)
