"""Side rules and linear constraints, with one thread."""

import sys
from pathlib import Path

import numpy as np

import locmodel
from benchmarks.common import data, in_new_process, report, run_sections, table
from locmodel import FacilityLocation

PMED = ("pmed6", "pmed11", "pmed16")
MIP_SECONDS = 60


def pmed(name: str) -> FacilityLocation:
    return locmodel.read(data(f"orlib-pmed/{name}.txt"))


def solve(problem, method, seconds, **limits):
    return locmodel.solve(problem, method, time_limit=seconds, threads=1, **limits)


def with_site_rules(problem: FacilityLocation, seed: int = 0) -> FacilityLocation:
    """Opening costs of 10 to 100 and six groups, with limits that the optimum without them breaks:
    one site a group, four fifths of its opening cost, and 1.2 times its least separation."""
    rng, count = np.random.default_rng(seed), len(problem.sites)
    problem = problem.replace(opening_cost=rng.integers(10, 101, count))
    free = solve(problem, "exact", 60).solution
    opened = [problem.sites.index(site) for site in free.open_sites]
    group = rng.integers(problem.p + 1, size=count)
    group[opened[1]] = group[opened[0]]
    apart = problem.distances[np.ix_(opened, opened)][np.triu_indices(len(opened), 1)]
    limits = {"budget": int(0.8 * free.opening_cost), "min_separation": int(1.2 * apart.min()) + 1}
    return problem.replace(group=group, group_max=1, **limits)


def with_service_rules(problem: FacilityLocation, seed: int = 0) -> dict[str, FacilityLocation]:
    """Rules on `serve` that the optimum without them breaks."""
    rng, v = np.random.default_rng(seed), problem.variables
    free = solve(problem, "exact", 60).solution
    clients, sites = problem.clients, problem.sites
    pairs = rng.choice(len(clients), (10, 2), replace=False)
    together = [
        v.serve[clients[a], site] == v.serve[clients[b], site] for a, b in pairs for site in sites
    ]
    weight = rng.integers(-5, 10, problem.distances.shape) * (
        rng.random(problem.distances.shape) < 0.1
    )
    used = sum(weight[clients.index(c), sites.index(s)] for c, s in free.assignment.items())
    total = sum(weight[i, j] * v.serve[clients[i], sites[j]] for i, j in np.argwhere(weight))
    reach = free.mean_distance
    best = solve(problem.replace(objective="max-cover", radius=reach), "heuristic", 1).objective
    within = (problem.distances[:, [sites.index(s) for s in free.open_sites]].min(1) <= reach).sum()
    return {
        "min_load": problem.replace(min_load=int(0.95 * len(clients) / problem.p)),
        "ten pairs together": problem.subject_to(together=together),
        "a row of both signs": problem.subject_to(total <= used - len(clients) // 4),
        "service_level": problem.replace(service_level={reach: (best + within) / 2 / len(clients)}),
    }


def taken(result) -> str:
    """The seconds that a proof took."""
    return f"{result.seconds:.1f}" if result.status == "optimal" else f"over {result.seconds:.0f}"


def warm_up() -> None:
    small = locmodel.generate("p-median", 40, demand=1)
    for problem in (with_site_rules(small), *with_service_rules(small).values()):
        for method in ("exact", "mip"):
            solve(problem, method, 10)


def site_rules() -> None:
    warm_up()
    rows = []
    for name in PMED:
        problem = with_site_rules(pmed(name))
        exact, mip = solve(problem, "exact", 60), solve(problem, "mip", MIP_SECONDS)
        assert exact.status == "optimal" and mip.bound <= exact.objective <= (
            mip.objective or np.inf
        )
        runs = [solve(problem, "heuristic", 2, seed=x, target=exact.objective) for x in range(10)]
        hits, slowest = (
            sum(x.objective == exact.objective for x in runs),
            max(x.seconds for x in runs),
        )
        ratio = mip.seconds / exact.seconds
        rows.append([name, exact.objective, f"{exact.seconds:.2f}", taken(mip), f"{slowest:.2f}"])
        report(f"{name}: exact 10 times as fast as mip", f"at least {ratio:.0f} times", ratio >= 10)
        report(f"{name}: heuristic at the optimum in 2 s", f"{hits} of 10 seeds", hits == 10)
    table(["Instance", "Optimum", "exact, s", "mip, s", "heuristic, slowest s"], rows)


def service_rules() -> None:
    """`mip` is stopped once it has run for long enough to decide the comparison."""
    warm_up()
    rows = []
    for name in PMED:
        for rule, problem in with_service_rules(pmed(name)).items():
            exact = solve(problem, "exact", 600)
            mip = solve(problem, "mip", max(10, exact.seconds))
            assert mip.bound <= exact.objective and exact.bound <= (mip.objective or np.inf)
            found = solve(problem, "heuristic", 2, target=exact.objective).objective
            met = exact.status == "optimal" and exact.seconds <= 1.5 * mip.seconds + 1
            mip_seconds = taken(mip)
            said = f"{exact.seconds:.1f} s against {mip_seconds}"
            report(f"{name}, {rule}: exact within 1.5 times mip plus 1 s", said, met)
            gap = f"{(found or np.inf) / exact.objective - 1:.2%}"
            rows.append([name, rule, exact.objective, f"{exact.seconds:.1f}", mip_seconds, gap])
    table(["Instance", "Rule", "Optimum", "exact, s", "mip, s", "heuristic in 2 s"], rows)


def germany() -> None:
    code = f"""
        import pandas, locmodel
        places = pandas.read_csv({str(data("geonames/germany.csv.gz"))!r}, index_col=0)
        problem = locmodel.FacilityLocation.from_points(
            places[["latitude", "longitude"]], metric="haversine", demand=places["population"],
            sites=places.nlargest(300, "population").index, p=10,
            min_separation=140, service_level={{100: 0.86}},
        )
        result = locmodel.solve(problem, time_limit=30, threads=1)
        children = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
        print(json.dumps([result.status, result.gap, result.seconds, peak() + children]))
    """
    status, gap, seconds, peak = in_new_process(code)
    met = gap is not None and gap <= 0.02 and seconds <= 30.5 and peak <= 2000
    said = f"{status}, gap {gap:.2%}, {seconds:.1f} s, {peak:.0f} MB" if gap is not None else status
    report("Germany: certified within 2% in 30 s and 2 GB", said, met)


def san_francisco() -> None:
    name = "SF_network_distance_candidateStore_16_censusTract_205_new.csv"
    problem = locmodel.read(data(f"real/san-francisco/{name}"), p=8).replace(demand=1)
    v, near = problem.variables, problem.distances <= 5000
    covered = [sum(v.open[problem.sites[j]] for j in np.flatnonzero(row)) >= 1 for row in near]
    twice = problem.replace(objective="max-cover", radius=5000, backup=1).subject_to(
        covered=covered
    )
    for method in ("exact", "mip", "heuristic"):
        result = solve(twice, method, 10, target=145 if method == "heuristic" else None)
        said = f"{result.objective:.0f}, {result.status}, {result.seconds:.2f} s"
        report(f"San Francisco, {method}: 145 tracts covered twice", said, result.objective == 145)


def enumeration(count: int = 5000) -> None:
    """The tests' random problems, on more seeds."""
    sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
    import brute
    import brute_rules

    wrong, infeasible = [], 0
    for seed in range(count):
        problem, rows = brute_rules.random_ruled(seed)
        optimum = brute_rules.optimum(problem, rows)
        infeasible += optimum is None
        for method in ("mip", "exact", "auto"):
            result = solve(problem, method, 60)
            proved = result.status == ("infeasible" if optimum is None else "optimal")
            if not (proved and brute.agree(result.objective, optimum)):
                wrong.append((seed, method))
    said = f"{len(wrong)} differ {wrong[:5]}; {infeasible:,} of {count:,} are infeasible"
    report("mip, exact and auto agree with enumeration", said, not wrong)


if __name__ == "__main__":
    sections = (site_rules, service_rules, germany, san_francisco, enumeration)
    run_sections({section.__name__: section for section in sections}, __doc__)
