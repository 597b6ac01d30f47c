"""The family of `QuadraticAssignment`, as the generic code sees it."""

from locmodel.core.family import Family
from locmodel.families.qap.keywords import AssignmentKeywords
from locmodel.families.qap.problem import QuadraticAssignment
from locmodel.families.qap.solution import AssignmentSolution


class AssignmentFamily(Family[QuadraticAssignment, AssignmentSolution]):
    name = "assignment"
    problem_type = QuadraticAssignment
    solution_type = AssignmentSolution
    keywords = tuple(AssignmentKeywords.__annotations__)
