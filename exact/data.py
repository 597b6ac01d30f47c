"""What the exact engine asks of its caller, and what it returns. Everything is minimised.

The classes whose names end in Like are protocols, so that the caller can hand the same arrays to
the heuristics without either engine importing the other. `heuristics.data` documents each field's
shape and meaning.
"""

from collections.abc import Hashable
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np


class LocationDataLike(Protocol):
    """Each client's allowed sites sorted by cost, and the limits on sites."""

    @property
    def start(self) -> np.ndarray: ...
    @property
    def site(self) -> np.ndarray: ...
    @property
    def cost(self) -> np.ndarray: ...
    @property
    def unserved(self) -> np.ndarray: ...
    @property
    def opening(self) -> np.ndarray: ...
    @property
    def must_open(self) -> np.ndarray: ...
    @property
    def p(self) -> int: ...
    @property
    def load(self) -> np.ndarray: ...
    @property
    def capacity(self) -> np.ndarray: ...
    @property
    def max_clients(self) -> np.ndarray: ...
    @property
    def capacitated(self) -> bool: ...
    @property
    def split(self) -> bool: ...
    @property
    def bottleneck(self) -> bool: ...


class SideRowsLike(Protocol):
    """Linear rules on the open sites and the clients' shares, each as activity <= limit."""

    @property
    def limit(self) -> np.ndarray: ...
    @property
    def row_start(self) -> np.ndarray: ...
    @property
    def row_site(self) -> np.ndarray: ...
    @property
    def row_value(self) -> np.ndarray: ...
    @property
    def site_start(self) -> np.ndarray: ...
    @property
    def site_row(self) -> np.ndarray: ...
    @property
    def site_value(self) -> np.ndarray: ...
    @property
    def client_start(self) -> np.ndarray: ...
    @property
    def service_site(self) -> np.ndarray: ...
    @property
    def service_row(self) -> np.ndarray: ...
    @property
    def service_value(self) -> np.ndarray: ...
    @property
    def any_share(self) -> np.ndarray: ...
    @property
    def ties(self) -> bool: ...


class AssignmentDataLike(Protocol):
    """A square QAP with zero diagonals and a linear term, in which inf forbids a pair."""

    @property
    def flow(self) -> np.ndarray: ...
    @property
    def distance(self) -> np.ndarray: ...
    @property
    def linear(self) -> np.ndarray: ...
    @property
    def facilities(self) -> int: ...


class PointInstance(NamedTuple):
    """Minimise the opening costs plus each client's weighted distance to its nearest open site."""

    clients: np.ndarray  # [clients, 3]
    sites: np.ndarray  # [sites, 3]
    manhattan: bool
    sphere: float  # the radius of the sphere along which distances run; 0 for straight lines
    rounding_offset: float  # a distance d counts as floor(d + rounding_offset); -1 for no rounding
    weight: np.ndarray  # [clients]
    opening: np.ndarray  # [sites]
    must_open: np.ndarray  # [sites]
    p: int
    scale: float = 1.0  # multiplies each distance before it is rounded


class PlanLike(Protocol):
    """A location solution: client[k] gets share[k] of its demand from site[k]."""

    @property
    def cost(self) -> float: ...
    @property
    def is_open(self) -> np.ndarray: ...
    @property
    def client(self) -> np.ndarray: ...
    @property
    def site(self) -> np.ndarray: ...
    @property
    def share(self) -> np.ndarray: ...


class PlacementLike(Protocol):
    """A QAP solution: facility i stands at location at[i]."""

    @property
    def cost(self) -> float: ...
    @property
    def at(self) -> np.ndarray: ...


class CheckedPlan(NamedTuple):
    """A `PlanLike` that this engine has found feasible, with the cost that it computed."""

    cost: float
    is_open: np.ndarray
    client: np.ndarray
    site: np.ndarray
    share: np.ndarray


class CheckedPlacement(NamedTuple):
    """A `PlacementLike` with the cost that this engine computed."""

    cost: float
    at: np.ndarray


#: Each variable's values, by its name and then by index. Those of integer variables are whole.
VariableValues = dict[str, dict[Hashable, float]]


class ModelValues(NamedTuple):
    """A solution of a model, with the cost that the caller's check gave it."""

    cost: float
    values: VariableValues


class ModelOptimum(NamedTuple):
    """The optimum of a user's model, as a cost. It comes without a solution."""

    cost: float
    noise: float  # its rounding error
    negated: bool  # whether the model maximises


Checked = TypeVar("Checked", CheckedPlan, CheckedPlacement, ModelValues, ModelOptimum)
Best_co = TypeVar("Best_co", covariant=True)


class Outcome(NamedTuple, Generic[Best_co]):
    """All that is known when an exact method returns."""

    best: Best_co | None  # its cost is recomputed, never a solver's figure
    bound: float  # no solution costs less; inf if there is none, -inf if nothing is known
    proved: bool  # `best` is optimal, and `bound` is its cost; with no `best`, infeasible
    source: str  # what gave the bound or the proof, to follow "by": "a Lagrangian bound"
    doubt: str = ""  # without a proof: a sentence on why more time would not bring one, if so


class TooLarge(Exception):
    """A model is too large to build; the message gives its size."""


class UnusableModel(Exception):
    """A user's model cannot be solved as it is; the message says why."""
