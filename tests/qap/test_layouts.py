"""`solve` on QAPs with fixed and forbidden pairs, placement costs and spare locations."""

import networkx as nx
import numpy as np
import pytest
from brute import agree, optimum, random_assignment

import locmodel
from locmodel import QuadraticAssignment


@pytest.mark.parametrize(("method", "count"), [("auto", 150), ("exact", 150), ("mip", 40)])
def test_proofs_agree_with_enumeration(method, count):
    statuses = set()
    for seed in range(count):
        problem = random_assignment(seed, size=5 if method == "mip" else 6)
        result, expected = locmodel.solve(problem, method, threads=1 + seed % 2), optimum(problem)
        assert result.status == ("infeasible" if expected is None else "optimal"), seed
        assert agree(result.objective, expected), seed
        statuses.add(result.status)
    assert statuses == {"optimal", "infeasible"}


def test_the_heuristic_agrees_with_enumeration():
    for seed in range(150):
        problem = random_assignment(seed)
        result = locmodel.solve(problem, "heuristic", evaluations=30_000)
        assert agree(result.objective, optimum(problem)), seed


@pytest.mark.parametrize("method", ["auto", "exact", "mip", "heuristic", "tabu"])
def test_every_option_at_once_on_a_corridor(method):
    flows = nx.DiGraph([("dock", "store", {"weight": 5}), ("store", "shop", {"weight": 2})])
    problem = QuadraticAssignment.from_graphs(
        flows,
        nx.path_graph("abcde"),
        distance=None,
        fixed={"dock": "a"},
        forbidden=[("store", "b")],
        placement_cost={("shop", "b"): 7, ("shop", "d"): 1},
    )
    limit = {} if method == "mip" else {"evaluations": 1000}
    result = locmodel.solve(problem, method, **limit)
    assert result.solution.assignment == {"dock": "a", "store": "c", "shop": "d"}
    assert result.objective == 5 * 2 + 2 * 1 + 1


@pytest.mark.parametrize(
    ("flows", "distances", "keywords", "cost"),
    [
        ([[3]], [[2]], {}, 6),
        ([[3]], [[2, 0], [0, 1]], {}, 3),
        (np.zeros((30, 30)), np.ones((30, 30)), {}, 0),
        ([[0, 1], [2, 0]], [[0, 5], [7, 0]], {"fixed": {1: 1, 0: 0}}, 19),
    ],
)
def test_trivial_problems_are_proved(flows, distances, keywords, cost):
    result = locmodel.solve(QuadraticAssignment.from_matrices(flows, distances, **keywords))
    assert (result.status, result.objective) == ("optimal", cost)


def test_a_large_problem_gets_a_bound_and_no_proof():
    result = locmodel.solve(locmodel.generate("layout", 60), time_limit=0.3)
    assert result.status == "feasible"
    assert 0 < result.bound < result.objective


def test_the_model_has_products_only_for_pairs_with_flow():
    flows = np.zeros((5, 5))
    flows[0, 1] = flows[1, 0] = flows[4, 2] = 1
    model = QuadraticAssignment.from_matrices(flows, 1 - np.eye(5)).to_pyomo()
    assert list(model.linked) == [(0, 1), (2, 4)]
    assert len(model.both) == 2 * 5 * 4


@pytest.mark.parametrize(
    ("name", "cost"), [("nug12", 578), ("tai12b", 39464925), ("chr15a", 9896), ("esc16a", 68)]
)
def test_public_optima_are_proved(data, name, cost):
    result = locmodel.solve(locmodel.read(data / "qaplib" / f"{name}.dat"), "exact")
    assert (result.status, result.objective) == ("optimal", cost)
