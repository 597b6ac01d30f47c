"""The options of `read`: their names for validation, and their types for an editor."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from locmodel.api.families import FAMILIES
from locmodel.api.formats.registry import FORMATS
from locmodel.core.frames import native
from locmodel.core.labels import Label, Labels
from locmodel.core.request import Request
from locmodel.errors import InputError, suggestion
from locmodel.families.location.keywords import LocationKeywords
from locmodel.families.qap.keywords import DistanceLimits, Pairs
from locmodel.io.source import FilePath

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from pandas import DataFrame


class ReadOptions(LocationKeywords, total=False):
    """The options of the built-in families and formats. docs/files.md explains them."""

    placement_cost: FilePath | ArrayLike | Mapping[Label, float | Mapping[Label, float]] | None
    fixed: Pairs | str | None
    forbidden: Pairs | str | None
    min_distance: DistanceLimits | str | list[str] | None
    max_distance: DistanceLimits | str | list[str] | None
    sites: FilePath | DataFrame | Labels | None
    clients: FilePath | DataFrame | Labels | None
    distances: FilePath | DataFrame | None
    network: FilePath | DataFrame | None
    locations: FilePath | DataFrame | None
    join: FilePath | DataFrame | Iterable[FilePath | DataFrame] | None
    rows: str | None
    repeats: str | None
    scores: Mapping[str, float] | str | None
    grid: str | tuple[int, int] | None
    id: str | None
    site_id: str | None
    x: str | None
    y: str | None
    latitude: str | None
    longitude: str | None
    origin: str | None
    destination: str | None
    distance: str | None
    flow: str | None
    weight: str | None
    paths: str | None
    direction: str | None
    directed: bool | None
    drop_unreachable: bool | None
    metric: str | None
    rounding: str | None
    unit: str | None
    detour: float | None
    crs: str | None
    coordinates: str | None
    encoding: str | None
    decimal: str | None
    sheet: str | None
    instance: int | None
    uncapacitated: bool | None


def option_names() -> set[str]:
    """Those of any text file, those of each format, and the keywords of each family."""
    names = {"encoding", "decimal"}.union(*(format.options for format in FORMATS))
    return names.union(*(family.keywords for family in FAMILIES))


def new_request(options: Mapping[str, object], command_line: bool = False) -> Request:
    """A request with the options that are not None; InputError if one does not exist."""
    known = option_names()
    for name in options.keys() - known:
        raise InputError(f"There is no option {name!r}.{suggestion(name, known)}")
    return Request({k: native(v) for k, v in options.items() if v is not None}, command_line)
