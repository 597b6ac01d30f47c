"""Four methods on series of uniform random QAPs: tables 3 and 4 of Hulianytskyi and Hobov (2006).

The measure is the improvement over a random start, which the four share on each instance.
"""

import numpy as np
from harness import gap, options, positive, progress, table
from published import RANDOM_QAP_DEVIATIONS, RANDOM_QAP_SECONDS
from scipy.stats import t as student

import locmodel

QUICK = {"sizes": [20, 30, 40], "instances": 5, "evaluations": 1_000_000}
FULL = {"sizes": list(RANDOM_QAP_SECONDS), "instances": 20, "evaluations": 5_000_000}


def inner_option(parser):
    summary = "the limit of one G run in multistart-g and h; by default it fits the budget"
    parser.add_argument("--inner-evaluations", type=positive(int), metavar="N", help=summary)


def paper_methods(inner_evaluations):
    inner = {"level_step": 0.1, "threshold": 1.4, "inner_evaluations": inner_evaluations}
    outer = {"population": 50, "half_intervals": 3, "pairs": "best-worst", "stop": "pairs"}
    return [
        locmodel.Method("descent"),
        locmodel.Method("annealing"),
        locmodel.Method("multistart-g", **inner),
        locmodel.Method("h", **outer, **inner),
    ]


def series(methods, size, count, evaluations):
    """The improvements in percent, and the seconds: a row an instance, a column a method."""
    improvements, seconds = [], []
    for seed in progress(range(count), f"n = {size}"):
        problem = locmodel.generate("qap", size, seed=seed)
        results = [locmodel.solve(problem, each, evaluations=evaluations) for each in methods]
        improvements.append([-gap(result, result.trace[0].objective) for result in results])
        seconds.append([result.seconds for result in results])
    return np.array(improvements), np.array(seconds)


def beside(ours, paper, digits):
    """Our figures, each with the paper's if it has that size."""
    theirs = [f" ({value:g})" for value in paper] if paper else [""] * len(ours)
    return [f"{value:.{digits}f}{text}" for value, text in zip(ours, theirs, strict=True)]


def main():
    chosen = options(__doc__, QUICK, FULL, inner_option)
    methods = paper_methods(chosen.inner_evaluations)
    count = max(chosen.instances, 2)  # a deviation takes two
    means, deviations, times = [], [], []
    for size in chosen.sizes:
        improvements, seconds = series(methods, size, count, chosen.evaluations)
        deviation = improvements.std(axis=0, ddof=1)
        interval = student.ppf(0.975, count - 1) * deviation / np.sqrt(count)
        means.append([size, *map("{:.2f} ± {:.2f}".format, improvements.mean(axis=0), interval)])
        deviations.append([size, *beside(deviation, RANDOM_QAP_DEVIATIONS.get(size), 2)])
        times.append([size, *beside(seconds.mean(axis=0), RANDOM_QAP_SECONDS.get(size), 3)])
    header = ["n", *(method.name for method in methods)]
    table("Mean improvement in percent, with its 95% confidence interval", header, means)
    table("Its standard deviation: ours (the paper's)", header, deviations)
    table("Mean seconds: ours (the paper's, at 900 MHz)", header, times)


if __name__ == "__main__":
    main()
