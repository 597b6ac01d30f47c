"""The file side of `QuadraticAssignment`."""

from locmodel.core.files import FamilyFiles
from locmodel.families.qap.problem import QuadraticAssignment
from locmodel.families.qap.solution import AssignmentSolution


class AssignmentFiles(FamilyFiles[QuadraticAssignment, AssignmentSolution]):
    pass
