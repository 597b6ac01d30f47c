"""The keywords of a QAP."""

from collections.abc import Hashable, Iterable
from typing import Any, TypedDict


class AssignmentKeywords(TypedDict, total=False):
    """What every constructor of `QuadraticAssignment` takes. None stands for the default."""

    placement_cost: Any
    fixed: Any
    forbidden: Iterable[tuple[Hashable, Hashable]] | None
    name: str | None
