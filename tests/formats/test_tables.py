"""Tables of clients and sites, as people save them."""

import gzip
import math
import unicodedata

import openpyxl
import pandas as pd
import pytest

import locmodel
from locmodel import InputError, InputWarning

CLEAN = "id,x,y,demand\n007,0,0,1200\nNA,3,4.5,2\n060750479.01,-6.25,8,3\nSão Brás,1,1,4\n"
LABELS = ("007", "NA", "060750479.01", "São Brás")


def test_ids_stay_text(read):
    problem = read(CLEAN, p=1)
    assert problem.clients == problem.sites == LABELS
    assert problem.demand.tolist() == [1200, 2, 3, 4]
    assert problem.distances[0, 1] == math.hypot(3, 4.5)


def european(text):
    return text.replace(",", ";").replace("4.5", "4,5").replace("6.25", "6,25")


SAVED = {
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "decomposed accents": unicodedata.normalize("NFD", CLEAN),
    "gzip": gzip.compress(CLEAN.encode()),
    "windows": CLEAN.replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "blank rows": "\n" + CLEAN.replace("\n", "\n,,,\n\n"),
    "spaces": CLEAN.replace(",", " , "),
    "bars": CLEAN.replace(",", "|"),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "header case": CLEAN.replace("id,x,y,demand", " ID ,X Coord,y_coord,DEMAND (kg)"),
    "title": "Customers, north\nExported 5 May\n\n" + CLEAN,
    "padded title": "Customers,,,\n" + CLEAN,
    "declared separator": "sep=;\n" + CLEAN.replace(",", ";"),
    "decimal commas": european(CLEAN),
    "thousands commas": CLEAN.replace("1200", '"1,200"'),
    "thousands points": european(CLEAN).replace("1200", "1.200"),
    "thousands spaces": european(CLEAN).replace("1200", "1\u00a0200"),
    "minus sign": CLEAN.replace("-", "\u2212"),
    "wide digits": CLEAN.replace("1200", "\uff11\uff12\uff10\uff10"),
    "totals": CLEAN + "Total,,,1209\n",
    "totals of every column": CLEAN + "TOTAL:,-2.25,13.5,1209\n",
}


@pytest.mark.parametrize("how", SAVED)
def test_a_table_reads_the_same_however_it_was_saved(read, how):
    assert read(SAVED[how]).fingerprint == read(CLEAN).fingerprint


def test_a_place_that_sounds_like_a_total_is_kept(read):
    assert read("id,x,y,note\na,1,2,old\nSoMa,5,7,\n").clients == ("a", "SoMa")


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", "Zürich Genève"),
        ("cp1252", "Besançon Nîmes Orléans Málaga Århus Göteborg Düsseldorf Évora"),
        ("cp1251", "Київ Харків Одеса Дніпро Запоріжжя Львів Миколаїв Вінниця Полтава Чернігів"),
        ("cp1253", "Αθήνα Θεσσαλονίκη Πάτρα Ηράκλειο Λάρισα Βόλος Ιωάννινα Καλαμάτα Χανιά"),
        ("cp932", "東京 大阪 名古屋 札幌 さいたま 福岡 つくば いわき 横浜 京都"),
    ],
)
def test_a_code_page_is_detected_with_a_warning(read, encoding, names):
    text = "name,x,y\n" + "".join(f"{name},{at},0\n" for at, name in enumerate(names.split()))
    with pytest.warns(InputWarning, match=f"read as {encoding}.*encoding="):
        assert read(text.encode(encoding)).clients == tuple(names.split())


def test_an_encoding_can_be_named(read):
    content = "name,x,y\nŁódź,0,0\n".encode("cp1250")
    assert read(content, encoding="cp1250").clients == ("Łódź",)
    with pytest.raises(InputError, match="line 2: the text is not utf-8"):
        read(content, encoding="utf-8")
    with pytest.raises(InputError, match="no encoding 'klingon'"):
        read(content, encoding="klingon")


def test_a_stray_byte_does_not_spoil_utf8(read):
    content = "id,x,y\nSão Brás,0,0\nŁódź,1,1\n".encode() + "Zoë,2,2\n".encode("cp1252")
    with pytest.warns(InputWarning, match="stray bytes"):
        assert read(content).clients == ("São Brás", "Łódź", "Zoë")


@pytest.mark.parametrize(
    ("text", "point", "comma"),
    [
        ('id,x,y,demand\na,0,0,"1,234"\n', 1234, 1.234),
        ("id;x;y;demand\na;0;0;1.234\n", 1.234, 1234),
    ],
)
def test_an_ambiguous_number_names_the_option_that_settles_it(read, text, point, comma):
    with pytest.raises(InputError, match=r"row 2: '1.234' is ambiguous.*decimal='point'"):
        read(text)
    assert read(text, decimal="point").demand[0] == point
    assert read(text, decimal="comma").demand[0] == comma


def test_two_columns_that_could_be_the_demand_are_asked_about(read, notes):
    text = "id,x,y,Population,Orders\na,0,0,5,6\n"
    with pytest.raises(InputError, match=r"'Population', 'Orders' could be the demand.*demand="):
        read(text)
    assert read(text, demand="orders").demand[0] == 6
    assert "demand from 'Orders'" in notes.text
    assert "numeric columns not used: 'Population'" in notes.text
    assert read(text, demand=2).demand[0] == 2


def test_columns_can_be_named(read):
    text = "k,e,n,q,f,m\n1,0,0,2,30,9\n2,3,4,5,40,unlimited\n"
    problem = read(text, id="k", x="e", y="n", demand="q", opening_cost="f", capacity="m")
    assert problem.clients == ("1", "2")
    assert problem.costs.tolist() == [[0, 10], [25, 0]]
    assert (problem.opening_cost.tolist(), problem.capacity.tolist()) == ([30, 40], [9, math.inf])
    with pytest.raises(InputError, match=r"demand= names 'demnd'.*Did you mean 'demand'"):
        read(CLEAN, demand="demnd")


def test_degrees_mean_great_circle_kilometres(read, notes):
    for text in ("name,Lon,Lat\na,0,60\nb,180,60\n", "name;lat;lng\na;60,0° N;0\nb;60 N;180 W\n"):
        assert read(text).distances[0, 1] == pytest.approx(6371.0088 * math.pi / 3)
    assert "great-circle kilometres" in notes.text
    plane = read("id,x,y\na,0,60\nb,180,60\n", metric="haversine")
    assert plane.distances[0, 1] == pytest.approx(6371.0088 * math.pi / 3)


def test_a_cost_of_distance_scales_the_service(read):
    problem = read("id,x,y,rent\na,0,0,$10\nb,3,4,$10\n", distance_cost=0.5)
    assert locmodel.evaluate(problem, ["a"]).objective == 12.5


def test_neither_p_nor_opening_costs_is_a_warning(read):
    with pytest.warns(InputWarning, match="Give p=") as caught:
        read(CLEAN)
    assert caught[0].filename.endswith("conftest.py")


def test_repeated_names_are_all_kept(read):
    with pytest.warns(InputWarning, match="repeats 1 name: 'a'"):
        problem = read("id,x,y\na,0,0\na,1,1\na (2),2,2\n")
    assert problem.clients == ("a", "a (3)", "a (2)")
    with pytest.warns(InputWarning, match="All rows are kept"):
        problem = read("city,state,x,y\nSalem,Ohio,0,0\nSalem,Utah,1,1\nTroy,Ohio,2,2\n")
    assert problem.clients == ("Salem (Ohio)", "Salem (Utah)", "Troy")


def test_an_empty_column_of_demand_is_a_warning(read):
    with pytest.warns(InputWarning, match="'demand' is empty"):
        assert read("id,x,y,demand\na,0,0,\nb,1,1,\n").demand.tolist() == [1, 1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,lat,lon\na,1,2\n\nb,,2\n", "row 4: 'lat' is missing"),
        ("id,lat,lon\na,1,2\nb,91,2\n", "row 3: 91 in 'lat' is out of range"),
        ("id,lat,lon\na,1,-181\n", "row 2: -181 in 'lon' is out of range"),
        ("id,x,y\na,1,NaN\n", "row 2: 'y' is 'NaN', which is not a number"),
        ("id,x,y,demand\na,1,2,-3\n", "row 2: 'demand' is '-3', which must not be negative"),
        ("id,x,y,demand\na,1,2,3\nb,1,2\n", "row 3: 'demand' is missing"),
        ("id,x,y\na,1,2\n,1,2\n", "row 3: 'id' is blank"),
        ("id,x,y\na,1,2\nb,3,4\nc,1,5,2\n", "row 4: there are 4 cells under 3 headers"),
        ("id,x,y\na,1,5,2,5\nb,3,5,4,5\n", "row 2: there are 5 cells under 3 headers"),
        ('id,x,y\n"a,1,2\nb,3,4\n', "row 2: a quotation mark is not closed"),
        ("id;x;y\na;1,5;2\nb;2.5;3\n", "row 3: '2.5' has another decimal mark"),
        ("id,x\na,1\n", "no column for the y"),
        ("id,size\na,1\n", "no coordinates"),
        ("id,x,y\n", "no rows"),
        (" \n", "is empty"),
    ],
)
def test_a_fault_names_its_row(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_sites_with_coordinates_are_places_of_their_own(read):
    problem = read("id;x;y\na;0;0\nb;0;1\n", sites="id,x,y,fixed cost,capacity\na,3,4,7,9\n")
    assert problem.distances[0].tolist() == [5]
    assert locmodel.evaluate(problem, ["a"]).objective == 12 + math.hypot(3, 3)
    assert problem.capacity.tolist() == [9]


@pytest.mark.parametrize("sites", ["NA\n007\n", "site\nNA\n007\n", "NA,007\n", ["NA", "007"]])
def test_sites_may_be_a_list_of_clients(read, sites):
    problem = read(CLEAN, sites=sites)
    assert problem.sites == ("NA", "007")
    assert problem.distances[0, 1] == problem.distances[1, 0] == 0


def test_labels_in_options_may_be_typed(read):
    assert read(CLEAN, must_open="007, NA", closed=["São Brás"]).must_open == ("007", "NA")
    assert read('id,x,y\n"a, b",0,0\nc,1,1\n', must_open="a, b").must_open == ("a, b",)
    assert read("x,y\n0,0\n1,1\n", closed="2").closed == (2,)


def test_a_workbook_reads_as_its_csv_does(read, workbook):
    rows = [["Customers"], [], ["id", "x", "y", "demand"], ["007", 0, 0, 1200], ["NA", 3, 4.5, "2"]]
    rows += [["060750479.01", -6.25, 8, 3], ["São Brás", 1, 1, 4]]
    assert locmodel.read(workbook(Sheet=rows)).fingerprint == read(CLEAN).fingerprint


def test_a_number_as_an_id_reads_as_it_is_shown(workbook):
    book = openpyxl.load_workbook(workbook(Sheet=[["id", "x", "y"], [7, 0, 0], [8.0, 1, 1]]))
    book.active["A2"].number_format = "000"
    book.save("book.xlsx")
    assert locmodel.read("book.xlsx").clients == ("007", "8")


def test_sheets_are_chosen_by_name_or_by_role(workbook):
    first, second = [["id", "x", "y"], ["a", 0, 0]], [["id", "x", "y"], ["b", 3, 4]]
    name = workbook(Notes=[["Read me"]], North=first, Sites=second)
    with pytest.warns(InputWarning, match="'North' was read"):
        assert locmodel.read(name).clients == ("a",)
    assert locmodel.read(name, sheet="north", sites=name).distances.tolist() == [[5]]
    with pytest.raises(InputError, match="no sheet 'South'"):
        locmodel.read(name, sheet="South")


def test_a_formula_without_a_value_is_not_quietly_blank(workbook):
    name = workbook(Flows=[["", "a", "b"], ["a", None, "=1+1"], ["b", 3, None]])
    with pytest.raises(InputError, match="never calculated"):
        locmodel.read(name, grid="1x2")


def test_a_dataframe_keeps_the_type_of_its_labels():
    frame = pd.DataFrame({"id": [7, 8], "x": [0, 3], "y": [0.0, 4.0], "Demand": [2, 5]})
    for given in (frame, frame.set_index("id")):
        problem = locmodel.read(given, p=1)
        assert (problem.clients, problem.costs.tolist()) == ((7, 8), [[0, 10], [25, 0]])
    assert locmodel.read(frame.drop(columns="id")).clients == (0, 1)
    with pytest.raises(InputError, match="row 1: 'y' is missing"):
        locmodel.read(frame.assign(y=[0, None]))


def test_a_header_may_have_a_period_or_a_year(read):
    problem = read("id,x,y,Annual Demand (kg),Total cost,Rent_2025\na,0,0,3,4,5\n")
    assert (*problem.demand, *problem.opening_cost) == (3, 5)
    assert read("id,x,y,Demand 2024,Demand\na,0,0,3,4\n", p=1).demand.tolist() == [4]
    with pytest.raises(InputError, match="'Demand 2024', 'Demand 2025' could be the demand"):
        read("id,x,y,Demand 2024,Demand 2025\na,0,0,3,4\n", p=1)


def test_a_year_names_its_column(read):
    text = "id,x,y,2020,2021\na,0,0,1,2\nb,3,4,3,4\n"
    assert read(text, demand="2021").demand.tolist() == [2, 4]
    for number in ("2021.0", 2021):
        assert read(text, demand=number).demand.tolist() == [2021, 2021]


def test_a_number_stays_one_where_the_headers_are_the_rows_names(read):
    text = "id,1,2\n1,0,5\n2,5,0\n"
    assert read(text, distances=text, opening_cost="2").opening_cost.tolist() == [2, 2]


def test_the_index_that_pandas_saves_names_the_rows(read):
    assert read(",x,y\n10,0,0\n20,3,4\n").clients == ("10", "20")
    assert read(",town,x,y\n0,a,0,0\n1,b,3,4\n").clients == ("a", "b")


def test_rows_between_stray_quotation_marks_get_a_warning(read):
    with pytest.warns(InputWarning, match="row 2: the name .* runs over several lines"):
        read('id,x,y\n"Joe,0,0\nb,3,4\nPipe 5",1,1\nd,2,2\n')
    assert read('id,x,y\n"Joe\nLtd",0,0\nb,3,4\n').clients == ("Joe\nLtd", "b")


def test_a_rate_is_no_opening_cost(read, notes):
    rows = "\na,0,0,2\nb,3,4,5\n"
    assert not read("id,x,y,Cost (EUR/km)" + rows).opening_cost.any()
    assert "not used: 'Cost (EUR/km)'" in notes.text
    assert read("id,x,y,Cost (EUR/month)" + rows).opening_cost.tolist() == [2, 5]


def test_coordinates_in_different_units_are_refused(read):
    with pytest.raises(InputError, match="different units"):
        read("id,x (km),y (m)\na,0,0\nb,3,4000\n")


def test_bare_points_are_asked_for_headers(read):
    with pytest.raises(InputError, match="needs a row of headers"):
        read("0,0\n3,4\n5,5\n")


def test_an_edge_list_whose_first_row_counts_the_others_by_chance(read):
    problem = read("1 2 5\n2 3 1\n3 4 2\n", p=1)
    assert problem.distances[0].tolist() == [0, 5, 6, 8]


@pytest.mark.parametrize(
    "text",
    [
        "id,x,y,demand,note\nb,3,4,5,\na,0,0,1,200,\n",
        "id,x,y,demand,owner\nb,3,4,5,Jo\na,0,0,1,200,\n",
        "id,x,y,demand,capacity\nb,3,4,5,\na,0,0,1,200,\n",
        "id,demand,x,y,owner,phone\nb,5,3,4,,\na,1,200,0,0,,\n",
        "id,x,y,demand,region,note\nb,3,4,5,south,\na,0,0,1,200,north,\n",
        "id,x,y,demand,capacity\nb,3,4,5,900\na,0,0,1,200,\n",
        "id,x,y,demand,note\nb,3,4,5\na,0,0,1,200\n",
        "id,x,y,demand,Remarks\n\na,0,0,1,200,\nb,3,4,5,400,\n",
    ],
)
def test_an_unquoted_comma_is_not_hidden_by_an_empty_last_column(read, text):
    with pytest.raises(InputError, match=r"row 3: 1,200 seems to be one number.*double quotes"):
        read(text)


def test_a_stray_comma_at_the_end_of_a_row_is_harmless(read):
    for text in "a,0,1,200,\nb,3,4,5\n", "a,0,1,200,\nb,3,4,5,\n":
        assert read("id,x,y,demand\n" + text).demand.tolist() == [200, 5]
    assert read("id,x,y,demand,capacity\na,0,0,1,200\nb,3,4,5,\n").capacity[0] == 200
