"""The keywords of a QAP."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, TypeAlias, TypedDict

from locmodel.core.labels import Label

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

#: Facilities with a location each, as a mapping or as pairs.
Pairs: TypeAlias = Mapping[Label, Label] | Iterable[tuple[Label, Label]]
#: A distance for some pairs of facilities.
DistanceLimits: TypeAlias = Mapping[tuple[Label, Label], float]


class AssignmentKeywords(TypedDict, total=False):
    """What every constructor of `QuadraticAssignment` takes. None stands for the default."""

    placement_cost: ArrayLike | Mapping[Label, float | Mapping[Label, float]] | None
    fixed: Pairs | None
    forbidden: Pairs | None
    name: str | None
    min_distance: DistanceLimits | None
    max_distance: DistanceLimits | None


#: The keywords that every fingerprint hashes. Any other is hashed only where it is set.
ALWAYS_HASHED = ("placement_cost", "fixed", "forbidden")
#: The keywords that limit the distance between two facilities.
DISTANCE_LIMITS = ("min_distance", "max_distance")
