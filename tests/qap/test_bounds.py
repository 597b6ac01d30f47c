"""Each lower bound against enumeration, and against its published values."""

import numpy as np
import pytest
from assignment_arrays import cost_of, enumerated, random_data, rounding

import locmodel
from exact.assignment_instance import AssignmentInstance
from exact.bounds.eigenvalue import improved_diagonal, projected_eigenvalue
from exact.bounds.gilmore_lawler import gilmore_lawler
from exact.bounds.semidefinite import SemidefiniteBound
from locmodel.families.qap.arrays import assignment_data


def relaxed(problem, iterations):
    relaxation = SemidefiniteBound(problem)
    for _ in range(iterations):
        relaxation.iterate()
    return relaxation.bound


@pytest.mark.parametrize("quick", [False, True])
def test_the_quick_bounds_never_pass_the_optimum(quick):
    for seed in range(400):
        data = random_data(seed, largest=6)
        problem, least = AssignmentInstance(data), enumerated(data)[1][0]
        ceiling = least + 1e-3 * rounding(data, least)
        bound, at = gilmore_lawler(problem, quick)
        assert -np.inf < bound <= ceiling, seed
        assert -np.inf < projected_eigenvalue(problem, quick) <= ceiling, seed
        assert quick or np.isfinite(problem.placement(at).cost), seed


def test_no_diagonal_takes_the_eigenvalue_bound_past_the_optimum():
    for seed in range(300):
        data = random_data(seed, largest=6)
        problem, costs = AssignmentInstance(data), enumerated(data)[1]
        ceiling = costs[0] + 1e-3 * rounding(data, costs[0])
        diagonal = improved_diagonal(problem, costs[-(seed % 2)], 8, lambda: False)
        assert -np.inf < projected_eigenvalue(problem, seed % 3 == 0, diagonal) <= ceiling, seed


def test_a_large_problem_s_bound_is_above_the_plain_eigenvalue_bound():
    layout = locmodel.generate("layout", 50)
    result = locmodel.solve(layout, evaluations=10**6)
    plain = projected_eigenvalue(AssignmentInstance(assignment_data(layout, {})))
    assert 1.005 * plain < result.bound < result.objective


@pytest.mark.parametrize("iterations", [10, 100])
def test_the_relaxation_never_passes_the_optimum_wherever_it_stops(iterations):
    for seed in range(100):
        data = random_data(seed, largest=5)
        least = enumerated(data)[1][0]
        bound = relaxed(AssignmentInstance(data), iterations)
        assert -np.inf < bound <= least + 1e-3 * rounding(data, least), seed


def test_the_relaxation_is_the_strongest():
    data = assignment_data(locmodel.generate("layout", 8), {})
    problem, least = AssignmentInstance(data), enumerated(data)[1][0]
    weaker = max(gilmore_lawler(problem, quick=False)[0], projected_eigenvalue(problem))
    assert max(weaker, 0.97 * least) < relaxed(problem, 300) <= least


def test_the_engine_s_form_keeps_every_cost_and_its_granularity_divides_them():
    with_unit = 0
    for seed in range(200):
        data = random_data(seed, largest=5)
        problem = AssignmentInstance(data)
        for at in enumerated(problem)[0][:: 1 + seed % 7]:
            cost = problem.placement(at).cost
            assert abs(cost - cost_of(problem, at)) <= rounding(data, cost), seed
            if problem.granularity:
                steps, with_unit = cost / problem.granularity, with_unit + 1
                assert steps == pytest.approx(round(steps), rel=1e-12, abs=1e-6), seed
    assert with_unit


@pytest.mark.parametrize(
    ("name", "gilmore", "eigenvalue"),
    [("nug12", 493, 472), ("nug20", 2057, 2196), ("tai20a", 580674, 575831)],
)
def test_published_bounds(data, name, gilmore, eigenvalue):
    problem = AssignmentInstance(
        assignment_data(locmodel.read(data / "qaplib" / f"{name}.dat"), {})
    )
    assert gilmore_lawler(problem, quick=False)[0] == pytest.approx(gilmore)
    assert projected_eigenvalue(problem) == pytest.approx(eigenvalue, abs=1)
