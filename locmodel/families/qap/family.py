"""The family of `QuadraticAssignment`, as the generic code sees it."""

from collections.abc import Mapping, Sequence
from threading import Event
from typing import Any, cast

import numpy as np

from locmodel.core.answers import blaming_the_answer
from locmodel.core.engine import Engine
from locmodel.core.family import Family
from locmodel.core.files import FamilyFiles
from locmodel.core.labels import Label
from locmodel.core.recipe import Recipe
from locmodel.core.text import spaced
from locmodel.errors import InvalidSolution, counted
from locmodel.families.qap import generators
from locmodel.families.qap.evaluation import evaluate_layout
from locmodel.families.qap.keywords import AssignmentKeywords
from locmodel.families.qap.problem import QuadraticAssignment
from locmodel.families.qap.recipe import assignment_recipe
from locmodel.families.qap.solution import AssignmentSolution
from locmodel.families.qap.verify import cost_noise


class AssignmentFamily(Family[QuadraticAssignment, AssignmentSolution]):
    name = "assignment"
    problem_type = QuadraticAssignment
    solution_type = AssignmentSolution
    keywords = tuple(AssignmentKeywords.__annotations__)
    generators = generators.KINDS
    test_sizes = (4, 6, 8, 10)

    def engines(
        self, problem: QuadraticAssignment
    ) -> Sequence[type[Engine[QuadraticAssignment, AssignmentSolution, Any]]]:
        from locmodel.families.qap.engines.model import AssignmentModelEngine
        from locmodel.families.qap.engines.square_arrays import AssignmentEngine

        return AssignmentEngine, AssignmentModelEngine

    def evaluate(
        self, problem: QuadraticAssignment, answer: object, /, **options: object
    ) -> AssignmentSolution:
        for name in options:
            raise InvalidSolution(f"{name} applies only to location problems.")
        with blaming_the_answer():
            return evaluate_layout(problem, answer)

    def position_labels(self, problem: QuadraticAssignment) -> Sequence[Label]:
        return problem.locations

    def title(self, problem: QuadraticAssignment) -> str:
        return "a QAP"

    def has_side_rules(self, problem: QuadraticAssignment) -> bool:
        return bool(problem.min_distance or problem.max_distance or problem._constraints)

    def settled(self, problem: QuadraticAssignment) -> tuple[None, str] | None:
        from locmodel.families.qap.infeasibility import why_infeasible
        from locmodel.solver.conflicts.rulebook import impossible_constraint

        reason = impossible_constraint(problem._constraints, problem._columns)
        reason = reason or why_infeasible(problem)
        return None if reason is None else (None, reason)

    def remedy(self, problem: QuadraticAssignment, seconds: float, stop: Event) -> str:
        if not self.has_side_rules(problem):
            return ""
        from locmodel.families.qap.rules.rulebook import AssignmentRulebook
        from locmodel.solver.conflicts.explanation import explain

        return explain(self, AssignmentRulebook(problem), seconds, stop)

    def planted(self, problem: QuadraticAssignment) -> AssignmentSolution | None:
        return cast(AssignmentSolution | None, problem.planted)

    def for_heuristic(self, problem: QuadraticAssignment) -> QuadraticAssignment:
        return problem if problem.planted is None else problem.replace()

    def noise(self, problem: QuadraticAssignment) -> float:
        return cost_noise(problem)

    def pack_solution(self, solution: AssignmentSolution) -> dict[str, str]:
        return {"location": spaced(solution._at.tolist())}

    def unpack_solution(
        self, problem: QuadraticAssignment, packed: Mapping[str, str]
    ) -> AssignmentSolution:
        return AssignmentSolution(problem, np.array(packed["location"].split(), dtype=np.int64))

    def recipe(self, problem: QuadraticAssignment) -> Recipe:
        return assignment_recipe(problem)

    def describe(self, solution: AssignmentSolution) -> str:
        return f"the assignment {solution.assignment}"

    def changes(self, plan: AssignmentSolution, best: AssignmentSolution) -> list[str]:
        moved = sum(plan.assignment[x] != location for x, location in best.assignment.items())
        return [f"moves {counted(moved, 'facility')}"] if moved else []

    def files(self) -> FamilyFiles[QuadraticAssignment, AssignmentSolution]:
        from locmodel.families.qap.files import AssignmentFiles

        return AssignmentFiles()
