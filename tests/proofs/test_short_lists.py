"""Bounds and proofs where each client lists only its nearest sites, as on very large problems."""

import math

import pytest
from brute import agree, optimum, random_location

from exact.control import Control
from locmodel.families.location.engines.short_lists import ShortListsEngine
from locmodel.families.location.infeasibility import why_infeasible


@pytest.mark.parametrize("longest", [1, 2, 4])
def test_the_bound_holds_for_the_whole_problem(longest, seeds):
    proved = unproved = 0
    for seed in seeds(60):
        problem = random_location(seed, clients=5, sites=4)
        if why_infeasible(problem) or len(problem.closed) == len(problem.sites):
            continue
        engine, best = ShortListsEngine(problem), optimum(problem)
        engine._maker.length, engine._maker.longest = 1, min(longest, len(engine.sites))
        least = math.inf if best is None else engine.objective(best)
        prover = engine.prover()
        for outcome in (prover.bound(None, Control()), prover.prove(None, Control())):
            assert outcome.bound <= least * (1 + 1e-9), seed
            found = outcome.best and engine.decode(outcome.best).objective
            assert agree(found, outcome.best and engine.objective(outcome.best.cost)), seed
            assert agree(found, best) or not outcome.proved, seed
        proved += outcome.proved
        unproved += not outcome.proved
    assert proved > 5 and bool(unproved) == (longest < 4)
