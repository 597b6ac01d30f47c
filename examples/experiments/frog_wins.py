"""Shuffled frog leaping against random search and descent, on random graphs.

The experiment of Kozin, Narzullaev and Allomov (2023), with the gaps to the proven optima added.
"""

import numpy as np
from harness import STRUCTURES, gap, options, progress, proved_instances, table
from published import FROG_WINS

import locmodel

QUICK = {"instances": 6, "sizes": [20, 30], "evaluations": 3000, "structures": list(STRUCTURES)}
FULL = QUICK | {"instances": 100, "sizes": [20, 30, 40], "evaluations": 10_000}

#: The paper does not say whether its local search restarts, so both kinds run.
METHODS = "sfla", "random", "descent", "descent:restarts=true"


def gaps_on(structure, instances, evaluations):
    """Random search gets as many evaluations as the frogs, and descent as much time."""
    settings = {"threads": 1, **STRUCTURES[structure]}
    gaps = []
    for problem, optimum in progress(instances, structure):
        results = [
            locmodel.solve(problem, method, evaluations=evaluations, **settings)
            for method in METHODS[:2]
        ]
        results += [
            locmodel.solve(problem, method, time_limit=results[0].seconds, **settings)
            for method in METHODS[2:]
        ]
        gaps.append([gap(result, optimum) for result in results])
    return np.array(gaps)


def rows_of(structure, gaps):
    frogs = gaps[:, 0]
    for method, own in zip(METHODS, gaps.T, strict=True):
        outcomes = ["", "", "", ""]
        if method != "sfla":
            shares = FROG_WINS[method.partition(":")[0]], frogs < own, frogs == own, frogs > own
            outcomes = [f"{np.mean(share):.0%}" for share in shares]
        yield structure, method, *outcomes, f"{own.mean():.2f}%", (own == 0).sum()


def main():
    chosen = options(__doc__, QUICK, FULL)
    instances = proved_instances("graph", chosen.sizes, chosen.instances)
    rows = []
    for structure in chosen.structures:
        rows += rows_of(structure, gaps_on(structure, instances, chosen.evaluations))
    header = "Structure, Method, Paper: frogs win, Frogs win, Tie, Frogs lose, Mean gap, Optimal"
    table("The frogs against each method, and gaps to the optimum", header.split(", "), rows)


if __name__ == "__main__":
    main()
