"""The cells of XLSX, XLS and ODS files, and files that are none of these."""

import datetime
import struct
from pathlib import Path

import openpyxl
import pytest

import locmodel
from locmodel import InputError, InputWarning
from locmodel.core.request import Request
from locmodel.io.source import Source
from locmodel.io.tables.workbooks import WORKBOOK, compound, sheets


@pytest.fixture(params=["xlsx", "xls", "ods"])
def saved(request, fixtures):
    """One workbook, as LibreOffice saves it in each format."""
    return fixtures / f"libreoffice.{request.param}"


def sheet(rows):
    return f"<worksheet><sheetData>{rows}</sheetData></worksheet>"


def test_each_format_gives_the_same_problem(saved, read):
    text = "id,x,y,demand\n007,0,0,6\n8,3,4.5,1\nSão,6,8,2\n2020-01-02 00:00:00,1,1,3\nx,2,2,4"
    with pytest.warns(InputWarning, match="'Customers' was read for the clients"):
        assert locmodel.read(saved).fingerprint == read(text).fingerprint
    source = Source(saved, Request())
    assert WORKBOOK.title(source) == f"an {saved.suffix[1:].upper()} workbook"
    assert WORKBOOK.parts(source) == ["Customers", "Errors", "Folded", "Joined", "Far"]
    assert WORKBOOK.grid(source, "clients", None).numbers[-6:] == [5, 6, 7, 8, 9, 10]


def test_each_format_shows_errors_and_merged_and_hidden_cells(saved):
    with pytest.raises(InputError, match=r"\(Errors\), row 3: 'demand' is '#DIV/0!'"):
        locmodel.read(saved, sheet="Errors")
    with pytest.raises(InputError, match="C3:D3 are merged"):
        locmodel.read(saved, sheet="Joined")
    with pytest.warns(InputWarning) as caught:
        assert locmodel.read(saved, sheet="Folded").demand.tolist() == [1, 2, 3]
    assert "1 hidden or filtered row: 3." in str(caught[0].message)
    assert "1 hidden column: D." in str(caught[1].message)
    assert locmodel.read(saved, sheet="Old").clients == ("z",)


def test_a_far_remark_is_left_out_in_each_format(saved, notes):
    assert locmodel.read(saved, sheet="Far").clients == ("a", "b")
    assert "IV65536" in notes.text


@pytest.mark.parametrize("iso", [False, True])
def test_labels_read_as_in_the_first_release(iso):
    labels = {
        datetime.date(2020, 1, 2): "2020-01-02" if iso else "2020-01-02 00:00:00",
        datetime.datetime(2020, 1, 3, 4, 5): "2020-01-03 04:05:00",
        datetime.time(4, 5): "04:05:00",
        datetime.timedelta(hours=27): "1 day, 3:00:00",
        True: "True",
        7.0: "7",
        1.5: "1.5",
        9007199254740993: "9007199254740993",
        " Sa\u0303o ": "São",
        "cell_x0041_y2": "cell_x0041_y2",
        '<c t="e">': '<c t="e">',
        "#N/A": "#N/A",
    }
    made = openpyxl.Workbook(iso_dates=iso)
    for row in [["id", "x", "y", 2021], *([label, 0, 0, 2] for label in labels)]:
        made.active.append(row)
    made.active["A9"].value, made.active["A9"].data_type = "9007199254740993", "n"
    made.save("book.xlsx")
    problem = locmodel.read("book.xlsx", demand="2021")
    assert problem.clients == tuple(labels.values())
    assert set(problem.demand) == {2}


SPELLINGS = {
    "no references": sheet('<row/><row><c t="s"><v>2</v></c><c/><c><v>5</v></c></row>'),
    "other order": sheet(
        "<row r='2'><c t='s' r='A2'><v>2</v></c><c s='0' r='C2'><v>5</v></c></row>"
    ),
    "prefixes": '<x:worksheet xmlns:x="x"><x:sheetData><x:row r="2"><x:c r="A2" t="s"><x:v>2</x:v>'
    '</x:c><x:c r="C2"><x:v>5</x:v></x:c></x:row></x:sheetData></x:worksheet>',
    "indented": sheet(
        '\n <row r="2">\n  <c r="A2" t="s">\n   <v>2</v>\n  </c>\n  <c r="C2">\n   <f>2+3</f>\n'
        "   <v>5</v>\n  </c>\n </row>\n"
    ),
    "comments": sheet(
        '<row r="2"><c r="A2" t="inlineStr"><is><t><![CDATA[a&b]]></t></is></c>'
        '<!-- <c r="B2"><f>1</f></c> --><c r="C2"><v>5</v></c></row>'
    ),
    "rich text": sheet(
        '<row r="2"><c r="A2" t="inlineStr"><is><r><rPr><color rgb="FFFF0000"/></rPr><t>a&amp;</t>'
        '</r><r><t>b</t></r></is></c><c r="C2"><v>5</v></c></row>'
    ),
    "far apart": sheet(
        '<row r="2"><c r="A2" t="s"><v>2</v></c><c r="XFD2"><v>5</v></c></row>'
        '<row r="1048576"><c r="B1048576" s="0"></c></row>'
    ),
}


@pytest.mark.parametrize("unused", [0, 9])
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_any_spelling_of_the_xml_is_read(book, spelling, unused):
    strings = "<si/><si><t/></si><si><r><t>a&amp;</t></r><r><t>b</t></r></si>"
    strings = f'<sst uniqueCount="99999999999">{strings}{"<si><t>z</t></si>" * unused}</sst>'
    name = book(SPELLINGS[spelling], parts={"xl/sharedStrings.xml": strings.encode("utf-16")})
    grid = WORKBOOK.grid(Source(name, Request()), "clients", None)
    assert (grid.rows, grid.numbers) == ([["a&b", 5]], [2])


def test_a_long_and_wide_sheet_keeps_every_cell(book, rows_of):
    rows = "|".join(" ".join(str(at + k) for k in range(12)) for at in range(250))
    assert rows_of(book(rows)) == [[at + k for k in range(12)] for at in range(250)]


def test_a_newer_error_is_text(book, rows_of):
    assert rows_of(book(sheet('<row><c r="A1" t="e"><v>#SPILL!</v></c></row>'))) == [["#SPILL!"]]


def test_the_cells_of_an_ods_file(ods, rows_of):
    cells = [
        '><office:annotation><text:p>no</text:p></office:annotation><text:p>a<text:s text:c="2"/>'
        "<text:span>b</text:span></text:p><text:p>c</text:p>",
        'office:value-type="percentage" office:value="0.5" table:number-columns-repeated="2">',
        'office:value-type="boolean" office:boolean-value="true">',
        'office:value-type="time" office:time-value="PT04H05M00S">',
        'table:formula="=1/0" office:value-type="float" office:value="0"><text:p>Err:502</text:p>',
    ]
    row = "\n".join(f"<table:table-cell {cell}</table:table-cell>" for cell in cells)
    name = ods(f'<table:table-row table:number-rows-repeated="2">{row}</table:table-row>')
    assert rows_of(name) == [["a  b\nc", 0.5, 0.5, "True", "04:05:00", "Err:502"]] * 2


@pytest.mark.parametrize("size", [5000, 8_000_000])
def test_a_compound_file_gives_its_stream_back(size):
    stream = bytes(range(250)) * (size // 250)
    assert compound.CompoundFile(compound.with_workbook(stream)).stream("workbook")[:size] == stream


def test_an_encrypted_file_is_named_as_such(save, zipped):
    start = struct.pack("<HH2H12x", 0x809, 16, 0x600, 5)
    old = compound.with_workbook(start + struct.pack("<HHH", 0x2F, 2, 1))
    at, title = old.index("Workbook".encode("utf-16-le")), "EncryptedPackage".encode("utf-16-le")
    new = old[:at] + struct.pack("<64sH", title, len(title) + 2) + old[at + 66 :]
    manifest = "<manifest><encryption-data/></manifest>"
    opened = zipped({"content.xml": "?", "META-INF/manifest.xml": manifest})
    for name in save(old, "old"), save(new, "new"), opened:
        with pytest.raises(InputError, match=r"is encrypted\. Open it with its password"):
            locmodel.read(name)


def test_other_archives_are_told_apart(zipped):
    assert not WORKBOOK.recognises(Source(zipped({"a/b.SHP": "", "a/b.dbf": ""}), Request()))
    with pytest.raises(InputError, match=r"a zip archive of 'towns\.csv'\. Unpack it"):
        locmodel.read(zipped({"towns.csv": "id,x,y"}))
    with pytest.raises(InputError, match="XLSB workbook, which is not read"):
        locmodel.read(zipped({"xl/workbook.bin": ""}))


def test_a_file_that_is_cut_short_is_refused(saved, save):
    with pytest.raises(InputError, match="damaged"):
        locmodel.read(save(Path(saved).read_bytes()[:6000]))


def test_a_panic_is_an_input_error_but_an_interruption_is_not():
    panic = type("PanicException", (BaseException,), {})
    with pytest.raises(InputError, match="damaged"), sheets.damage_reported("a", "a workbook"):
        raise panic
    with pytest.raises(KeyboardInterrupt), sheets.damage_reported("a", "a workbook"):
        raise KeyboardInterrupt


@pytest.mark.parametrize(
    ("rows", "columns", "message"),
    [(10**12, 1, "rows or more"), (1, 10**12, "columns"), (10**6, 10**4, "10,000,000,000 cells")],
)
def test_repeats_cannot_ask_for_a_huge_sheet(ods, rows, columns, message):
    cell = f'<table:table-cell table:number-columns-repeated="{columns}"><text:p>a</text:p>'
    row = f'<table:table-row table:number-rows-repeated="{rows}">{cell}</table:table-cell>'
    with pytest.raises(InputError, match=message):
        locmodel.read(ods(f"{row}</table:table-row>"))


def test_a_shared_string_cannot_be_copied_without_bound(book):
    rows = "".join(f'<row><c r="A{at}" t="s"><v>0</v></c></row>' for at in range(1, 301))
    strings = {"xl/sharedStrings.xml": f"<sst><si><t>{'a' * 2**20}</t></si></sst>"}
    with pytest.raises(InputError, match="bytes of text"):
        locmodel.read(book(sheet(rows), parts=strings))


def test_scattered_cells_cannot_ask_for_a_huge_sheet(book):
    letters = map(openpyxl.utils.get_column_letter, range(1, 6001))
    cells = "".join(f'<c r="{x}{at}"><v>1</v></c>' for at, x in enumerate(letters, 1))
    with pytest.raises(InputError, match="36,000,000 cells"):
        locmodel.read(book(sheet(f"<row>{cells}</row>")))
