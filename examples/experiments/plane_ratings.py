"""Descent, the evolutionary algorithm and the ant colony on random points in the plane.

The experiment of Kozin, Polyuga and Sardak (2019), with the gaps to the proven optima added.
"""

import numpy as np
from harness import STRUCTURES, gap, options, progress, proved_instances, table
from published import RATINGS
from scipy.stats import rankdata

import locmodel

QUICK = {"instances": 6, "sizes": [20, 30], "evaluations": 3000, "structures": list(STRUCTURES)}
FULL = QUICK | {"instances": 100, "sizes": [20, 30, 40], "evaluations": 10_000}

#: Descent restarts, so that all three make the same number of evaluations.
METHODS = {"descent": "descent:restarts=true", "ea": "ea", "aco": "aco"}


def gaps_on(structure, instances, evaluations):
    """A row for each instance, and a column for each method."""
    settings = {"evaluations": evaluations, **STRUCTURES[structure]}
    return np.array(
        [
            [
                gap(locmodel.solve(problem, method, **settings), optimum)
                for method in METHODS.values()
            ]
            for problem, optimum in progress(instances, structure)
        ]
    )


def rows_of(structure, gaps):
    """Points are 3, 2 and 1 by rank, scaled to 100 instances; methods that tie share theirs."""
    points = 100 * (4 - rankdata(gaps, axis=1)).mean(axis=0)
    firsts = (gaps == gaps.min(axis=1, keepdims=True)).sum(axis=0)
    for name, own, rating, first in zip(METHODS, gaps.T, points, firsts, strict=True):
        to_optimum = f"{own.mean():.2f}%", f"{own.max():.2f}%", (own == 0).sum()
        yield structure, name, RATINGS[name], f"{rating:.1f}", first, *to_optimum


def main():
    chosen = options(__doc__, QUICK, FULL)
    instances = proved_instances("plane", chosen.sizes, chosen.instances)
    rows = []
    for structure in chosen.structures:
        rows += rows_of(structure, gaps_on(structure, instances, chosen.evaluations))
    header = "Structure, Method, Paper's points, Our points, First, Mean gap, Worst gap, Optimal"
    table("Points for each 100 instances, and gaps to the optimum", header.split(", "), rows)


if __name__ == "__main__":
    main()
