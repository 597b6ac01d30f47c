"""Bounds and proofs where each client lists only its nearest sites, as on very large problems."""

import math

import pytest
from brute import agree, optimum, random_location

from exact.control import Control
from locmodel.families.location.engines.short_lists import LargeLocationEncoding
from locmodel.families.location.infeasibility import why_infeasible


@pytest.mark.parametrize("longest", [1, 2, 4])
def test_the_bound_holds_for_the_whole_problem(longest, seeds):
    proved = unproved = 0
    for seed in seeds(60):
        problem = random_location(seed, clients=5, sites=4)
        if why_infeasible(problem) or len(problem.closed) == len(problem.sites):
            continue
        encoding, best = LargeLocationEncoding(problem), optimum(problem)
        encoding._maker.length, encoding._maker.longest = 1, min(longest, len(encoding.sites))
        least = math.inf if best is None else encoding.objective(best)
        prover = encoding.prover()
        for outcome in (prover.bound(None, Control()), prover.prove(None, Control())):
            assert outcome.bound <= least * (1 + 1e-9), seed
            found = outcome.best and encoding.decode(outcome.best).objective
            assert agree(found, outcome.best and encoding.objective(outcome.best.cost)), seed
            assert agree(found, best) or not outcome.proved, seed
        proved += outcome.proved
        unproved += not outcome.proved
    assert proved > 5 and bool(unproved) == (longest < 4)
