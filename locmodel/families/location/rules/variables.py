"""The variables in which users state their own rules on a location problem."""

from dataclasses import dataclass

from locmodel.core.linear.columns import LabelAxis, VariableColumns
from locmodel.core.linear.variables import VariableMap
from locmodel.distances.spaces import Space


@dataclass(frozen=True)
class LocationVariables:
    """Pyomo variables under the user's labels, for `FacilityLocation.subject_to`.

    Attributes
    ----------
    open : mapping
        ``open[site]`` is 1 if the site is open, and otherwise 0.
    serve : mapping
        ``serve[client, site]`` is the client's share at the site: 0 or 1 unless demand is split,
        and 0 for a pair that is not allowed.
    """

    open: VariableMap
    serve: VariableMap


def location_columns(space: Space) -> VariableColumns:
    """Site j is column j, and the pair of client i and site j is column (i + 1) * sites + j."""
    clients, sites = LabelAxis("client", space.clients), LabelAxis("site", space.sites)
    return VariableColumns(open=(sites,), serve=(clients, sites))
