"""The family of `CustomProblem`, as the generic code sees it."""

from locmodel.core.family import Family
from locmodel.families.custom.problem import CustomProblem
from locmodel.families.custom.solution import CustomSolution


class CustomFamily(Family[CustomProblem, CustomSolution]):
    name = "custom"
    problem_type = CustomProblem
    solution_type = CustomSolution
