"""The variables in which users state their own rules on a QAP."""

from collections.abc import Mapping
from dataclasses import dataclass

from locmodel.core.labels import Label
from locmodel.core.linear.columns import LabelAxis, VariableColumns
from locmodel.core.linear.variables import VariableMap


@dataclass(frozen=True)
class AssignmentVariables:
    """Pyomo variables under the user's labels, for `QuadraticAssignment.subject_to`.

    Attributes
    ----------
    place : mapping
        ``place[facility, location]`` is 1 if the facility stands there, and otherwise 0.
    """

    place: VariableMap


def assignment_columns(
    facilities: Mapping[Label, int], locations: Mapping[Label, int]
) -> VariableColumns:
    """Facility i at location j is column i * locations + j."""
    axes = LabelAxis("facility", facilities), LabelAxis("location", locations)
    return VariableColumns(place=axes)
