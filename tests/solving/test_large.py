"""The path for large problems, forced on small ones whose optimum is known."""

import pytest
from brute import agree, optimum, random_location

from locmodel import InputError, generate, solve
from locmodel.problems import networks
from locmodel.solving import encoding
from locmodel.solving.large import windows


@pytest.fixture
def shorten(monkeypatch):
    """From now on, lists start with `first` sites and can grow to `longest`."""
    start = windows.Windows.__init__

    def limit(first, longest):
        def begin(self, problem):
            start(self, problem)
            self.reach, self.longest = first, min(longest, len(self.sites))

        monkeypatch.setattr(windows.Windows, "__init__", begin)
        monkeypatch.setattr(encoding, "WHOLE_LISTS", 0)
        monkeypatch.setattr(networks, "_WHOLE_MATRIX", 0)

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
