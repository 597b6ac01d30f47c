"""The table of families. A new family is one package and one line here."""

from typing import Any

from locmodel.core.family import Family
from locmodel.core.files import FamilyFiles, NoFiles
from locmodel.core.problem import Problem
from locmodel.core.solution import Solution
from locmodel.errors import InputError
from locmodel.families.custom.family import CustomFamily
from locmodel.families.location.family import LocationFamily
from locmodel.families.qap.family import AssignmentFamily

FAMILIES: list[Family[Any, Any]] = [
    LocationFamily(),
    AssignmentFamily(),
    CustomFamily(),
]


def family_of(problem: object) -> Family[Any, Any]:
    """The family to which a problem belongs; InputError if it is no problem."""
    for family in FAMILIES:
        if isinstance(problem, family.problem_type):
            return family
    raise not_a_problem(problem)


def files_of(problem: object) -> FamilyFiles[Problem, Solution]:
    """The file side of a problem's family. What is no problem gets one that refuses everything."""
    return family_of(problem).files() if isinstance(problem, Problem) else NoFiles()


def not_a_problem(value: object) -> InputError:
    return InputError(
        f"Expected a problem, not {type(value).__name__}. Make one with locmodel.read, "
        "FacilityLocation.from_graph or their like."
    )
