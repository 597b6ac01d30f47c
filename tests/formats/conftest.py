import ast
import logging
import re
import warnings
from pathlib import Path

import openpyxl
import pytest

import locmodel


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Each test runs in a folder of its own, and fails on a warning that it does not expect."""
    monkeypatch.chdir(tmp_path)
    with warnings.catch_warnings():
        warnings.simplefilter("error", locmodel.InputWarning)
        warnings.filterwarnings("ignore", "Nothing limits the sites")
        yield tmp_path


@pytest.fixture
def save():
    """Write text or bytes to a file, and give its name."""

    def save(content, name="input"):
        Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
        return name

    return save


@pytest.fixture
def read(save):
    """Read content as a file. Options of several lines are further files."""

    def read(content, **options):
        for name, value in options.items():
            if isinstance(value, str) and "\n" in value:
                options[name] = save(value, name)
        return locmodel.read(save(content), **options)

    return read


@pytest.fixture
def workbook():
    """Write a sheet for each keyword to book.xlsx, and give its name."""

    def workbook(**sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save("book.xlsx")
        return "book.xlsx"

    return workbook


@pytest.fixture
def advised(read):
    """Read content that draws an error or a warning, then again with an option that it advises."""

    def advised(content, option, choice=0, **options):
        with pytest.raises((locmodel.InputError, locmodel.InputWarning)) as caught:
            read(content, **options)
        values = re.findall(rf"\b{option}=('[^']*'|True|\d+)", str(caught.value))
        assert values, f"{option} is not advised in: {caught.value}"
        return read(content, **options | {option: ast.literal_eval(values[choice])})

    return advised


@pytest.fixture
def notes(caplog):
    """Its `text` is what the readers said that they recognised."""
    caplog.set_level(logging.INFO, "locmodel")
    return caplog
