"""Location with capacities, and the center and covering objectives, with one thread."""

import math
import statistics

import numpy as np

import locmodel
from benchmarks.common import data, report, run_sections
from benchmarks.proving import Row, excess, proves, rows, solve, solve_apart, warm_up


def auto_gaps(chosen: list[Row]) -> list[float]:
    """What `auto` reaches in 10 s. Its proofs and bounds are checked on the way."""
    results = [(row, solve(row, "auto", 10)) for row in chosen]
    proved = sum(proves(row, result) for row, result in results)
    wrong = sum(excess(row, result.bound) > 0 for row, result in results)
    said = f"{wrong} above it; {proved} of {len(chosen)} proved"
    report("the bound is at most the best known value", said, not wrong)
    return [excess(row, result.objective) for row, result in results]


def holmberg() -> None:
    warm_up(capacity=11)
    gaps = auto_gaps(rows("holmberg", "sscflp"))
    hits = gaps.count(0)
    report("Holmberg: auto at the optimum on 33 of 36", f"{hits} of {len(gaps)}", hits >= 33)
    report("Holmberg: within 0.2% on the rest", f"at most {max(gaps):.3f}%", max(gaps) <= 0.2)


def holmberg_heuristic() -> None:
    """A search that has reached the optimum is stopped, as it has nothing more to find."""
    warm_up(capacity=11)
    mean = statistics.mean(
        excess(row, solve(row, "heuristic", 2, target=float(row["value"])).objective)
        for row in rows("holmberg", "sscflp")
    )
    report("Holmberg: heuristic within 0.5% on average in 2 s", f"{mean:.3f}%", mean <= 0.5)


def pmedcap() -> None:
    warm_up(capacity=11)
    mean = statistics.mean(auto_gaps(rows("orlib-pmedcap", "cpmp")))
    report("pmedcap: auto within 0.2% on average in 10 s", f"{mean:.3f}%", mean <= 0.2)


def split() -> None:
    warm_up(capacity=11, split_demand=True)
    gaps = auto_gaps(rows("orlib-cap", "cflp"))
    said = f"{gaps.count(0)} of {len(gaps)}"
    report("orlib-cap with split demand: auto at the optimum in 10 s", said, not any(gaps))


def capa() -> None:
    warm_up(capacity=11)
    for problem, kind in (("cflp", "split demand"), ("sscflp", "one source")):
        (row,) = rows("orlib-uncap/capa.txt", problem, "capacity=8000")
        objective, gap, peak = solve_apart(row, "auto", 60)
        above, name = excess(row, objective), f"capa, capacity 8000, {kind}"
        report(f"{name}: within 0.5% in 60 s", f"{above:.3f}%", above <= 0.5)
        report(f"{name}: a certified gap under 2%", f"{gap:.3f}%", gap < 2)
        report(f"{name}: 2 GB", f"{peak:.0f} MB", peak < 2000)


def many_clients() -> None:
    """Not targets: the certified gaps on 10,000 random clients, and on Yang's tight packings."""
    warm_up(capacity=11)
    rng = np.random.default_rng(1)
    points, demand = 1000 * rng.random((10_000, 2)), rng.integers(1, 20, 10_000)
    depots = {
        "sites": 1000 * rng.random((300, 2)),
        "opening_cost": rng.uniform(5e4, 2e5, 300),
        "capacity": rng.integers(1000, 3000, 300),
    }
    for name, keywords in (
        ("p = 100", {"p": 100, "capacity": 1.1 * demand.sum() / 100}),
        ("300 sites with opening costs", depots),
    ):
        problem = locmodel.FacilityLocation.from_points(points, demand=demand, **keywords)
        result = locmodel.solve(problem, time_limit=10, threads=1)
        print(f"  10,000 clients, {name}: gap {result.gap:.2%} in {result.seconds:.1f} s")
    auto_gaps(rows("yang", "sscflp"))


def center() -> None:
    warm_up(objective="center")
    gaps = auto_gaps(rows("orlib-pmed", "pcenter"))
    said = f"{gaps.count(0)} of {len(gaps)}"
    report("center: the published optimum on every pmed file in 10 s", said, not any(gaps))


def san_francisco() -> None:
    folder = data("real/san-francisco")
    city = locmodel.read(
        folder / "SF_demand_205_centroid_uniform_weight.csv",
        sites=folder / "SF_store_site_16_longlat.csv",
        distances=folder / "SF_network_distance_candidateStore_16_censusTract_205_new.csv",
        id="NAME",
        demand="POP2000",
        p=4,
    )
    for objective, keywords, known in (
        ("cost", {"p": 4}, 2848268129.7145),
        ("center", {"p": 4}, 7403.0638),
        ("max-cover", {"p": 4, "radius": 5000}, 875247),
        ("set-cover", {"p": None, "radius": 5000}, 8),
    ):
        result = locmodel.solve(city.replace(objective=objective, **keywords), threads=1)
        met = result.status == "optimal" and math.isclose(result.objective, known, abs_tol=1e-4)
        said = f"{result.objective:.4f}, {result.status} in {result.seconds:.2f} s"
        report(f"San Francisco, {objective}: {known} proved", said, met)


if __name__ == "__main__":
    sections = (
        holmberg,
        holmberg_heuristic,
        pmedcap,
        split,
        capa,
        many_clients,
        center,
        san_francisco,
    )
    run_sections({section.__name__: section for section in sections}, __doc__)
