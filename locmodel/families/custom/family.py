"""The family of `CustomProblem`, as the generic code sees it."""

from collections.abc import Mapping

from locmodel.core.family import Family
from locmodel.core.text import spaced
from locmodel.families.custom.problem import CustomProblem
from locmodel.families.custom.solution import CustomSolution


class CustomFamily(Family[CustomProblem, CustomSolution]):
    name = "custom"
    problem_type = CustomProblem
    solution_type = CustomSolution

    holds_user_code = True

    def pack_solution(self, solution: CustomSolution) -> dict[str, str]:
        index = {element: at for at, element in enumerate(solution.problem.elements)}
        return {"order": spaced(index[element] for element in solution.order)}

    def unpack_solution(self, problem: CustomProblem, packed: Mapping[str, str]) -> CustomSolution:
        return CustomSolution(problem, list(map(int, packed["order"].split())))
