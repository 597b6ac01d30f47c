"""From a user's layout, in the problem's labels, to a checked solution."""

from collections.abc import Set

import numpy as np

from locmodel.core import validation
from locmodel.core.answers import as_collection
from locmodel.errors import InputError, listing
from locmodel.families.qap.problem import QuadraticAssignment
from locmodel.families.qap.solution import AssignmentSolution


def evaluate_layout(problem: QuadraticAssignment, answer: object) -> AssignmentSolution:
    """`locmodel.evaluate` describes the forms of `answer`."""
    if isinstance(answer, AssignmentSolution):
        answer = answer.assignment
    answer = as_collection(answer, "a mapping from facility to location, or locations in order")
    if isinstance(answer, Set):
        raise InputError("The answer is a set, which does not say which facility stands where.")
    if isinstance(answer, dict):
        for facility in answer:
            validation.position(facility, problem._facilities, "The answer", "facility")
        if missing := [facility for facility in problem.facilities if facility not in answer]:
            raise InputError(f"The answer has no location for facility {listing(missing)}.")
        answer = [answer[facility] for facility in problem.facilities]
    at = [
        validation.position(label, problem._locations, "The answer", "location") for label in answer
    ]
    if len(at) != len(problem.facilities):
        raise InputError(
            f"The answer has {len(at):,} locations for {len(problem.facilities):,} facilities."
        )
    return AssignmentSolution(problem, np.array(at))
