"""The path for large problems, forced on small ones whose optimum is known."""

import numpy as np
import pytest
from brute import agree, optimum, random_location

from exact.bounds.spatial import SpatialBound
from exact.control import Control
from exact.location import coarse
from heuristics.tuned.location.large.short_lists import ListMaker
from locmodel import FacilityLocation, InputError, generate, solve
from locmodel.distances import network
from locmodel.families.location import arrays
from locmodel.families.location.arrays import usable_sites
from locmodel.families.location.engines.large_arrays import point_instance


@pytest.fixture
def shorten(monkeypatch):
    """From now on, lists start with `first` sites and can grow to `longest`."""
    start = ListMaker.__init__

    def limit(first, longest):
        def begin(self, problem):
            start(self, problem)
            self.length, self.longest = first, min(longest, len(problem.opening))
            self.quick = self.longest

        monkeypatch.setattr(ListMaker, "__init__", begin)
        monkeypatch.setattr(arrays, "WHOLE_LISTS", 0)
        monkeypatch.setattr(network, "_WHOLE_MATRIX", 0)

    return limit


def test_lists_widen_until_the_proof_is_done(shorten):
    shorten(1, 99)
    for seed in range(150):
        problem = random_location(seed)
        best, result = optimum(problem), solve(problem, "exact", evaluations=200)
        assert result.status == ("infeasible" if best is None else "optimal"), seed
        assert agree(result.objective, best), seed


def test_the_bound_holds_on_lists_that_stay_too_short(shorten):
    shorten(1, 2)
    for seed in range(150, 300):
        problem = random_location(seed)
        best, result = optimum(problem), solve(problem, "exact", evaluations=200)
        if best is None:
            assert result.status in ("infeasible", "unknown"), seed
            continue
        sign = -1 if problem.maximise else 1
        assert sign * (result.bound - best) <= 1e-9 * best, seed
        assert result.status != "optimal" or agree(result.objective, best), seed


@pytest.mark.parametrize("longest", [20, 300])
@pytest.mark.parametrize(("kind", "p"), [("p-median", 4), ("streets", 5), ("plane", None)])
def test_the_search_recovers_from_short_lists(kind, p, longest, shorten):
    problem = generate(kind, 300, p=p)
    whole = solve(problem, "heuristic", evaluations=100_000).objective
    shorten(4, longest)
    options = {"evaluations": 2_000_000, "target": whole * 1.005}
    assert solve(generate(kind, 300, p=p), "heuristic", **options).objective <= whole * 1.005


def test_a_method_that_needs_whole_lists_says_so(shorten):
    shorten(4, 20)
    with pytest.raises(InputError, match=r"can list only .* Use the method 'auto'"):
        solve(generate("plane", 50), "mip")
    within = generate("plane", 50, radius=15)
    assert agree(solve(within, "mip").objective, solve(within, "exact").objective)


def random_points(seed):
    """Points of every metric, at every scale, with some of them alike."""
    rng = np.random.default_rng(seed)
    metric = rng.choice(["euclidean", "manhattan", "haversine"])
    size, count = rng.integers(2, 200), rng.integers(3, 150)
    if metric == "haversine":
        points = rng.uniform(-1, 1, (size + count, 2)) * [90, 180] * 10.0 ** -rng.integers(0, 5)
    else:
        points = rng.integers(0, 30, (size + count, rng.integers(1, 4))) * 10.0 ** rng.integers(
            -3, 6
        )
    problem = FacilityLocation.from_points(
        points[:size],
        sites=points[size:],
        metric=metric,
        rounding=rng.choice(["none", "floor", "nearest"]),
        demand=rng.integers(0, 5, size),
        must_open=[0][: seed % 2],
        closed=[1][: seed % 3 // 2],
        p=rng.choice([None, 1, 2]),
    )
    return problem.replace(opening_cost=rng.random(count) * problem.distances.mean() * (seed % 5))


def test_the_bound_from_coordinates_values_sites_as_the_matrix_does():
    for seed in range(100):
        problem = random_points(seed)
        sites = usable_sites(problem)
        distances = problem.distances[:, sites]
        reach = np.random.default_rng(seed).random(len(distances)) * distances.mean()
        true = problem.opening_cost[sites]
        true = true - problem.demand @ np.maximum(0, reach[:, None] - distances)
        value = SpatialBound(point_instance(problem)).at(reach, Control())[1]
        noise = 1e-12 * np.abs(true).max()
        assert (value <= true + noise).all(), seed
        if problem._space.source.rounding == "none":  # else a whole distance may count as less
            assert value == pytest.approx(true, abs=0.01 * np.abs(true).max()), seed


def test_the_bound_from_coordinates_never_passes_the_optimum(monkeypatch):
    monkeypatch.setattr(coarse, "_PAIRS", 900)
    for seed in range(60):
        problem = random_points(seed)
        best, sites = solve(problem, "exact", threads=1).solution, usable_sites(problem)
        bound = coarse.CoarseBound(point_instance(problem), len(best.open_sites))
        for _ in range(3):
            bound.improve(best._is_open[sites], Control())
        assert bound.bound <= best.objective * (1 + 1e-12), seed


def test_few_sites_among_many_points_get_a_close_bound(shorten):
    problem = generate("p-median", 400, p=3)
    best = solve(problem, "exact").objective
    shorten(400, 20)
    result = solve(problem, evaluations=20_000)
    assert 0.98 * best <= result.bound <= best * (1 + 1e-9)
