"""Columns that matter: found by their words, joined from elsewhere, or named in a warning."""

from decimal import Decimal
from math import inf

import numpy as np
import pandas as pd
import pytest

import locmodel
from locmodel import InputError, InputWarning

POINTS = "id,x,y\na,0,0\nb,3,4\nc,6,8\n"


def with_column(title, *cells):
    rows = zip(POINTS.splitlines(), (title, *(cells or (7, 8, 9))), strict=True)
    return "".join(f"{row},{cell}\n" for row, cell in rows)


@pytest.mark.parametrize(
    ("title", "keyword"),
    [
        *((x, "demand") for x in ("n_patients", "estimated_population", "POP2000", "totalDemand")),
        *((x, "demand") for x in ("No. of patients", "Orders per week", "Einwohner gesamt")),
        *((x, "opening_cost") for x in ("fixed_cost_million_idr", "Building cost", "CAPEX (M€)")),
        *((x, "capacity") for x in ("bed_capacity", "Capacity pallets/day", "max supply")),
    ],
)
def test_a_header_is_recognised_by_its_words(read, title, keyword):
    assert getattr(read(with_column(title)), keyword).tolist() == [7, 8, 9]


@pytest.mark.parametrize(
    "title", ["homes", "population_density", "Patients %", "pop growth", "orders per capita"]
)
def test_numbers_that_go_unused_while_all_count_alike_are_a_warning(advised, title):
    assert advised(with_column(title), "demand").demand.tolist() == [7, 8, 9]
    assert advised(with_column(title), "demand", choice=1).demand.tolist() == [1, 1, 1]


def test_no_warning_where_the_numbers_cannot_matter(read):
    assert read(with_column("zip_code")).demand.tolist() == [1, 1, 1]
    assert read(with_column("homes"), objective="center", p=1).demand.tolist() == [1, 1, 1]


def test_of_several_columns_only_one_called_demand_is_taken(read):
    text = "id,x,y,pop_2010_census,n_patients\na,0,0,1,2\n"
    with pytest.warns(InputWarning, match="counts as 1, and 'pop_2010_census', 'n_patients'"):
        read(text)
    assert read(text.replace("n_patients", "demand_total_est")).demand.tolist() == [2]


def test_unused_costs_and_capacities_are_warnings(advised):
    sites = "id,x,y,land cost\nS,0,0,5\n"
    assert advised(POINTS, "opening_cost", sites=sites).opening_cost.tolist() == [5]
    sites = "id,x,y,capacity_small,capacity_large\nS,0,0,5,9\n"
    assert advised(POINTS, "capacity", sites=sites).capacity.tolist() == [5]


def test_a_least_capacity_is_not_the_capacity(read):
    with pytest.warns(InputWarning, match="min_load='Capacity Min'"):
        assert read("id,x,y,Capacity Min,Capacity Max\na,0,0,5,35\n", demand=1).capacity[0] == 35


def test_codes_name_the_rows(read):
    assert read("pop,zip_code,x,y\n5,10101,0,0\n6,10102,3,4\n").clients == ("10101", "10102")
    assert read("zip,x,y,area,Remarks\n11,0,0,n,ok\n12,3,4,n,ok\n").clients == ("11", "12")
    assert read("type code,x,y\n1,0,0\n1,3,4\n").clients == (1, 2)


def test_coordinates_are_found_by_their_words(read):
    degrees = read("id,store_lat,store_lon\na,0,0\nb,0,90\n")
    assert degrees.distances[0, 1] == pytest.approx(10007.557)
    assert read("id,centroid_x,centroid_y\na,0,0\nb,3,4\n").distances[0, 1] == 5
    both = read("id,x,y,home_lat,home_lon\na,0,0,1,1\nb,3,4,2,2\n")
    assert both.distances[0, 1] == 5


@pytest.mark.parametrize(
    ("title", "cells", "option"),
    [
        ("open", ("", "yes", ""), "must_open"),
        ("Existing site", ("N", "Y", "N"), "must_open"),
        ("is_existing", (0, 1, 0), "must_open"),
        ("Status", ("new", "Existing", "new"), "must_open"),
        ("FacilityType", ("Candidate", "Required", "Candidate"), "must_open"),
        ("existing", ("NA", "Yes", "NA"), "must_open"),
        ("excluded", ("FALSE", "TRUE", "FALSE"), "closed"),
        ("available", ("yes", "no", "yes"), "closed"),
    ],
)
def test_a_column_that_marks_sites_is_offered(advised, read, title, cells, option):
    text = with_column(title, *cells)
    assert getattr(advised(text, option), option) == ("b",)
    assert getattr(advised(POINTS, option, sites=text), option) == ("b",)
    assert getattr(read(text, **{option: []}), option) == ()


def test_marks_combine_with_names_and_a_site_s_name_comes_first(read):
    assert read(with_column("open", 0, 1, 0), must_open="open, c").must_open == ("b", "c")
    assert read(with_column("open", 0, 1, 0), sites=["b", "c"], must_open="open").must_open == (
        "b",
    )
    assert read(with_column("a", "no", "yes", "no"), must_open="a").must_open == ("a",)


def test_a_column_that_is_not_yes_or_no(advised, read):
    text = with_column("owner", "us", "them", "us")
    assert advised(text, "must_open", must_open="owner").must_open == ("a", "c")
    with pytest.raises(InputError, match="holds only 'us', 'them'"):
        read(text, closed="owner=we")


def test_a_blank_capacity_is_no_limit(read, notes):
    assert read(with_column("capacity", 4, "", "-")).capacity.tolist() == [4, inf, inf]
    assert "row 3: 'capacity' is blank, which means no limit (2 sites in all)" in notes.text
    with pytest.raises(InputError, match="row 3: 'capacity' is '#N/A'"):
        read(with_column("capacity", 4, "#N/A", 5))


ORDERS = "customer,product,demand\nAsh,p1,5\nAsh,p2,7\nBay,p1,4\nBay,p2,1\n"
BETWEEN = ",Ash,Bay\nAsh,0,6\nBay,6,0\n"


def test_rows_of_one_name_are_one_site_and_can_be_summed(advised, read):
    summed = advised(ORDERS, "repeats", distances=BETWEEN)
    assert (summed.clients, summed.demand.tolist()) == (("Ash", "Bay"), [12, 5])
    kept = read(ORDERS, distances=BETWEEN, repeats="keep")
    assert (kept.size, kept.sites) == (4, ("Ash", "Bay"))
    assert locmodel.evaluate(kept, ["Ash"]).objective == 30


def test_summed_rows_without_a_demand_are_counted(read):
    problem = read("town,x,y\na,0,0\nb,3,4\na,0,0\n", repeats="sum")
    assert problem.costs.tolist() == [[0, 10], [5, 0]]


def test_namesakes_in_different_places_are_not_summed(advised, read):
    text = "town,x,y\nSalem,0,0\nSalem,3,4\n"
    assert advised(text, "repeats", repeats="sum").size == 2
    with pytest.raises(InputError, match="row 3: 'a' has other numbers in 'rent'"):
        read("id,x,y,rent\na,0,0,1\na,0,0,2\n", repeats="sum")


def test_demand_comes_from_another_file(read):
    other = "Customer ID;Tonnen\nc;1,5\na;2\nb;3\n"
    frame = pd.DataFrame({"name": ["c", "a", "b"], "t": [1.5, 2, 3]})
    for options in {"demand": other}, {"join": other, "demand": "Tonnen"}, {"demand": frame}:
        assert read(POINTS, **options).demand.tolist() == [2, 3, 1.5]
    problem = read(POINTS, join="id,demand,rent\na,1,4\nb,2,5\nc,3,6\n")
    assert (problem.demand.tolist(), problem.opening_cost.tolist()) == ([1, 2, 3], [4, 5, 6])
    problem = read(POINTS, sites="id,x,y\nS,0,0\nT,1,1\n", capacity="site,beds\nT,5\nS,6\n")
    assert problem.capacity.tolist() == [6, 5]


def test_a_join_loses_nothing_in_silence(advised, read):
    with pytest.raises(InputError, match="has no demand for 'b', 'c'"):
        read(POINTS, demand="id,t\na,1\n")
    with pytest.warns(InputWarning, match="has rows for 'z', which input lacks"):
        read(POINTS, demand="id,t\na,1\nb,1\nc,1\nz,9\n")
    orders = "id,t\na,1\nb,2\nc,3\na,4\n"
    assert advised(POINTS, "repeats", demand=orders).demand.tolist() == [5, 2, 3]
    with pytest.raises(InputError, match=r"'2024', '2025' could be the demand.*join="):
        read(POINTS, demand="id,2024,2025\na,1,2\n")


def test_demand_comes_from_another_sheet(workbook):
    sheets = {"Clients": [["ID", "x", "y"], [1, 0, 0], [2, 3, 4]]}
    sheets["Annual Demand"] = [["Customer ID", "Tonnes"], [2, 1], [1, 90]]
    sheets["Next year"] = [["Customer ID", "Tonnes"], [2, 5], [1, 6]]
    workbook(**sheets)
    assert locmodel.read("book.xlsx").demand.tolist() == [90, 1]
    for demand in "next year", "book.xlsx#Next year":
        assert locmodel.read("book.xlsx", demand=demand).demand.tolist() == [6, 5]


@pytest.mark.parametrize("units", [",km,km,t", "-,(km),(km),(pallets a year)", ",[km],[km],"])
def test_a_row_of_units_is_left_out(read, notes, units):
    problem = read(f"id,x,y,demand\n{units}\na,0,0,1\nb,3,4,2\n", x="x")
    assert problem.costs.tolist() == [[0, 5], [10, 0]]
    assert "row 2 holds units" in notes.text and "in km" in notes.text


def test_units_that_are_also_headers(read):
    text = "from,to,length,toll\n,,km,EUR\na,b,1,0\nb,c,2,0\n"
    assert read(text).distances[0].tolist() == [0, 1, 3]
    with pytest.raises(InputError, match="different units"):
        read("id,x,y\n,km,m\na,0,0\nb,3,4000\n")


@pytest.mark.parametrize(
    ("title", "option"),
    [("n_patients", "demand"), ("bed_capacity", "capacity"), ("fixed_cost_idr", "opening_cost")],
)
def test_a_bad_cell_does_not_hide_its_column(advised, read, title, option):
    text = with_column(title, 50, "<5", 20)
    with pytest.raises(InputError, match=f"row 3: '{title}' is '<5'"):
        read(text)
    assert advised(text, option, p=1).size == 3


@pytest.mark.parametrize(
    ("title", "option"),
    [("gross_rent", "opening_cost"), ("water_supply", "capacity"), ("No. customers", "demand")],
)
def test_a_weak_word_only_earns_a_warning(advised, title, option):
    options = {} if option == "demand" else {"demand": 1}
    assert getattr(advised(with_column(title), option, **options), option).tolist() == [7, 8, 9]


def test_a_frame_may_hold_decimals_and_arrays():
    frame = pd.DataFrame({"x": [0, 3], "y": [0, 4], "n_patients": [Decimal(5), Decimal(2)]})
    frame["tags"] = [np.arange(3), np.arange(0)]
    assert locmodel.read(frame, must_open="", p=1).demand.tolist() == [5, 2]
    assert locmodel.read(frame, must_open="", p=1).must_open == ()


def test_tables_are_matched_by_the_header_that_they_share(read):
    clients = "zone_id,x,y\n1,0,0\n2,3,3\n3,9,9\n"
    for key in "fid", "id":
        other = f"{key},zone_id,pop\n1,3,30\n2,1,10\n3,2,20\n"
        assert read(clients, join=other).demand.tolist() == [10, 20, 30]
    named = "name,GEOID,x,y\na,71,0,0\nb,70,3,4\n"
    assert read(named, demand="GEOID,t\n70,1\n71,2\n").demand.tolist() == [2, 1]
    problem = read("OBJECTID,TAZ\n1,3\n2,1\n3,2\n", distances="TAZ,S\n1,10\n2,20\n3,30\n")
    assert problem.distances.tolist() == [[30], [10], [20]]
    problem = read("id\n1\n2\n3\n", distances=",id,S,T\n1,3,30,0\n2,1,10,0\n3,2,20,0\n")
    assert problem.distances[:, 0].tolist() == [10, 20, 30]


def test_summing_and_joining_pass_over_nothing(advised, read):
    text = "customer,x,y,pallets\na,0,0,5\na,0,0,6\nb,1,1,200\n"
    assert advised(text, "demand", repeats="sum").demand.tolist() == [11, 200]
    with pytest.raises(InputError, match="row 3: 'a' has other entries in 'open'"):
        read("id,x,y,open\na,0,0,no\na,0,0,yes\n", repeats="sum", must_open="open")
    with pytest.warns(InputWarning, match="No column of join is used"):
        read(with_column("demand"), join="id,demand\na,1\nb,2\nc,3\n")


def test_a_join_finds_its_key(read):
    assert read("x,y,TAZ\n0,0,2\n3,4,1\n", demand="TAZ,t\n1,10\n2,20\n").demand.tolist() == [20, 10]
    orders = "ID,Customer,Quantity\n1,1,10\n2,1,20\n3,2,30\n"
    problem = read("ID,x,y\n1,0,0\n2,3,4\n", demand=orders, repeats="sum")
    assert problem.demand.tolist() == [30, 30]
    with pytest.warns(InputWarning, match="matched with the numbers of its rows"):
        read("x,y\n0,0\n3,4\n", demand="id,t\n1,10\n2,20\n")
    with pytest.raises(InputError, match="no column with the names in input, such as 'a'"):
        read(POINTS, join="name,capacity\nS,35\n")


def test_a_join_may_bring_coordinates_or_rows_to_count(advised, read):
    assert read("id,demand\nb,1\na,2\n", join=POINTS[:-6]).costs.tolist() == [[0, 5], [10, 0]]
    calls = "zone,kind\na,fire\nb,fall\na,fall\nc,fire\n"
    assert advised(POINTS, "repeats", demand=calls).demand.tolist() == [2, 1, 1]


def test_a_sheet_is_taken_unasked_only_if_a_header_says_demand_too(workbook):
    clients = [["id", "x", "y"], ["a", 0, 0], ["b", 3, 4]]
    workbook(**{"Clients": clients, "Orders": [["id", "Year"], ["a", 2023], ["b", 2021]]})
    with pytest.warns(InputWarning, match="If 'Year' gives the demand, give demand='Orders'"):
        assert locmodel.read("book.xlsx").demand.tolist() == [1, 1]
    workbook(**{"Clients": clients, "Demand": [["id", 2023, 2024], ["a", 1, 2], ["b", 3, 4]]})
    with pytest.warns(InputWarning, match="join='Demand' with demand='2023'"):
        locmodel.read("book.xlsx")
    for options in {"join": "Demand"}, {}:
        assert locmodel.read("book.xlsx", demand="2024", **options).demand.tolist() == [2, 4]
    workbook(
        **{"Clients": clients, "2024": [["id", "t"], ["a", 1], ["b", 3]], "Few": [["id"], ["b"]]}
    )
    assert locmodel.read("book.xlsx", demand="2024", sites="few").costs.tolist() == [[5], [0]]


def test_headers_that_a_shapefile_has_cut(read):
    problem = read("id,x,y,opening_co,max_capaci,max_client\na,0,0,1,2,3\n")
    assert (*problem.opening_cost, *problem.capacity, *problem.max_clients) == (1, 2, 3)
