"""What the check, the arrays and the graphs read: a QAP as it was stated."""

from collections.abc import Mapping
from typing import Protocol

import numpy as np

from locmodel.core.labels import Label


class AssignmentStatement(Protocol):
    """The validated values of a `QuadraticAssignment`, which describes them."""

    facilities: tuple[Label, ...]
    locations: tuple[Label, ...]
    flows: np.ndarray
    distances: np.ndarray
    placement_cost: np.ndarray
    forbidden: tuple[tuple[Label, Label], ...]
    _positions: np.ndarray | None

    @property
    def fixed(self) -> Mapping[Label, Label]: ...
    def _pair(self, pair: object, where: str) -> tuple[int, int]: ...
