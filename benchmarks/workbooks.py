"""Reading 100,000 rows from a workbook, beside an earlier release.

LOCMODEL_RELEASE names the Python of an environment in which that release is installed. Files are
written by openpyxl, and by XlsxWriter and LibreOffice where those are installed.
"""

import importlib.util
import json
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import openpyxl

from benchmarks.common import report, run_sections, table
from benchmarks.release import output, pythons

ROWS, TURNS, ALLOWED = 100_000, 3, 0.2
#: A small file is read first, to take the imports. Processor time is less disturbed by other work.
TIMED = """
import json, sys, time, locmodel
locmodel.read(sys.argv[1], p=1)
started = time.process_time()
problem = locmodel.read(sys.argv[2], p=10)
print(json.dumps([time.process_time() - started, problem.fingerprint]))
"""


def clients(count: int) -> list[list[object]]:
    rng = np.random.default_rng(0)
    columns = rng.uniform(25, 49, count), rng.uniform(-124, -67, count), rng.integers(1, 999, count)
    values = zip(*(column.round(6).tolist() for column in columns), strict=True)
    rows = ([f"c{at}", *row, f"Region {at % 50}"] for at, row in enumerate(values))
    return [["id", "lat", "lon", "demand", "region"], *rows]


def by_openpyxl(rows: list[list[object]], path: Path) -> Path:
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in rows:
        sheet.append(row)
    book.save(path)
    return path


def by_xlsxwriter(rows: list[list[object]], path: Path, inline: bool) -> Path:
    import xlsxwriter

    with xlsxwriter.Workbook(path, {"constant_memory": inline}) as book:
        sheet = book.add_worksheet()
        for at, row in enumerate(rows):
            sheet.write_row(at, 0, row)
    return path


def by_libreoffice(path: Path, extension: str) -> Path:
    folder = path.parent / "saved"
    profile = f"-env:UserInstallation={(path.parent / 'profile').as_uri()}"
    line = ["soffice", profile, "--headless", "--convert-to", extension, "--outdir", folder, path]
    subprocess.run(line, check=True, capture_output=True)
    return folder / f"{path.stem}.{extension}"


def xlsx_files(folder: Path) -> Iterator[tuple[str, Path]]:
    rows = clients(ROWS)
    yield "openpyxl", (first := by_openpyxl(rows, folder / "openpyxl.xlsx"))
    if importlib.util.find_spec("xlsxwriter"):
        yield "XlsxWriter, shared strings", by_xlsxwriter(rows, folder / "shared.xlsx", False)
        yield "XlsxWriter, inline strings", by_xlsxwriter(rows, folder / "inline.xlsx", True)
    else:
        print("skipped: XlsxWriter is not installed", flush=True)
    if shutil.which("soffice"):
        yield "LibreOffice", by_libreoffice(first, "xlsx")
    else:
        print("skipped: LibreOffice is not installed", flush=True)


def timed(python: str, small: Path, path: Path) -> tuple[float, str]:
    seconds, fingerprint = json.loads(output(python, "-c", TIMED, str(small), str(path)))
    return seconds, fingerprint


def xlsx() -> None:
    """The versions take turns, and the turn with the median ratio is shown."""
    if not (both := pythons()):
        return
    rows, ratios, is_same = [], [], True
    with tempfile.TemporaryDirectory() as folder:
        small = by_openpyxl(clients(5), Path(folder, "small.xlsx"))
        for writer, path in xlsx_files(Path(folder)):
            turns = [[timed(python, small, path) for python in both] for _ in range(TURNS)]
            (old, before), (new, after) = sorted(turns, key=lambda x: x[1][0] / x[0][0])[TURNS // 2]
            rows.append((writer, f"{old:.2f}", f"{new:.2f}", f"{new / old:.3f}"))
            ratios.append(new / old)
            is_same &= before == after
    table(("Written by", "Release, s", "This version, s", "Ratio"), rows)
    report("A fifth of the release's time", f"{max(ratios):.3f} at worst", max(ratios) <= ALLOWED)
    report("The same fingerprints", f"{len(rows)} files", is_same)


def others() -> None:
    """XLS and ODS as LibreOffice saves them. An XLS sheet ends at row 65,536."""
    if not shutil.which("soffice"):
        print("skipped: LibreOffice is not installed", flush=True)
        return
    rows, is_same = [], True
    with tempfile.TemporaryDirectory() as folder:
        small = by_openpyxl(clients(5), Path(folder, "small.xlsx"))
        for extension, count in ("xls", 65_000), ("ods", ROWS):
            path = by_openpyxl(clients(count), Path(folder, "clients.xlsx"))
            seconds, fingerprint = timed(sys.executable, small, by_libreoffice(path, extension))
            rows.append((extension.upper(), f"{count:,}", f"{seconds:.2f}"))
            is_same &= fingerprint == timed(sys.executable, small, path)[1]
    table(("Format", "Rows", "Seconds"), rows)
    report("The same fingerprints as from XLSX", f"{len(rows)} files", is_same)


if __name__ == "__main__":
    run_sections({f.__name__: f for f in (xlsx, others)}, __doc__)
