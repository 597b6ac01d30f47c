"""The population search behind `heuristic`."""

import networkx as nx
import numpy as np
import pytest
from assignment_arrays import cost_of, enumerated, random_data, rounding

import locmodel
from heuristics.budget import Budget
from heuristics.data import AssignmentData, Placement
from heuristics.rng import stream
from heuristics.tuned.assignment import AssignmentSearch, EncodedQap, Population
from heuristics.tuned.assignment import annealing as annealing_module
from heuristics.tuned.assignment import search as search_module
from heuristics.tuned.assignment.replacement import admit
from heuristics.tuned.assignment.variation import RANDOM, make_offspring, variation_data
from locmodel.families.qap.arrays import assignment_data
from locmodel.families.qap.engines.square_arrays import AssignmentEngine


def searched(data, budget, seed=0):
    search = AssignmentSearch(Population(EncodedQap(data)), stream(seed), budget)
    while not budget.exhausted:
        search.step()
    return search


def test_the_search_finds_the_enumerated_optimum():
    for seed in range(300):
        data = random_data(seed)
        least = enumerated(data)[1][0]
        target = least + rounding(data, least)
        best = searched(data, Budget(evaluations=2_000_000, target=target), seed).best
        assert best.cost <= target, seed
        assert abs(best.cost - cost_of(data, best.at)) <= rounding(data, least), seed


@pytest.mark.parametrize("operator", range(RANDOM))
def test_every_operator_gives_feasible_permutations(operator):
    for seed in range(60):
        data = random_data(seed, smallest=2)
        encoding, solutions = EncodedQap(data), enumerated(data)[0]
        if encoding.active == 0:
            continue
        picks = np.random.default_rng(seed).integers(len(solutions), size=1 + seed % 4)
        members = np.array([encoding.encode(at) for at in solutions[picks]])
        children, operators = np.empty((10, encoding.size), np.int64), np.empty(10, np.int64)
        thresholds = (np.arange(RANDOM - 1) >= operator) * 1.0
        parents, traits = np.arange(len(picks)), variation_data(encoding)
        make_offspring(
            traits, members, picks * 1.0, parents, thresholds, children, operators, stream(seed)
        )
        assert (operators == operator).all()
        assert (np.sort(children) == np.arange(encoding.size)).all()
        assert all(np.isfinite(cost_of(data, encoding.decode(child))) for child in children)


@pytest.mark.parametrize(
    ("child", "cost", "after"),
    [
        ([1, 0, 2, 3], 15, [10, 20]),  # close to a better member
        ([1, 0, 2, 3], 5, [5, 20]),  # close to a worse one
        ([1, 2, 3, 0], 15, [10, 15]),  # far from both
        ([1, 2, 3, 0], 25, [10, 20]),
    ],
)
def test_a_child_competes_with_its_neighbours_or_else_with_the_worst(child, cost, after):
    members, costs = np.array([[0, 1, 2, 3], [2, 3, 0, 1]]), np.array([10.0, 20.0])
    kind, gained = np.arange(4, dtype=np.uint32), np.empty(1, bool)
    admit(kind, members, costs, np.array([child]), np.array([float(cost)]), 2.0, gained)
    assert costs.tolist() == after
    assert gained[0] == (cost in after)


def test_a_run_restarts_and_its_last_epoch_ends_with_the_budget():
    data = assignment_data(locmodel.generate("qap", 12), {})
    population = searched(data, Budget(evaluations=40_000_000))._population
    assert population.epoch >= 1
    assert population.progress > 0.95


@pytest.mark.parametrize("dense_from", [0, 2], ids=["rows", "lists"])
def test_annealing_evaluates_its_swaps_and_takes_no_forbidden_pair(monkeypatch, dense_from):
    monkeypatch.setattr(annealing_module, "_DENSE", dense_from)
    moved = 0
    for seed in range(200):
        data = random_data(seed, smallest=2)
        encoding = EncodedQap(data)
        if encoding.active == 0:
            continue
        start = encoding.encode(enumerated(data)[0][-1])
        annealing = annealing_module.SwapAnnealer(
            Population(encoding).annealing_data, start, stream(seed)
        )
        temperature = 0.1 * float(abs(encoding.flow).max()) * float(abs(encoding.distance).max())
        (change, _), at = annealing.try_swaps(temperature, 200), annealing.at
        assert (annealing._occupant[at] == np.arange(len(at))).all(), seed
        assert not encoding.forbidden[np.arange(len(at)), at].any(), seed
        flow = encoding.flow[0] / (1 if len(encoding.flow) == 2 else 2)
        encoded = AssignmentData(flow, encoding.distance[0], encoding.linear, len(at))
        expected = cost_of(encoded, at) - cost_of(encoded, start)
        assert abs(change - expected) <= 200 * encoding.noise, seed
        moved += change != 0
    assert moved > 100


def sparse_layout(side):
    """A square of cells, and flows between neighbours that cost 1 each in the best layout."""
    grid = nx.grid_2d_graph(side, side)
    return locmodel.QuadraticAssignment.from_graphs(grid, grid, flow=None, distance=None)


def test_annealing_beats_the_population_on_a_large_sparse_problem(monkeypatch):
    def cost():
        return locmodel.solve(sparse_layout(20), "heuristic", evaluations=3 * 10**8).objective

    annealed = cost()
    monkeypatch.setattr(search_module, "TUNING", search_module.AssignmentTuning(large_size=10**6))
    assert annealed < 0.95 * cost()


def test_annealed_solutions_join_the_population():
    data = assignment_data(sparse_layout(9), {})
    search = searched(data, Budget(evaluations=10**9))
    encoding, population = search._encoding, search._population
    founders = [encoding.true_cost(encoding.decode(at)) for at in search._annealed_solutions]
    leader = population._members[population._costs.argmin()]
    assert len(founders) >= 2
    assert encoding.true_cost(encoding.decode(leader)) <= min(founders)


@pytest.mark.parametrize("evaluations", [2, 50_000, 10**7])
def test_a_large_problem_s_run_repeats_and_keeps_its_budget(evaluations):
    problem = sparse_layout(13).replace(forbidden=[((0, 0), (0, 0))], fixed={(1, 1): (5, 5)})
    one, other = (
        locmodel.solve(problem, "heuristic", evaluations=evaluations, threads=2) for _ in range(2)
    )
    assert one.solution.assignment == other.solution.assignment
    assert 0 <= one.evaluations - evaluations < 169 * 168


def test_an_offered_solution_is_kept_only_if_it_is_better():
    data = assignment_data(locmodel.generate("qap", 7), {})
    solutions, costs = enumerated(data)
    search = searched(data, Budget(evaluations=1))
    search.offer(Placement(0, solutions[0]))
    search.offer(Placement(0, solutions[-1]))
    assert search.best.cost == costs[0]


@pytest.mark.parametrize("threads", [1, 2, 3])
def test_a_seed_threads_and_evaluations_repeat_a_run(threads):
    problem = locmodel.generate("qap", 40)

    def run(seed):
        result = locmodel.solve(
            problem, "heuristic", evaluations=40_000_000, seed=seed, threads=threads
        )
        assert 0 <= result.evaluations - 40_000_000 < threads * 40 * 39 / 2
        return result.solution.assignment, [step[1:] for step in map(tuple, result.trace)]

    assert run(1) == run(1) != run(2)


def test_threads_share_a_population_only_under_a_time_limit():
    for time_limit, count in ((None, 2), (1, 1)):
        encoding = AssignmentEngine(locmodel.generate("qap", 8))
        searches = [encoding.search(stream(0, index), Budget(time_limit)) for index in range(2)]
        assert len({search._population for search in searches}) == count


def test_threads_on_one_population_find_the_optimum():
    problem = locmodel.generate("layout", 11)
    optimum = locmodel.solve(problem, "exact").objective
    result = locmodel.solve(problem, "heuristic", time_limit=60, target=optimum, threads=3)
    assert result.objective == optimum


@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("nug30", 6124),
        ("bur26a", 5426670),
        ("tai25b", 344355646),
        ("chr20b", 2298),
        ("lipa50a", 62093),
    ],
)
def test_public_optima_are_reached(data, name, optimum):
    problem = locmodel.read(data / "qaplib" / f"{name}.dat")
    result = locmodel.solve(problem, "heuristic", evaluations=3 * 10**9, target=optimum)
    assert result.objective == optimum
