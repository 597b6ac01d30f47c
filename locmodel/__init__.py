"""Facility location and quadratic assignment: fast heuristics, proofs, and the gap between them.

Names are imported on first use, so that ``import locmodel`` and ``locmodel --help`` are quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from locmodel._shadowing import refuse_shadowed_engines

__version__ = "0.1.0"

if TYPE_CHECKING:
    from locmodel.errors import InputError as InputError
    from locmodel.errors import InputWarning as InputWarning
    from locmodel.errors import InvalidSolution as InvalidSolution
    from locmodel.errors import ProofError as ProofError
    from locmodel.formats.answers import read_result as read_result
    from locmodel.formats.answers import read_solution as read_solution
    from locmodel.formats.reading import read as read
    from locmodel.formats.writing import write as write
    from locmodel.problems.assignment import QuadraticAssignment as QuadraticAssignment
    from locmodel.problems.custom import CustomSolution as CustomSolution
    from locmodel.problems.custom import FragmentaryProblem as FragmentaryProblem
    from locmodel.problems.custom import PermutationProblem as PermutationProblem
    from locmodel.problems.generators import generate as generate
    from locmodel.problems.location import FacilityLocation as FacilityLocation
    from locmodel.problems.solutions import AssignmentSolution as AssignmentSolution
    from locmodel.problems.solutions import LocationSolution as LocationSolution
    from locmodel.problems.solutions import Solution as Solution
    from locmodel.solving.catalogue import methods as methods
    from locmodel.solving.evaluation import evaluate as evaluate
    from locmodel.solving.methods import Method as Method
    from locmodel.solving.pipeline import solve as solve
    from locmodel.solving.progress import Progress as Progress
    from locmodel.solving.result import Result as Result
    from locmodel.solving.sweeping import Sweep as Sweep
    from locmodel.solving.sweeping import sweep as sweep
    from locmodel.study.checking import Check as Check
    from locmodel.study.checking import check as check
    from locmodel.study.comparison import compare as compare
    from locmodel.study.results import Study as Study

_HOMES = {
    "AssignmentSolution": "problems.solutions",
    "CustomSolution": "problems.custom",
    "Check": "study.checking",
    "FacilityLocation": "problems.location",
    "FragmentaryProblem": "problems.custom",
    "InputError": "errors",
    "InputWarning": "errors",
    "InvalidSolution": "errors",
    "LocationSolution": "problems.solutions",
    "Method": "solving.methods",
    "PermutationProblem": "problems.custom",
    "Progress": "solving.progress",
    "ProofError": "errors",
    "QuadraticAssignment": "problems.assignment",
    "Result": "solving.result",
    "Solution": "problems.solutions",
    "Study": "study.results",
    "Sweep": "solving.sweeping",
    "check": "study.checking",
    "compare": "study.comparison",
    "evaluate": "solving.evaluation",
    "generate": "problems.generators",
    "methods": "solving.catalogue",
    "read": "formats.reading",
    "read_result": "formats.answers",
    "read_solution": "formats.answers",
    "solve": "solving.pipeline",
    "sweep": "solving.sweeping",
    "write": "formats.writing",
}
_MODULES = ("permutations", "plots", "testing")
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f"{__name__}.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, *_MODULES, "__version__"]


refuse_shadowed_engines()
