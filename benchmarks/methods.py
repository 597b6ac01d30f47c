"""The named methods against their papers, the ant colony's memory, and users' compiled rules."""

import subprocess
import sys
from statistics import mean

import numpy as np
from numba import njit

import locmodel
from benchmarks.common import best_known, data, report, run_sections
from examples.experiments.published import QAPLIB_GAPS


def _gap(name: str, method: str, seconds: float, enough: float) -> tuple[float, float]:
    """The gap in percent and the seconds of a run that stops at a gap of `enough`."""
    file = f"qaplib/{name}.dat"
    known = best_known(file)
    limits = {"time_limit": seconds, "target": known * (1 + enough / 100), "threads": 1}
    result = locmodel.solve(locmodel.read(data(file)), method, **limits)
    return 100 * (result.objective / known - 1), result.seconds


def h_method() -> None:
    gaps = {name: _gap(name, "h", 5, 0)[0] for name in QAPLIB_GAPS}
    print(", ".join(f"{name} {gap:.2f}%" for name, gap in gaps.items()))
    average = mean(gaps.values())
    report(
        "h on the paper's 14 instances, 5 s each, at most 0.594%",
        f"{average:.3f}%",
        average <= 0.594,
    )


def heuristic() -> None:
    for name, row in QAPLIB_GAPS.items():
        gap, seconds = _gap(name, "heuristic", 10, min(row))
        target = f"heuristic on {name} within {min(row)}% in 10 s"
        report(target, f"{gap:.3f}% after {seconds:.2f} s", gap <= min(row) + 1e-9)


def ant_memory() -> None:
    script = (
        "import locmodel, resource, sys;"
        "problem = locmodel.generate('plane', 300);"
        "locmodel.solve(problem, 'aco', structure='stars', evaluations=500);"
        "peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss;"
        "print(peak * (1 if sys.platform == 'darwin' else 1024))"
    )
    peak = int(subprocess.check_output([sys.executable, "-c", script])) / 1e6
    report("aco on stars with 300 points in under 1 GB", f"{peak:.0f} MB", peak < 1000)


def stars_by_hand(plane: locmodel.FacilityLocation) -> locmodel.FragmentaryProblem:
    """The stars structure as a user would write it, with its elements in the same order."""
    distance, opening, size = plane.distances.copy(), plane.opening_cost.copy(), len(plane.sites)
    one, other = np.triu_indices(size)
    rising = np.argsort(np.where(one == other, opening[one], distance[one, other]), kind="stable")
    edges = np.column_stack((one, other))[rising]
    alone, paired, centre, ray = range(4)
    role, hub, placed = range(3)  # the rows of the state; the last holds one count

    @njit
    def can_join(state, edge):
        first, second = state[role, edge[0]], state[role, edge[1]]
        return min(first, second) == alone and max(first, second) != ray

    @njit
    def on_join(state, edge):
        new, old = (edge[0], edge[1]) if state[role, edge[0]] == alone else (edge[1], edge[0])
        state[hub, new] = old
        state[placed, 0] += 1
        if new == old:
            state[role, new] = centre
        elif state[role, old] == alone:
            state[role, new] = state[role, old] = paired
            state[hub, old] = new
            state[placed, 0] += 1
        else:
            if state[role, old] == paired:
                state[role, state[hub, old]] = ray
            state[role, new], state[role, old] = ray, centre

    @njit
    def is_complete(state):
        return state[placed, 0] == size

    @njit
    def cost(state):
        total = 0.0
        for vertex in range(size):
            other = state[hub, vertex]
            if state[role, vertex] == centre:
                total += opening[vertex]
            elif state[role, vertex] == ray:
                total += distance[vertex, other]
            elif vertex < other:
                total += min(opening[vertex], opening[other]) + distance[vertex, other]
        return total

    state = np.zeros((3, size), np.int64)
    return locmodel.FragmentaryProblem(
        edges, can_join, cost, state=state, on_join=on_join, is_complete=is_complete, rescan=False
    )


def join_rule() -> None:
    plane = locmodel.generate("plane", 100)
    own = stars_by_hand(plane)
    for method, evaluations in (("annealing", 300_000), ("sfla", 3000)):
        built_in, by_hand = (
            min(
                (locmodel.solve(problem, text, evaluations=evaluations) for _ in range(3)),
                key=lambda result: result.seconds,
            )
            for problem, text in ((plane, f"{method}:structure=stars"), (own, method))
        )
        ratio = by_hand.seconds / built_in.seconds
        objectives = f"objectives {by_hand.objective:.1f} and {built_in.objective:.1f}"
        target = f"a numba stars rule within 3 times the built-in one's time, in {method}"
        report(target, f"{ratio:.2f} times; {objectives}", ratio <= 3)


if __name__ == "__main__":
    sections = {"h": h_method, "heuristic": heuristic, "memory": ant_memory, "rule": join_rule}
    run_sections(sections, __doc__)
