"""Reading public and planners' files, and the command line on them.

Run as ``python -m benchmarks.files [SECTION...]``, with LOCMODEL_DATA set.
"""

import json
import math
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import openpyxl

import locmodel
from benchmarks.common import data, known_rows, report, run_sections

#: The keywords that the problems of best_known.csv add to their files.
_KEYWORDS = {"cflp": {"split_demand": True}, "pcenter": {"objective": "center"}}


def _command(*arguments: Any) -> tuple[subprocess.CompletedProcess[str], float]:
    started = time.perf_counter()
    line = [sys.executable, "-m", "locmodel", *map(str, arguments)]
    done = subprocess.run(line, capture_output=True, text=True, check=False)
    return done, time.perf_counter() - started


def _solved(*arguments: Any) -> tuple[dict[str, Any], float]:
    done, seconds = _command("solve", *arguments, "--threads", 1, "--json")
    failure = {"status": done.stderr.strip(), "objective": math.nan}
    return json.loads(done.stdout) if done.returncode == 0 else failure, seconds


def _read(row: dict[str, str]) -> Any:
    typed = dict(option.split("=") for option in row["options"].split())
    options: Any = {name: int(x) if x.isdigit() else x for name, x in typed.items()}
    return locmodel.read(data(row["file"]), **options, **_KEYWORDS.get(row["problem"], {}))


def public_files() -> None:
    """Every benchmark file reads, and every published solution has its published value."""
    started, faults, solutions = time.perf_counter(), [], 0
    rows = {row["file"]: row for row in reversed(known_rows())}
    for name, row in rows.items():
        try:
            problem = _read(row)
            for path in data(name).with_suffix(".sln"), data(name + ".opt"):
                if path.exists():
                    solutions += 1
                    value = locmodel.read_solution(path, problem).objective
                    excess = value - float(row["value"])  # a later record may beat the file
                    if excess < -0.01 or (excess > 0.01 and row["status"] == "optimal"):
                        faults.append(f"{path.name} has {value:,.12g}, not {row['value']}")
        except locmodel.InputError as error:
            faults.append(str(error))
    seconds = time.perf_counter() - started
    measured = f"{len(rows)} files and {solutions} solutions in {seconds:.1f} s"
    report("public files read, solutions match", "; ".join([measured, *faults]), not faults)


def start() -> None:
    for arguments in ["--help"], ["solve", "--help"]:
        seconds = min(_command(*arguments)[1] for _ in range(3))
        report(f"locmodel {' '.join(arguments)} under 0.5 s", f"{seconds:.2f} s", seconds < 0.5)


def cities() -> None:
    with tempfile.TemporaryDirectory() as folder:
        picture = Path(folder, "map.png")
        arguments = data("real/cities/us-cities-top-1k.csv"), "--p", 10, "--plot", picture
        print(f"The first run, with any compilation, took {_solved(*arguments)[1]:.1f} s.")
        found, seconds = _solved(*arguments)
        met = found["status"] == "optimal" and picture.exists() and seconds < 10
    target = "1,000 cities, p = 10, proved, with a map, under 10 s"
    report(target, f"{found['status']} in {seconds:.1f} s for the whole command", met)


def san_francisco() -> None:
    folder = data("real/san-francisco")
    [tracts], [stores], [roads] = (folder.glob(f"SF_{x}*") for x in ("demand", "store", "network"))
    files = tracts, "--sites", stores, "--distances", roads, "--id", "NAME", "--demand", "POP2000"
    for flags, value in {
        "--p 4": 2848268129.7145,
        "--p 4 --objective center": 7403.0638,
        "--p 4 --objective max-cover --radius 5000": 875247,
        "--objective set-cover --radius 5000": 8,
    }.items():
        found, _ = _solved(*files, *flags.split())
        met = found["status"] == "optimal" and abs(found["objective"] - value) < 1e-3
        measured = f"{found['objective']:.4f}, {found['status']}"
        report(f"San Francisco {flags} gives {value}", measured, met)


def brighton() -> None:
    folder = data("real/brighton")
    files = [folder / "brighton_demand.csv", "--p", 3]
    files += ["--sites", folder / "brighton_sites_existing.geojson"]
    files += ["--distances", folder / "brighton_travel_matrix_driving.csv"]
    for flags, published in ([], 106_219_187.05), (["--must-open", "existing"], 127_934_022.09):
        result, _ = _solved(*files, *flags)
        is_met = result["status"] == "optimal" and abs(result["objective"] - published) < 0.01
        report(f"Brighton {' '.join(flags)}".strip(), f"{result['objective']:,.2f}", is_met)


def other_real_files() -> None:
    for line in (
        "piedmont.graphml --weight length --p 5 --drop-unreachable",
        "layout/movimentacoes9.csv --locations layout/custos9.csv",
        "layout/loc5.csv --p 1",
        "semicolons/example_demand_locations.csv --p 3 "
        "--sites semicolons/example_facility_locations.csv",
    ):
        words = [data(f"real/{word}") if "." in word else word for word in line.split()]
        found, _ = _solved(*words)
        measured = f"{found['objective']:,.12g}, {found['status']}"
        report(f"solve {line}", measured, found["status"] in ("optimal", "feasible"))


def piedmont() -> None:
    path = data("real/piedmont.graphml")
    streets = nx.read_graphml(path, force_multigraph=True)
    for _, _, edge in streets.edges(data=True):
        edge["length"] = float(edge["length"])
    lengths = dict(nx.all_pairs_dijkstra_path_length(streets, weight="length"))
    for direction in ("to_site", "from_site"):
        problem = locmodel.read(path, weight="length", direction=direction)
        nodes = problem.clients
        theirs = np.array([[lengths[u].get(v, np.inf) for v in nodes] for u in nodes])
        theirs = theirs if direction == "to_site" else theirs.T
        same = np.isclose(problem.distances, theirs, rtol=1e-12, atol=0)
        measured = f"{same.sum():,} of {same.size:,} pairs"
        report(f"Piedmont equals networkx's Dijkstra, {direction}", measured, same.all())


def _rows(count: int) -> list[list[Any]]:
    rng = np.random.default_rng(0)
    columns = rng.uniform(25, 49, count), rng.uniform(-124, -67, count), rng.integers(1, 999, count)
    rows = zip(*(column.round(6).tolist() for column in columns), strict=True)
    return [["id", "lat", "lon", "demand"], *([f"c{at}", *row] for at, row in enumerate(rows))]


def _save(rows: list[list[Any]], kind: str, path: Path) -> None:
    if kind == "CSV of pairs":
        pairs = ([f"c{at // 50}", f"s{at % 50}", row[1]] for at, row in enumerate(rows[1:]))
        rows = [["origin", "destination", "distance"], *pairs]
    text = "".join(",".join(map(str, row)) + "\n" for row in rows)
    path.write_text(text.replace(",", ";").replace(".", ",") if "commas" in kind else text)


def reading_speed() -> None:
    """benchmarks.workbooks times the workbooks."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "clients")
        for kind in ("CSV", "CSV with decimal commas", "CSV of pairs"):
            seconds = []
            for count in (1000, 100_000, 1_000_000):  # the first takes the imports
                _save(_rows(count), kind, path)
                started = time.perf_counter()
                locmodel.read(path, p=10)
                seconds.append(time.perf_counter() - started)
            _, small, large = seconds
            measured = f"{small:.2f} s for 100,000 rows, {large:.2f} s for 1,000,000"
            report(f"reading {kind} is linear, under 2 s", measured, large < 15 * small < 30)


def formulas() -> None:
    labels = ["=1+1", "+1", "-1", "@A1"]
    problem = locmodel.FacilityLocation.from_points({x: (at, 0) for at, x in enumerate(labels)})
    with tempfile.TemporaryDirectory() as folder:
        for name in ("plan.xlsx", "plan.csv"):
            locmodel.write(locmodel.evaluate(problem, labels), Path(folder, name))
        cells = openpyxl.load_workbook(Path(folder, "plan.xlsx"))["Assignment"]["A"][1:]
        lines = Path(folder, "plan.csv").read_text().splitlines()[1:]
    kept = sum(cell.data_type == "s" and cell.value in labels for cell in cells)
    kept += sum(line.startswith("'") for line in lines)
    report("labels that start with = + - @ stay text", f"{kept} of 8 cells", kept == 8)


if __name__ == "__main__":
    warnings.simplefilter("ignore", locmodel.InputWarning)
    sections = (public_files, start, cities, san_francisco, brighton, other_real_files, piedmont)
    run_sections({x.__name__: x for x in (*sections, reading_speed, formulas)}, __doc__)
