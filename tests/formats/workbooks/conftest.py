"""Workbooks made by hand, which is quick and lets a test spell the XML as it likes."""

import zipfile
from html import escape
from pathlib import Path

import pytest

from locmodel.core.request import Request
from locmodel.io.source import Source
from locmodel.io.tables.workbooks import WORKBOOK

RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def cell(reference, word):
    """A word is a number, text, "." for a blank, or "=" for a formula and "=5" with its result."""
    if word == ".":
        return ""
    if word.startswith("="):
        return f'<c r="{reference}"><f>1+1</f><v>{word[1:]}</v></c>'
    if word.lstrip("-").replace(".", "").isdigit():
        return f'<c r="{reference}"><v>{word}</v></c>'
    text = escape(word.replace("~", " "))
    return f'<c r="{reference}" t="inlineStr"><is><t>{text}</t></is></c>'


def worksheet(picture):
    """Rows are parted by "|" and cells by spaces. Ranges to merge follow "&"."""
    if picture.startswith("<"):
        return picture
    picture, _, merged = picture.partition("&")
    rows = ""
    for at, line in enumerate(picture.split("|"), 1):
        cells = (cell(f"{chr(65 + k)}{at}", word) for k, word in enumerate(line.split()))
        rows += f'<row r="{at}">{"".join(cells)}</row>'
    merges = "".join(f'<mergeCell ref="{area}"/>' for area in merged.split())
    return f"<worksheet><sheetData>{rows}</sheetData><mergeCells>{merges}</mergeCells></worksheet>"


@pytest.fixture
def zipped():
    def zipped(parts, name="book.xlsx"):
        with zipfile.ZipFile(name, "w", zipfile.ZIP_DEFLATED) as archive:
            for path, content in parts.items():
                archive.writestr(path, content)
        return name

    return zipped


@pytest.fixture
def book(zipped):
    """An XLSX file of one sheet, or of several by name. A name in brackets is a hidden sheet."""

    def book(sheets, settings="", parts=()):
        sheets = {"Data": sheets} if isinstance(sheets, str) else sheets
        listed, links, files = "", "", {}
        for at, (name, picture) in enumerate(sheets.items()):
            state = "hidden" if name.startswith("(") else "visible"
            listed += f'<sheet name="{escape(name.strip("()"))}" state="{state}" r:id="s{at}"/>'
            links += f'<Relationship Id="s{at}" Type="{RELATIONS}/worksheet" Target="{at}.xml"/>'
            files[f"xl/{at}.xml"] = worksheet(picture)
        files["xl/_rels/workbook.xml.rels"] = f"<Relationships>{links}</Relationships>"
        files["xl/workbook.xml"] = (
            f'<workbook xmlns:r="{RELATIONS}"><sheets>{listed}</sheets>{settings}</workbook>'
        )
        return zipped(files | dict(parts))

    return book


@pytest.fixture
def ods(zipped):
    """An ODS file with these rows."""

    def ods(rows):
        table = f'<table:table table:name="Data">{rows}</table:table>'
        body = f"<office:body><office:spreadsheet>{table}</office:spreadsheet></office:body>"
        return zipped({"content.xml": body}, "book.ods")

    return ods


@pytest.fixture
def rows_of():
    return lambda path: WORKBOOK.grid(Source(path, Request()), "clients", None).rows


@pytest.fixture
def fixtures():
    return Path(__file__).parents[1] / "fixtures"
