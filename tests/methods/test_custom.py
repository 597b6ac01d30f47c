import math
import re
import traceback
from itertools import count, permutations

import numpy as np
import pytest
from numba import njit
from numba.core.errors import TypingError

import locmodel
from locmodel import (
    FragmentaryProblem,
    InputError,
    InvalidSolution,
    PermutationProblem,
    evaluate,
    solve,
)

NAMED = [name for name, method in locmodel.methods().items() if method.parameters]
POINTS = np.random.default_rng(0).random((12, 2))
DISTANCE = np.ceil(1000 * np.linalg.norm(POINTS[:, None] - POINTS, axis=2))  # whose sums are exact
EDGES = [(u, v) for u in range(7) for v in range(u)]


def tour(order):
    if len(order) == 5 and order[0] == 3:
        raise KeyError("a fault of the user's")
    if len(order) == 3 and order[0] == 2:
        return 1 // (order[0] - 2)
    if len(order) == 4 and order[0] == 3:
        return math.nan
    legs = np.empty(len(order))  # a compiled function may allocate
    for index in range(len(order)):
        legs[index] = DISTANCE[order[index - 1], order[index]]
    return legs.sum()


def grows_the_tree(chosen, edge):
    """An edge is refused until one of its ends is in the tree, and again once both are."""
    ends = np.zeros(7, np.int64)
    ends[0] = 1
    for other in chosen:
        ends[other[0]] = ends[other[1]] = 1
    return ends[edge[0]] + ends[edge[1]] == 1


def length(chosen):
    total = 0.0
    for edge in chosen:
        total += DISTANCE[edge[0], edge[1]]
    return total


compiled_tour = njit(tour)
TOUR, TREE = PermutationProblem(12, tour), FragmentaryProblem(EDGES, grows_the_tree, length)
COMPILED_TOUR = TOUR.replace(cost=compiled_tour)
COMPILED_TREE = TREE.replace(can_join=njit(grows_the_tree), cost=njit(length))
KNAPSACK = FragmentaryProblem(
    [7, 6, 4, 2], lambda got, x: sum(got) + x <= 10, lambda got: -sum(got)
)


@pytest.mark.parametrize("name", [*NAMED, "heuristic"])
@pytest.mark.parametrize(("plain", "compiled"), [(TOUR, COMPILED_TOUR), (TREE, COMPILED_TREE)])
def test_python_and_numba_run_the_same_search(name, plain, compiled):
    one, other = (solve(problem, name, evaluations=250) for problem in (plain, compiled))
    assert one.solution.elements == other.solution.elements
    assert one.evaluations == other.evaluations <= 250
    assert one.objective == pytest.approx(other.objective)


def test_a_refused_element_can_join_later():
    from scipy.sparse.csgraph import minimum_spanning_tree

    result = solve(COMPILED_TREE, "heuristic", evaluations=20_000)
    assert len(result.solution.elements) == 6
    assert result.objective == pytest.approx(minimum_spanning_tree(DISTANCE[:7, :7]).sum())
    order = sorted(EDGES, key=lambda edge: (edge != (2, 1), edge != (1, 0)))
    assert evaluate(TREE, order).elements[:2] == [(1, 0), (2, 1)]
    assert evaluate(TREE.replace(rescan=False), order).elements[:2] == [(1, 0), (2, 0)]


def test_a_state_is_fresh_for_each_order_and_may_end_the_decoding():
    def can_join(state, x):
        return state[0, 0] + x <= 10

    def on_join(state, x):
        state[0, 0] += x
        state[0, 1] += 1

    parts = {"can_join": can_join, "on_join": on_join, "cost": lambda state: -state[0, 0]}
    parts["is_complete"] = lambda state: state[0, 1] == 2
    state = np.zeros((1, 2))
    for compile_these in ([], ["cost"], parts):
        functions = parts | {key: njit(parts[key]) for key in compile_these}
        problem = FragmentaryProblem([5, 3, 2, 1], state=state, **functions)
        result = solve(problem, "random", evaluations=100)
        assert (result.objective, sorted(result.solution.elements)) == (-8, [3, 5])
    assert not state.any()


def test_each_call_of_the_cost_is_counted():
    calls = count()
    problem = PermutationProblem(12, lambda order: (next(calls), tour(order))[1])
    for name in NAMED:
        before = next(calls)
        result = solve(problem, name, evaluations=200)
        assert next(calls) - before - 1 <= result.evaluations + 2  # the answer is checked twice


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_tiny_problems_are_proved(method):
    result = solve(PermutationProblem(7, tour), method)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(min(map(tour, permutations(range(7)))))
    assert solve(KNAPSACK, method).objective == -10
    assert solve(PermutationProblem(["only"], len), method).status == "optimal"
    assert solve(PermutationProblem(3, lambda _: math.inf), method).status == "infeasible"


def test_larger_problems_are_never_called_optimal():
    result = solve(COMPILED_TOUR, "exact", evaluations=500)
    assert (result.status, result.bound) == ("feasible", None)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", [*NAMED, "heuristic"])
def test_infinite_costs_rule_orders_out(name):
    picky = PermutationProblem("abcdef", lambda o: o.index("a") if o[1] < o[2] else math.inf)
    elements = solve(picky, name, evaluations=300).solution.elements
    assert elements[1] < elements[2]
    assert solve(picky.replace(cost=lambda _: math.inf), name, evaluations=300).status == "unknown"
    assert solve(PermutationProblem(1, len), name, evaluations=5).objective == 1


@pytest.mark.parametrize("cost", [tour, compiled_tour])
@pytest.mark.parametrize("method", ["sfla", "annealing", "heuristic"])
def test_a_users_error_comes_back_with_its_traceback(cost, method):
    with pytest.raises(KeyError, match="a fault of the user's") as caught:
        solve(PermutationProblem(5, cost), method, evaluations=2000)
    assert traceback.extract_tb(caught.tb)[-1].name == "tour"


@pytest.mark.parametrize("cost", [tour, compiled_tour])
def test_dividing_by_zero_raises(cost):
    with pytest.raises(ZeroDivisionError) as caught:
        solve(PermutationProblem(3, cost), "random", evaluations=500)
    assert traceback.extract_tb(caught.tb)[-1].name == "tour"


def test_a_function_that_numba_rejects_is_blamed_alone():
    with pytest.raises(TypingError, match="no_such_method") as caught:
        solve(PermutationProblem(3, njit(lambda order: order.no_such_method())), "random")
    assert "evaluate_rows" not in str(caught.value)


@pytest.mark.parametrize("cost", [tour, compiled_tour])
def test_nan_names_the_permutation(cost):
    with pytest.raises(InputError, match=r"NaN for the permutation \[3, \d, \d, \d\]"):
        solve(PermutationProblem(4, cost), "random", evaluations=500)


@pytest.mark.parametrize("value", [None, "3", -math.inf, [1, 2]])
def test_a_cost_that_is_no_number(value):
    with pytest.raises(InputError, match=re.escape(f"The cost is {value!r} for")):
        solve(PermutationProblem(3, lambda _: value), "random", evaluations=5)


def test_a_cost_that_changes_is_the_users_fault():
    calls = count()
    with pytest.raises(InputError, match="must not depend on chance"):
        solve(PermutationProblem(3, lambda _: next(calls)), "random", evaluations=5)


def test_evaluate_takes_an_order_or_the_chosen_elements():
    assert evaluate(KNAPSACK, [7, 6, 4, 2]).elements == [7, 2]
    assert evaluate(KNAPSACK, [4, 6]).objective == evaluate(KNAPSACK, {4, 6}).objective == -10
    assert evaluate(TOUR, np.arange(12)).objective == tour(range(12))
    solution = solve(TREE, "random", evaluations=5).solution
    assert evaluate(TREE, solution) == evaluate(TREE, np.array(solution.elements)) == solution


@pytest.mark.parametrize(
    ("problem", "answer", "message"),
    [
        (KNAPSACK, [7, 6], "refuses 6"),
        (KNAPSACK, {7, 6, 4, 2}, "refuses 6, 4"),
        (KNAPSACK, [7], "2 can still join"),
        (KNAPSACK, [7, 7], "7 twice"),
        (KNAPSACK, [8], "8, which is no element"),
        (KNAPSACK, None, "sequence of elements"),
        (TOUR, range(11), "leaves out 11"),
        (TOUR, set(range(12)), "no order"),
        (PermutationProblem(1, lambda _: math.inf), [0], "infinite"),
    ],
)
def test_invalid_answers(problem, answer, message):
    with pytest.raises(InvalidSolution, match=message):
        evaluate(problem, answer)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: PermutationProblem([], len), "no elements"),
        (lambda: PermutationProblem(2.5, len), "not 2.5"),
        (lambda: PermutationProblem(10**12, len), "limit"),
        (lambda: PermutationProblem("aba", len), "repeat 'a'"),
        (lambda: PermutationProblem([{}], len), "hashable"),
        (lambda: PermutationProblem(3, 5), "cost must be a function"),
        (lambda: PermutationProblem("ab", compiled_tour), "must be numbers"),
        (lambda: KNAPSACK.replace(state=[]), "both state and on_join"),
        (lambda: COMPILED_TREE.replace(state=[], on_join=max), "numpy array"),
        (lambda: KNAPSACK.replace(p=3), "not 'p'"),
        (lambda: solve(KNAPSACK, "mip"), "'mip' needs a model"),
        (lambda: solve(KNAPSACK, "ea", structure="stars"), "only to location"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_compare_against_a_supplied_reference():
    def greedy(problem, *, seed, time_limit):
        return sorted(problem.elements, reverse=True)

    study = locmodel.compare(
        KNAPSACK, ["ea", greedy], seeds=1, evaluations=60, reference=-10, workers=0
    )
    assert dict(zip(study.runs["method"], study.runs["gap"], strict=True)) == {
        "ea": 0,
        "greedy": 0.1,
    }
