"""Nine methods on fourteen QAPLIB instances: table 1 of Hulianytskyi and Hobov (2006).

It needs the instances' .dat files from QAPLIB. A run's limit is the paper's divided by --speedup,
and at most --longest seconds. It ends early at the best known value.
"""

import os
import sys
from pathlib import Path

import numpy as np
from harness import gap, options, progress, table
from published import QAPLIB_BEST, QAPLIB_GAPS, QAPLIB_METHODS, QAPLIB_SECONDS

import locmodel

QUICK = {"instances": ["els19", "chr20b", "nug21", "lipa40a"], "speedup": 50.0, "longest": 0.5}
FULL = {"instances": list(QAPLIB_GAPS), "speedup": 10.0, "longest": 3.0}


def folder_option(parser):
    parser.add_argument(
        "--data",
        default=os.environ.get("LOCMODEL_DATA"),
        help="the folder that holds the .dat files, or qaplib/ with them; LOCMODEL_DATA by default",
    )


def files_in(folder, names):
    places = [Path(folder), Path(folder, "qaplib")] if folder else []
    paths = {path.stem: path for place in places for path in place.glob("*.dat")}
    if missing := [f"{name}.dat" for name in names if name not in paths]:
        print(
            f"This experiment needs {', '.join(missing)} from QAPLIB"
            f"{f', which {folder} lacks' if folder else ''}. Put the files in a folder, and name "
            "it with --data or LOCMODEL_DATA. The other three experiments need no files.",
            file=sys.stderr,
        )
        sys.exit(2)
    return paths


def gaps_on(name, path, chosen):
    problem, best = locmodel.read(path), QAPLIB_BEST[name]
    limit = min(QAPLIB_SECONDS[name] / chosen.speedup, chosen.longest)
    return [
        gap(locmodel.solve(problem, method, time_limit=limit, target=best, threads=1), best)
        for method in progress(QAPLIB_METHODS, name)
    ]


def main():
    chosen = options(__doc__, QUICK, FULL, folder_option)
    names, paths = chosen.instances, files_in(chosen.data, chosen.instances)
    ours = np.array([gaps_on(name, paths[name], chosen) for name in names])
    papers = np.array([QAPLIB_GAPS[name] for name in names])
    lines = [*zip(names, ours, papers, strict=True), ("Mean", ours.mean(0), papers.mean(0))]
    rows = [[name, *map("{:.2f} ({:.2f})".format, our, paper)] for name, our, paper in lines]
    title = "Gaps to the best known values in percent: ours (the paper's)"
    table(title, ["Instance", *QAPLIB_METHODS], rows)


if __name__ == "__main__":
    main()
