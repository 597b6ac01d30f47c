"""Formulas without results, and merged and hidden cells."""

import pytest

import locmodel
from locmodel import InputError, InputWarning

STALE = '<calcPr fullCalcOnLoad="1"/>'


@pytest.mark.parametrize(("result", "settings"), [("=", ""), ("=0", STALE)])
def test_a_formula_that_was_never_calculated_is_refused(book, result, settings):
    name = book(f"id x y rent | a 0 0 {result} | b 3 4 {result}", settings)
    with pytest.raises(InputError, match=r"2 formulas \(D2, D3\) that were never calculated"):
        locmodel.read(name)
    with pytest.raises(InputError, match=r"1 formula \(C2\)"):
        locmodel.read(book(f". a b | a . {result} | b 3", settings), grid="1x2")


def test_it_is_refused_in_the_other_formats(fixtures, ods):
    with pytest.raises(InputError, match=r"2 formulas \(D2, D3\) that were never calculated"):
        locmodel.read(fixtures / "xlwt-formulas.xls")
    name = ods('<table:table-row><table:table-cell table:formula="of:=1+1"/></table:table-row>')
    with pytest.raises(InputError, match=r"1 formula \(A1\)"):
        locmodel.read(name)


def test_it_is_a_warning_in_totals_and_in_a_column_that_is_not_used(book):
    name = book("id x y demand check | a 0 0 5 =0 | b 3 4 2 =0 | Total . . =0", STALE)
    with pytest.warns(InputWarning, match=r"3 formulas \(E2, E3, D4\) that were never"):
        assert locmodel.read(name).demand.tolist() == [5, 2]
    with pytest.raises(InputError, match=r"2 formulas \(E2, E3\)"):
        locmodel.read(name, demand="check")


def test_stored_results_are_read(book):
    assert locmodel.read(book("id x y | a 0 0 | b 3 4", STALE)).distances[0, 1] == 5
    assert locmodel.read(book("id x y | a =0 =0 | b =3 =4")).distances[0, 1] == 5


@pytest.mark.parametrize(("other", "settings"), [("=3", STALE), ("=0", "")])
def test_a_zero_that_may_be_no_result_gets_a_warning(book, other, settings):
    with pytest.warns(InputWarning, match=r"stores 0 for . formulas? \(D2"):
        locmodel.read(book(f"id x y rent | a 0 0 =0 | b 3 4 {other}", settings))


@pytest.mark.parametrize(
    ("picture", "area"),
    [
        (". a b c | a 0 5 | b 0 0 1 | c 0 0 0", "C2:D2"),
        (". a b c | a 0 5 1 | b 0 . 1 | c 0 0 0", "C2:C3"),
        ("from to flow | Hall~1 | a b 1 | b c 1", "A2:C2"),
    ],
)
def test_merged_cells_among_the_data_are_refused(book, picture, area):
    with pytest.raises(InputError, match=f"the cells {area} are merged"):
        locmodel.read(book(f"{picture} & {area}"), grid="1x3")


@pytest.mark.parametrize(
    "picture",
    [
        "Our~towns | id x y demand | a 0 0 5 | b 3 4 2 & A1:D1",
        "id x y demand | a 0 0 5 | b 3 4 2 | Total . . 7 & A4:C4",
        "id Place . demand | . x y | a 0 0 5 | b 3 4 2 & A1:A2 B1:C1 D1:D2",
        "id . x y demand | a . 0 0 5 | b . 3 4 2 & A1:B1 A2:B2 A3:B3",
    ],
)
def test_merged_titles_totals_and_headers_are_read(book, read, picture):
    expected = read("id,x,y,demand\na,0,0,5\nb,3,4,2")
    assert locmodel.read(book(picture)).fingerprint == expected.fingerprint


@pytest.mark.parametrize(
    "picture",
    [
        ". . To | . . a b | From a 0 5 | . b 1 0 & C1:D1 A3:A4",
        "Item Values | Room a b | a 0 5 | b 1 0 & B1:C1",
    ],
)
def test_the_captions_of_a_chart_are_left_out(book, picture):
    name = book(picture)
    assert locmodel.read(name, grid="1x2").flows.tolist() == [[0, 5], [1, 0]]


def test_a_merged_name_counts_for_each_of_its_rows(book, read):
    name = book("from to flow | a b 7 | . c 2 | b c 1 & A2:A3")
    with pytest.warns(InputWarning, match=r"names in merged cells \(A2:A3\)"):
        problem = locmodel.read(name, grid="1x3")
    assert problem.fingerprint == read("from,to,flow\na,b,7\na,c,2\nb,c,1", grid="1x3").fingerprint


def test_other_merged_cells_get_a_warning(book):
    with pytest.warns(InputWarning, match=r"merged cells \(A2:A3\)"):
        assert locmodel.read(book("zone id x y | N a 0 0 | . b 3 4 & A2:A3")).clients == ("a", "b")
    with pytest.warns(InputWarning, match="'demand' is merged over D1:E1.*column D alone"):
        problem = locmodel.read(book("id x y demand | a 0 0 5 6 | b 3 4 2 3 & D1:E1"))
    assert problem.demand.tolist() == [5, 2]


def test_only_hidden_rows_that_are_read_are_counted(book, rows_of):
    rows = "".join(
        f'<row r="{at}" hidden="{hidden}"><c r="A{at}"><v>{at}</v></c></row>'
        for at, hidden in enumerate(["false", "1", "true", "0"], 1)
    )
    name = book(f'<worksheet><sheetData>{rows}<row r="5" hidden="1"/></sheetData></worksheet>')
    with pytest.warns(InputWarning, match="2 hidden or filtered rows: 2, 3"):
        assert rows_of(name) == [[1], [2], [3], [4]]


@pytest.mark.parametrize(
    ("upper", "lower", "merged"),
    [
        ("Capacity Fixed~cost Demand", "pallets EUR (kg)", ""),
        ("Capacity Fixed 2024", "Volume cost Demand", ""),
        ("Max~capacity Rent Annual", "t/year $ orders", ""),
        ("Capacity . Rent Unit Demand", "Min Max . cost .", "D1:E1"),
    ],
)
def test_a_header_of_two_rows_keeps_the_word_for_its_role(book, upper, lower, merged):
    values = "1 9 4 3 2" if merged else "9 4 2"
    rows = f"id Place . {upper} | . x y {lower} | a 0 0 {values} | b 3 4 {values}"
    least = "Min Capacity" if merged else None
    problem = locmodel.read(book(f"{rows} & A1:A2 B1:C1 {merged}"), min_load=least)
    assert (problem.min_load[0], problem.unit_cost[0]) == ((1, 3) if merged else (0, 0))
    assert (problem.capacity[0], problem.opening_cost[0], problem.demand[0]) == (9, 4, 2)


def test_a_value_over_some_columns_is_no_title(book):
    name = book(". . . Capacity | id x y min max demand | a 0 0 1 9 1 | b 3 4 1 8 1 & D1:E1")
    with pytest.warns(InputWarning, match="min_load='min Capacity'"):
        assert locmodel.read(name).capacity.tolist() == [9, 8]


@pytest.mark.parametrize(
    ("header", "merged"),
    [("S T | . km km", ""), ("S T | . Min Min", ""), ("Cost | . S T", "B1:C1"), ("To | . S T", "")],
)
def test_a_matrix_keeps_its_names_over_units_and_under_a_caption(book, header, merged):
    name = book(f"Customer {header} | a 1 2 | b 3 4 | c 5 6 & A1:A2 {merged}")
    problem = locmodel.read(name, format="matrix", rows="clients")
    assert (problem.sites, problem.distances[2].tolist()) == (("S", "T"), [5, 6])


def test_merged_coordinates_count_for_each_row_but_an_amount_does_not(book):
    rows = "name lat lon product demand | a 50 1 p 5 | . . . q {} | b 51 1 p 7 & A2:A3 B2:B3 C2:C3"
    with pytest.warns(InputWarning, match="names or coordinates in merged cells"):
        assert locmodel.read(book(rows.format(6)), repeats="sum").demand.tolist() == [11, 7]
    with pytest.raises(InputError, match="E2:E3 are merged"):
        locmodel.read(book(rows.format(".") + " E2:E3"), repeats="sum")


@pytest.mark.parametrize(
    "options",
    [{"must_open": "Existing=yes"}, {"closed": ["a", "existing"]}, {"closed": "a,Existing=no"}],
)
def test_a_formula_is_refused_in_a_column_that_marks_sites(book, options):
    with pytest.raises(InputError, match=r"2 formulas \(D2, D3\)"):
        locmodel.read(book("id x y Existing | a 0 0 = | b 3 4 ="), **options)


@pytest.mark.parametrize("title", ["Share~of~demand", "Cost~per~order", "Estimated~population"])
def test_a_formula_beside_the_real_demand_is_only_a_warning(book, title):
    with pytest.warns(InputWarning, match="read as blank"):
        problem = locmodel.read(book(f"id x y demand {title} | a 0 0 5 = | b 3 4 2 ="))
    assert problem.demand.tolist() == [5, 2]


def test_a_formula_is_refused_where_words_give_the_role(book):
    with pytest.raises(InputError, match="never calculated"):
        locmodel.read(book("id x y n_patients | a 0 0 = | b 3 4 ="))
