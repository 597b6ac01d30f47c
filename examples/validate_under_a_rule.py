"""Validate two heuristics of your own under a side constraint. One of them forgets it.

The rule is stated once. The proof of each optimum and the check of each answer then follow it.
"""

from itertools import product

import locmodel

MOST_STAFF = 7


def crew(site):
    """The staff that a site needs."""
    return 1 + site % 4


def staffed(problem):
    """The same problem, with a limit on the staff of all open sites."""
    v = problem.variables
    return problem.subject_to(staff=sum(crew(s) * v.open[s] for s in problem.sites) <= MOST_STAFF)


def swaps(problem, allowed):
    """From the sites with the smallest crews, make the best allowed swap while any saves."""

    def total(sites):
        """The labels of generated sites are also their positions."""
        return problem.opening_cost[sites].sum() + problem.costs[:, sites].min(axis=1).sum()

    chosen = sorted(problem.sites, key=crew)[: problem.p]
    while True:
        moves = product(chosen, sorted(set(problem.sites) - set(chosen)))
        plans = ([new if site == old else site for site in chosen] for old, new in moves)
        if (best := min([chosen, *filter(allowed, plans)], key=total)) is chosen:
            return chosen
        chosen = best


def careful(problem):
    return swaps(problem, lambda sites: sum(map(crew, sites)) <= MOST_STAFF)


def careless(problem):
    return swaps(problem, lambda sites: True)


problems = [staffed(locmodel.generate("plane", size, seed=size, p=4)) for size in (15, 20, 25)]
study = locmodel.compare(problems, [careful, careless], seeds=1, workers=0)
print(study.conclusion)

first = problems[0]
try:
    locmodel.evaluate(first, careless(first))
except locmodel.InvalidSolution as error:
    print(f"\n{error}")
for use in locmodel.evaluate(first, careful(first)).rules:
    print(f"The careful plan has {use.value:g} {use.rule}, and {use.slack:g} to spare.")
