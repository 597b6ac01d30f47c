"""Sheets that no role took."""

import re

import pytest

import locmodel
from locmodel import InputWarning

TOWNS, DEPOTS = "id x y demand | a 0 0 5 | b 3 4 2", "id x y | s 0 0 | t 6 8"
KM, LIMITS = ". s t | a 1 2 | b 3 4", "depot capacity | s 6 | t 7"


@pytest.mark.parametrize(
    ("sheets", "options", "attribute", "expected"),
    [
        ({"Depots": DEPOTS}, {}, "sites", ["s", "t"]),
        ({"Sheet2": "id x y rent | s 0 0 1 | t 6 8 2"}, {}, "opening_cost", [1, 2]),
        ({"Candidates": "name | b"}, {}, "sites", ["b"]),
        ({"Distances": KM}, {}, "sites", ["s", "t"]),
        ({"Roads": "from to km | a s 1 | s b 2"}, {}, "distances", [0, 3, 3, 0]),
        ({"Depots": LIMITS, "Km": KM}, {}, "capacity", [6, 7]),
        ({"Depots": DEPOTS, "Capacity": LIMITS}, {}, "capacity", [6, 7]),
        ({"Depots": DEPOTS, "Capacity": LIMITS}, {"sites": "book.xlsx"}, "capacity", [6, 7]),
        ({"Capacity": LIMITS}, {"sites": "depots.csv"}, "capacity", [6, 7]),
        ({"Fixed costs": "id EUR | a 1 | b 2"}, {}, "opening_cost", [1, 2]),
        (
            {"Existing depots": DEPOTS, "Candidates": "id x y | u 1 1"},
            {"sites": "book.xlsx"},
            "sites",
            ["s", "t"],
        ),
    ],
)
def test_the_advice_on_an_unused_sheet_works(book, save, sheets, options, attribute, expected):
    name = book({"Customers": TOWNS, **sheets})
    save("id,x,y\ns,0,0\nt,6,8\n", "depots.csv")
    with pytest.warns(InputWarning, match="read.*, and not") as caught:
        locmodel.read(name, p=1, **options)
    (warning,) = caught
    advised = dict(re.findall(r"(\w+)='(.+?)'", str(warning.message)))
    found = getattr(locmodel.read(name, p=1, **options | advised), attribute)
    assert [*getattr(found, "flat", found)] == expected


@pytest.mark.parametrize(
    ("sheets", "options"),
    [
        ({"Depots": DEPOTS, "Km": KM}, {"sites": "book.xlsx", "distances": "book.xlsx"}),
        ({"Demand": "id qty | a 1 | b 2", "Km": KM}, {"distances": "book.xlsx", "join": "Demand"}),
        ({"Annual demand": "id qty | a 1 | b 2"}, {}),
        ({"Capacity": "id t | a 9 | b 9"}, {"capacity": "Capacity"}),
        ({"Capacity": "id t | a 9 | b 9"}, {"capacity": 7}),
        ({"Site notes": "a is~closed", "Depot lookup": DEPOTS, "Read me": "Read~this"}, {}),
        ({"Mileage rates": "Vehicle Urban Rural | Van 1 2", "Postcodes": DEPOTS}, {}),
        ({"Truck capacity": "truck t | van 3"}, {}),
        ({"(Depots)": DEPOTS}, {}),
    ],
)
def test_sheets_that_are_taken_or_beside_the_point_draw_no_warning(book, sheets, options):
    towns = TOWNS if "Postcodes" in sheets else "id x y | a 0 0 | b 3 4"
    name = book({"Customers": towns, **sheets})
    assert locmodel.read(name, p=1, **options).clients == ("a", "b")


def test_a_sheet_of_demand_is_joined_to_the_clients_beside_distances(book):
    sheets = {"Demand": "id qty | b 2 | a 1", "Customers": "id x y | a 0 0 | b 3 4", "Km": KM}
    problem = locmodel.read(name := book(sheets), distances=name)
    assert (problem.clients, problem.demand.tolist()) == (("a", "b"), [1, 2])


def test_an_unnamed_sheet_beside_the_sites_draws_no_warning(book):
    name = book({"Sheet1": TOWNS, "Depots": DEPOTS})
    assert locmodel.read(name, sites=name).distances.tolist() == [[0, 10], [5, 5]]


def test_whoever_names_the_sheet_gets_only_a_note(book, notes):
    locmodel.read(book({"Customers": TOWNS, "Depots": DEPOTS}), sheet="Customers")
    assert "give sites='book.xlsx#Depots'" in notes.text


def test_the_costs_of_placing_are_not_passed_over(book):
    name = book({"Flows": ". a b | a 0 1 | b 2 0", "Placement": ". r1c1 r1c2 | a 1 2 | b 3 4"})
    with pytest.warns(InputWarning, match="placement_cost='book.xlsx#Placement'"):
        locmodel.read(name, grid="1x2")
    problem = locmodel.read(name, grid="1x2", placement_cost="book.xlsx#Placement")
    assert locmodel.evaluate(problem, ["r1c1", "r1c2"]).objective == 8
