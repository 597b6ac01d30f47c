import math
from itertools import combinations, permutations

import brute
import location_arrays
import networkx as nx
import numpy as np
import pytest

import locmodel
from heuristics.budget import Budget
from heuristics.methods.operators import draw_pairs
from heuristics.methods.search import PermutationSearch
from heuristics.rng import stream
from heuristics.structures.assignment import assignment_space
from heuristics.structures.location_spaces import location_space
from heuristics.structures.stars import StarsStructure
from locmodel.families.qap.arrays import assignment_data
from locmodel.solver.method import Method
from locmodel.solver.named import run_named


def vertex_data(seed, size=4):
    """Clients that are sites, in another order, with one-way and missing edges."""
    rng = np.random.default_rng(seed)
    costs = rng.integers(1, 30, (size, size)).astype(float)
    costs[rng.random((size, size)) < rng.choice([0, 0.4])] = np.inf
    same_as = rng.permutation(size)
    costs[np.arange(size), same_as] = 0
    fields = {"bottleneck": rng.random() < 0.2, "must_open": np.arange(size) < rng.integers(2)}
    if fields["bottleneck"] or rng.random() < 0.5:
        fields["p"] = int(rng.integers(1, size + 1))
    if not fields["bottleneck"]:
        fields["opening"] = rng.integers(0, 40, size).astype(float)
    return location_arrays.from_matrix(costs, **fields), same_as


def random_spaces(kind, seed):
    """Two copies of one structure, as each has its own state."""
    if kind == "assignment":
        problem = brute.random_assignment(seed, size=9 if seed % 2 else 6)
        if locmodel.solve(problem, "random", evaluations=1).solution is None:
            return []
        return [assignment_space(assignment_data(problem, {})) for _ in range(2)]
    if kind == "graph":
        data, same_as = vertex_data(seed, 6)
        return [location_space(data, "stars", seed % 3 > 0, same_as) for _ in range(2)]
    data = location_arrays.random_data(seed // 5, location_arrays.KINDS[seed % 5], 8, 7)
    if data.p and not data.must_open.sum() <= data.p <= len(data.opening):
        return []
    return [location_space(data, kind, seed % 3 > 0) for _ in range(2)]


@pytest.mark.parametrize("kind", ["assignment", "graph", "sites", "stars"])
def test_the_cost_of_a_swap_is_the_cost_of_decoding_afresh(kind):
    compared = 0
    for seed in range(150):
        spaces = random_spaces(kind, seed)
        if not spaces or spaces[0].size < 2:
            continue
        walker, judge = (PermutationSearch(space, Budget(), stream(seed)) for space in spaces)
        walker.start(walker.random_orders(1)[0])
        scale = abs(walker.cost) if kind == "assignment" else 0
        for swap in draw_pairs(walker.rng, walker.size, 25):
            if walker.neighbours:
                walker.scan(2)  # trials that are refused must leave no mark
            cost = walker.follow(swap[None])[0]
            scale = max(scale, abs(cost)) if kind == "assignment" else 0
            afresh = walker.order.copy()
            assert judge.evaluate(afresh[None])[0] == pytest.approx(cost, 1e-12, 1e-12 * scale)
            assert np.array_equal(afresh, walker.order)
            compared += 1
    assert compared > 2000


@pytest.mark.parametrize("structure", ["sites", "stars"])
@pytest.mark.parametrize("kind", location_arrays.KINDS)
def test_every_option_gives_feasible_plans_and_mostly_the_optimum(kind, structure):
    method, missed = Method("ga", structure=structure, population=20), 0
    for seed in range(30):
        data = location_arrays.random_data(seed, kind, 5, 4)
        best = location_arrays.optimum(data)
        if data.p and not data.must_open.sum() <= data.p <= len(data.opening):
            assert best == math.inf
            continue
        space = location_space(data, structure)
        plan = run_named(space, method, Budget(evaluations=3000), stream(seed))
        assert (plan is None) == (best == math.inf)
        if plan is not None:
            location_arrays.assert_feasible(data, plan)
            assert plan.cost >= best * (1 - 1e-9)
            reached = math.isclose(plan.cost, best, rel_tol=1e-9)
            assert reached or data.capacitated or structure == "stars"
            missed += not reached
    assert missed <= 2


def reachable(space):
    """The least cost over every order of the elements."""
    search = PermutationSearch(space, Budget(), stream(0))
    orders = np.array(list(permutations(range(space.size))))
    return search.run(lambda search: search.evaluate(orders))


def test_stars_reach_the_optimum_with_loops_and_cannot_without():
    points = np.array([0.0, 1.0, 100.0])  # the last is best left to serve itself
    data = location_arrays.from_matrix(abs(points[:, None] - points), opening=np.full(3, 10.0))
    assert location_arrays.optimum(data) == 21
    assert reachable(location_space(data, "stars", True, np.arange(3))).cost == 21
    assert reachable(location_space(data, "stars", False, np.arange(3))).cost == 110


def test_stars_on_a_graph_reach_every_optimum():
    for seed in range(150):
        data, same_as = vertex_data(seed, 4 + seed % 2)
        space = location_space(data, "stars", True, same_as)
        assert isinstance(space.structure, StarsStructure)
        search = PermutationSearch(space, Budget(), stream(seed))
        plan = search.run(lambda search: search.evaluate(search.random_orders(3000)))
        assert (plan.cost if plan else math.inf) == location_arrays.optimum(data)
        if plan:
            location_arrays.assert_feasible(data, plan)


def is_star_forest(edges):
    graph = nx.Graph(edges)
    return all(min(graph.degree[u], graph.degree[v]) == 1 for u, v in graph.edges)


def test_the_literal_decoder_follows_the_papers_definition():
    rng = np.random.default_rng(0)
    points = rng.random((7, 2))
    costs = np.linalg.norm(points[:, None] - points, axis=2)
    data = location_arrays.from_matrix(costs, opening=rng.random(7))
    space = location_space(data, "stars", False, np.arange(7))
    edges = sorted(combinations(range(7), 2), key=costs.__getitem__)
    for _ in range(30):
        order, chosen = rng.permutation(len(edges)), []
        for index in order:
            if is_star_forest([*chosen, edges[index]]):
                chosen.append(edges[index])
        plan = space.solution(
            order, PermutationSearch(space, Budget(), stream(0)).evaluate(order[None])[0]
        )
        rays = {tuple(sorted(ray)) for ray in zip(plan.client, plan.site, strict=True)}
        assert {(u, v) for u, v in rays if u != v} == set(chosen)
        location_arrays.assert_feasible(data, plan)


def test_any_order_is_mended_into_an_allowed_placement():
    size = 30
    allowed = np.eye(size, dtype=bool) | np.roll(np.eye(size, dtype=bool), 1, axis=1)
    flows = np.ones((size, size))
    problem = locmodel.QuadraticAssignment.from_matrices(
        flows, flows, forbidden=np.argwhere(~allowed)
    )
    search = PermutationSearch(assignment_space(assignment_data(problem, {})), Budget(), stream(0))
    orders = search.random_orders(50)
    assert np.isfinite(search.evaluate(orders)).all()
    assert allowed[np.arange(size), orders].all()
    assert (np.sort(orders) == np.arange(size)).all()


@pytest.mark.parametrize(("size", "head", "tail"), [(2, 2, 0), (7, 7, 0), (7, 3, 0), (7, 3, 3)])
def test_the_ring_holds_each_swap_once(size, head, tail):
    from heuristics.methods.swap_kernels import SCAN_STATE, _next_swap

    walk = np.zeros(1, SCAN_STATE)[0]
    walk["head"], walk["tail"] = head, tail
    swaps = [(i, j) for i, j in combinations(range(size), 2) if i < head and j >= tail]
    for _ in range(3):
        assert sorted(_next_swap(walk, size) for _ in swaps) == swaps
