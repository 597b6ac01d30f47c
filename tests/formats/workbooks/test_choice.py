"""Which sheet and which cells are read."""

import re
import shlex

import pytest

import locmodel
from locmodel import InputError, InputWarning
from locmodel.core.request import Request
from locmodel.io.source import Source
from locmodel.io.tables.workbooks import WORKBOOK

TOWNS, DEPOTS = "id x y demand | a 0 0 5 | b 3 4 2", "id x y | s 0 0 | t 6 8"
FLOWS = "From-to Saw Drill Paint | Saw . 7 2 | Drill 1 . 9 | Paint . 3"
LENGTHS = "Distance L1 L2 L3 | L1 0 1 2 | L2 1 0 1 | L3 2 1 0"


def advice(caught):
    """The option that a warning suggests."""
    return dict(
        [re.search(r"""(\w+)=['"](.+?)['"](?:\.$| says)""", str(caught[0].message)).groups()]
    )


def cost_in_order(problem):
    return locmodel.evaluate(problem, list(problem.locations)).objective


@pytest.mark.parametrize(
    "sheets",
    [
        {"Plants": "Name City | P Oakby", "Customers": TOWNS, "Annual Demand": "ID Demand | a 1"},
        {"Town lookup": DEPOTS, "Customer list": TOWNS},
        {"Read me": "Read~this", "Costs": "item price | fuel 2", "Sheet3": TOWNS},
        {"(Customers)": DEPOTS, "Empty": "", "Sheet3": TOWNS},
        {"Customers": TOWNS, "Old customers": DEPOTS},
    ],
)
def test_a_clear_choice_is_only_noted(book, notes, sheets):
    assert locmodel.read(book(sheets)).clients == ("a", "b")
    taken = next(name for name in sheets if sheets[name] == TOWNS)
    assert f"the sheet {taken!r} was taken for the clients" in notes.text


def test_a_guess_comes_with_advice_that_works(book):
    name = book({"North": TOWNS, "Bob's": TOWNS.replace(" a ", " c ")})
    with pytest.warns(InputWarning, match="'North' was read") as caught:
        assert locmodel.read(name).clients == ("a", "b")
    assert locmodel.read(name, **advice(caught)).clients == ("c", "b")


def test_each_role_gets_its_own_sheet(book):
    name = book({"Km": ". s t | a 1 2 | b 3 4", "Warehouses": "name | s | t", "Customers": TOWNS})
    problem = locmodel.read(name, sites=name, distances=name)
    assert problem.distances.tolist() == [[1, 2], [3, 4]]
    name = book({"Sheet1": TOWNS, "Sheet2": DEPOTS})
    with pytest.warns(InputWarning, match="'Sheet1' was read for the clients"):
        assert locmodel.read(name, sites=name).sites == ("s", "t")
    name = book({"Distances": LENGTHS, "From-to": FLOWS})
    assert cost_in_order(locmodel.read(name, locations=name)) == 24
    name = book({"Notes": "Read~this", "Data": TOWNS})
    with pytest.warns(InputWarning, match="'Data' was read for the sites"):
        assert locmodel.read(name, sites=name).sites == ("a", "b")


def test_the_advice_for_a_plan_on_the_command_line_is_a_path(book):
    name = book({"One": "site | a", "Bob's": "site | b"})
    with pytest.warns(InputWarning) as caught:
        WORKBOOK.grid(Source(name, Request(command_line=True)), "Assignment", None)
    (path,) = shlex.split(str(caught[0].message).partition("as in ")[2][:-1])
    assert path == "book.xlsx#Bob's"


def test_a_warning_concerns_only_the_sheet_that_is_read_and_comes_once(book):
    source = Source(book({"Customers": TOWNS, "More": "id x y note | a 0 0 ="}), Request())
    assert WORKBOOK.parts(source) == ["Customers", "More"]
    WORKBOOK.grid(source, "clients", None)
    with pytest.warns(InputWarning, match=r"\(More\) has 1 formula") as caught:
        for role in "clients", "demand":
            assert WORKBOOK.grid(source, role, "More").rows[1] == ["a", 0, 0]
    assert len(caught) == 1


def test_a_workbook_with_only_hidden_data_says_how_to_read_it(book):
    name = book({"Empty": "", "(Kept)": TOWNS})
    with pytest.raises(InputError, match="give sheet='Kept'"):
        locmodel.read(name)
    assert locmodel.read(name, sheet="Kept").clients == ("a", "b")


@pytest.mark.parametrize(
    "part",
    ["My data!B2:D4", "'My data'!$B$2:$D$4", "my data!b:d", "B2:D", "D4:B2", "Towns", "Listed"],
)
def test_a_part_is_a_range_a_name_or_a_table(book, part):
    total = " | . Sum 9 9" if part == "Listed" else ""
    names = "<definedName name=\"Towns\">'My data'!$B$2:$D$4</definedName>"
    link = '<Relationship Id="t" Type="x/table" Target="table.xml"/>'
    parts = {
        "xl/_rels/0.xml.rels": f"<Relationships>{link}</Relationships>",
        "xl/table.xml": '<table displayName="Listed" ref="B2:D5" totalsRowCount="1"/>',
    }
    sheets = {"My data": f"1 | 2 id x y x | 3 a 0 0 1 | 4 b 3 4 1{total}"}
    name = book(sheets, f"<definedNames>{names}</definedNames>", parts)
    assert locmodel.read(name, sheet=part).distances.tolist() == [[0, 5], [5, 0]]
    assert locmodel.read(f"{name}#{part}").clients == ("a", "b")


def test_a_wrong_part_is_refused_and_a_sheet_wins_over_a_range(book):
    name = book({"Data": TOWNS, "A1:B2": DEPOTS})
    assert locmodel.read(name, sheet="A1:B2").clients == ("s", "t")
    with pytest.raises(InputError, match=r"no sheet 'Date'\. Did you mean 'Data'"):
        locmodel.read(name, sheet="Date!A1:D3")
    with pytest.raises(InputError, match=r"nothing in Data!F1:G9\. Its cells are in A1:D3"):
        locmodel.read(name, sheet="Data!F1:G9")


def test_charts_below_one_another_are_told_apart(book):
    name = book(f"{LENGTHS} | | {FLOWS.replace('7 2', '7 2 . Numbers~only')}")
    with pytest.warns(InputWarning, match="2 tables. A6:D9 was read, and not A1:D4"):
        assert cost_in_order(locmodel.read(name, grid="1x3")) == 24
    with pytest.warns(InputWarning, match="2 tables"):
        assert locmodel.read(name, locations=name).locations == ("L1", "L2", "L3")
    assert cost_in_order(locmodel.read(name, sheet="A6:D9", locations=f"{name}#A1:D4")) == 24


@pytest.mark.parametrize(
    "picture",
    [
        f"{TOWNS} | | {DEPOTS}",
        f"Depots | {DEPOTS} | | Customers | | {TOWNS}",
        "id x y demand . id x y | a 0 0 5 . s 0 0 | b 3 4 2 . t 6 8",
        "Depots . . . Customers | id x y . id x y | s 0 0 . a 0 0 | t 6 8 . b 3 4",
        "id x y | a 0 0 . id lat lon | b 3 4 . s 0 0 | . . . . t 6 8",
    ],
)
def test_the_other_table_on_a_sheet_is_named_by_a_range_that_works(book, picture):
    with pytest.warns(InputWarning, match="holds 2 tables") as caught:
        assert locmodel.read(name := book(picture)).clients == ("a", "b")
    assert locmodel.read(name, **advice(caught)).clients == ("s", "t")


def test_a_shorter_table_beside_does_not_lend_its_columns(book):
    name = book("id x y . depot capacity | a 0 0 . s 9 | b 3 4")
    with pytest.warns(InputWarning, match="A1:C3 was read, and not E1:F2"):
        assert locmodel.read(name).capacity.tolist() == [float("inf")] * 2


@pytest.mark.parametrize(
    ("picture", "message"),
    [
        ("id x y . name capacity | a 0 0 . s 9 | b 3 4 . t 9", "were read as one table"),
        ("id x y | a 0 0 | b 3 4 | | Source:~census", "A5 was taken as a footnote"),
    ],
)
def test_a_doubt_about_the_table_is_settled_by_its_range(book, read, picture, message):
    with pytest.warns(InputWarning, match=message) as caught:
        locmodel.read(name := book(picture))
    expected = read("id,x,y\na,0,0\nb,3,4")
    assert locmodel.read(name, **advice(caught)).fingerprint == expected.fingerprint


@pytest.mark.parametrize(
    "picture",
    [
        "Our~towns | Author Bob | Year 2024 | | id x y demand | | a 0 0 5 | | b 3 4 2",
        "| | | | . . id x y demand | . . a 0 0 5 | . . b 3 4 2",
        "Title | | . . id x y demand | . . a 0 0 5 | . . b 3 4 2",
        "id . x y . demand | a . 0 0 . 5 | b . 3 4 . 2",
        "id x y . region demand | a 0 0 . N 5 | b 3 4 . S 2 | | Total . . . . 7",
        "id x y demand . remark | a 0 0 5 . check~this | b 3 4 2",
        "id x y demand | a 0 0 5 . . check~this | b 3 4 2 | | . . . . . and~this",
    ],
)
def test_one_table_with_gaps_reads_as_it_does_without(book, picture):
    expected = locmodel.read(book(TOWNS)).fingerprint
    assert locmodel.read(book(picture)).fingerprint == expected


def test_a_bad_row_after_a_gap_starts_no_table(book):
    with pytest.raises(InputError, match="row 5: 'x' is 'n/a'"):
        locmodel.read(book(f"{TOWNS} | | c n/a n/a 1 | d 1 1 1"))
    with pytest.raises(InputError, match="row 5: 'x' is missing"):
        locmodel.read(book(f"{TOWNS} | | c"))


@pytest.mark.parametrize(
    ("sheets", "clients"),
    [
        ({"Sheet1": TOWNS, "Towns": DEPOTS}, ("a", "b")),
        ({"Towns": DEPOTS, "Sheet1": TOWNS}, ("s", "t")),
        ({"Old customers": DEPOTS, "Customers": TOWNS}, ("a", "b")),
    ],
)
def test_a_name_alone_does_not_settle_which_of_two_sheets_is_meant(book, sheets, clients):
    with pytest.warns(InputWarning, match="was read for the clients") as caught:
        assert locmodel.read(name := book(sheets)).clients == clients
    assert {*locmodel.read(name, **advice(caught)).clients} == {*"abst"} - {*clients}


def test_the_first_sheet_is_left_to_a_later_role(book):
    name = book({"Sheet1": TOWNS.replace(" a ", " c "), "Customers": TOWNS})
    problem = locmodel.read(name, sites=name)
    assert (problem.clients, problem.sites) == (("a", "b"), ("c", "b"))


@pytest.mark.parametrize("lengths", ["From To Distance", "From-to km"])
@pytest.mark.parametrize("flows", ["From To Flow", "From To"])
def test_from_to_gives_way_to_a_word_for_the_content(book, lengths, flows):
    name = book({lengths: LENGTHS, flows: FLOWS})
    assert cost_in_order(locmodel.read(name, locations=name)) == 24


@pytest.mark.parametrize(
    "legend",
    [
        "Rating Meaning | A Absolutely~necessary | E Especially~important",
        "A Absolutely~necessary 4 | E Especially~important 3",
        "Legend | A~=~necessary | | Code Reason | 1 Noise",
    ],
)
@pytest.mark.parametrize("names", ["abc", "AEC"])
def test_a_legend_is_no_part_of_a_rel_chart(book, legend, names):
    name = book(". {0} {1} {2} | {0} . A O | {1} . . E | {2} | | ".format(*names) + legend)
    with pytest.warns(InputWarning, match="A1:D4"):
        problem = locmodel.read(name, grid="2x2")
    assert problem.facilities == (*names,) and problem.flows.sum() == 8
    assert locmodel.read(name, grid="2x2", sheet="A1:D4").fingerprint == problem.fingerprint


def test_a_rel_chart_may_have_a_gap(book):
    name = book(". Saw Drill Paint | Saw . A O | | Drill . . E | | Paint")
    assert locmodel.read(name, grid="2x2").flows.sum() == 8
