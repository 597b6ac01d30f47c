"""Files that are too large, that claim to be, or that expand without bound."""

import bz2
import gzip
import io
import lzma
import tracemalloc
import zipfile
from pathlib import Path

import openpyxl
import pytest

import locmodel
from locmodel import InputError
from locmodel.io import limits

LAUGHS = '<!DOCTYPE a [<!ENTITY a "ha"><!ENTITY b "&a;&a;&a;&a;">]>'


def workbook_with(sheet):
    """A valid workbook, but for the XML of its sheet."""
    plain, changed = io.BytesIO(), io.BytesIO()
    openpyxl.Workbook().save(plain)
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(changed, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, sheet if name.endswith("sheet1.xml") else old.read(name))
    return changed.getvalue()


def sheet_of(rows):
    space = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    return f'<worksheet xmlns="{space}"><sheetData>{rows}</sheetData></worksheet>'


HOSTILE = {
    "qaplib": (lambda: "1000000000\n1 2\n", "1,000,000,000 facilities"),
    "orlib": (lambda: "1000000000 1000000000\n1 2\n", "1,000,000,000 sites"),
    "orlib within the limits": (lambda: "1000000 1000000\n1 2\n", "truncated"),
    "pmed": (lambda: "1000000000 1 1\n1 2 3\n", "1,000,000,000 nodes"),
    "pmed within the limits": (lambda: "1000000 1 1\n1 2 3\n", "cannot join"),
    "ufllib": (lambda: "FILE: a\n1000000000 5 0\n1 2\n", "1,000,000,000 sites"),
    "pmedcap": (lambda: "1\n1 0\n1000000000 1 1\n1 0 0 1\n", "1,000,000,000 points"),
    "tsplib": (lambda: "DIMENSION: 1000000000\nNODE_COORD_SECTION\n1 0 0\n", "limit"),
    "gzip": (lambda: gzip.compress(bytes(2**20)) * 400, "expands"),
    "bzip2": (lambda: bz2.compress(bytes(2**20)) * 400, "expands"),
    "xz": (lambda: lzma.compress(bytes(2**20), preset=0) * 400, "expands"),
    "workbook": (lambda: workbook_with(" " * 20 * 2**20), "expands"),
    "workbook entities": (lambda: workbook_with(LAUGHS + "<a>&b;</a>"), "entities"),
    "graphml entities": (lambda: LAUGHS + "<graphml>&b;</graphml>", "entities"),
    "graphml depth": (lambda: "<graphml>" + "<a>" * 100_000, "nested elements"),
    "json depth": (lambda: "[" * 500_000, "not valid JSON"),
    "rows": (lambda: "id,x,y\n" + "\n" * 2_000_001 + "a,0,0", "rows"),
    "columns": (lambda: "id,x,y" + ",a" * 30_000 + "\na,0,0\n", "columns"),
}


@pytest.mark.parametrize("kind", HOSTILE)
def test_a_refusal_comes_before_the_memory_is_taken(save, kind):
    make, message = HOSTILE[kind]
    name = save(make())
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=message):
            locmodel.read(name)
        assert tracemalloc.get_traced_memory()[1] < 40 * 2**20
    finally:
        tracemalloc.stop()


def test_a_file_past_the_limit_is_not_read():
    with Path("huge").open("wb") as file:
        file.truncate(limits.MOST_BYTES + 1)
    with pytest.raises(InputError, match="268,435,457 bytes"):
        locmodel.read("huge")


def test_a_far_row_of_a_workbook_is_refused(read, monkeypatch):
    monkeypatch.setattr(limits, "MOST_ROWS", 1000)
    rows = "".join(f'<row r="{at}"><c r="A{at}"><v>1</v></c></row>' for at in (1, 10**9))
    with pytest.raises(InputError, match="rows or more"):
        read(workbook_with(sheet_of(rows)))


def test_a_short_list_cannot_ask_for_a_huge_matrix(read):
    pairs = "from,to,flow\n" + "".join(f"a{at},b{at},1\n" for at in range(6000))
    with pytest.raises(InputError, match="possible pairs"):
        read(pairs, grid="2x2")
    with pytest.raises(InputError, match="10,000,000,000 cells"):
        read("from,to,flow\na,b,1\n", grid="100000x100000")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\xff", "not a text file"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "Save it as XLSX or CSV"),
        (b"PK\x03\x04broken", "not an XLSX workbook"),
        (gzip.compress(b"id,x,y\na,0,0\n", mtime=0)[:-9], "damaged"),
    ],
)
def test_a_file_of_another_kind_is_named_as_such(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)
