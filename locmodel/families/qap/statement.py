"""What the check, the arrays and the graphs read: a QAP as it was stated."""

from collections.abc import Mapping
from typing import NamedTuple, Protocol

import numpy as np

from locmodel.core.labels import Label
from locmodel.core.linear.columns import VariableColumns
from locmodel.core.linear.constraints import LinearConstraints
from locmodel.core.solution import Solution


class AssignmentStatement(Protocol):
    """The validated values of a `QuadraticAssignment`, which describes them."""

    facilities: tuple[Label, ...]
    locations: tuple[Label, ...]
    flows: np.ndarray
    distances: np.ndarray
    placement_cost: np.ndarray
    forbidden: tuple[tuple[Label, Label], ...]
    _facilities: dict[Label, int]
    _positions: np.ndarray | None

    @property
    def fixed(self) -> Mapping[Label, Label]: ...
    @property
    def min_distance(self) -> Mapping[tuple[Label, Label], float]: ...
    @property
    def max_distance(self) -> Mapping[tuple[Label, Label], float]: ...
    @property
    def _constraints(self) -> LinearConstraints: ...
    @property
    def _columns(self) -> VariableColumns: ...
    def _pair(self, pair: object, where: str) -> tuple[int, int]: ...


class LayoutSolution(Solution):
    """What a problem knows of `AssignmentSolution`, which imports the problem."""

    #: Each facility's location.
    assignment: dict[Label, Label]


class Certificate(NamedTuple):
    """A planted layout with the proof that it is optimal, by position. See `planting`."""

    at: np.ndarray  # each facility's location
    base_flow: int
    groups: np.ndarray  # a row of facilities for each, with signs that alternate from +1
