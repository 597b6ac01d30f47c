"""``locmodel solve``: its flags, its output and its exit status."""

import json
from pathlib import Path

import networkx as nx
import openpyxl
import pytest

import locmodel


def test_json_is_alone_on_standard_output(run):
    done = run("solve towns.csv --p 2 --seed 7 --json")
    expected = {"status": "optimal", "objective": 3, "bound": 3, "gap": 0, "method": "auto"}
    assert done.status == 0 and done.json.items() >= {**expected, "seed": 7}.items()
    served = {"a": "a", "b": "a", "c": "d", "d": "d"}
    assert done.json["solution"] == {"open_sites": ["a", "d"], "assignment": served}
    assert "demand from 'demand'" in done.err


def test_the_summary_splits_the_cost(run):
    out = " ".join(run("solve towns.csv --opening-cost 10").out.split())
    assert "a 2 6 10 0.1667 1 d 2 5 10 0.4000 2" in out
    assert "objective 23 bound 23 gap 0% opening cost 20 service cost 3" in out
    assert "worst distance 2" in out and "is optimal, as proved by" in out


@pytest.mark.parametrize(
    ("flags", "objective"),
    [
        ("--p 2 --demand 2", 6),
        ("--p 2 --distance-cost 0.5", 1.5),
        ("--p 2 --must-open b,c", 13),
        ("--p 2 --closed a --closed d", 13),
        ("--opening-cost 10 --radius 1", 31),
        ("--p 2 --objective max-cover --radius 1", 10),
        ("--p 1 --x demand --y x --demand 1 --metric manhattan", 28),
    ],
)
def test_a_flag_changes_the_problem(run, flags, objective):
    assert run(f"solve towns.csv {flags} --json").json["objective"] == objective


def test_a_layout_has_no_open_sites(run):
    found = run("solve flows.csv --grid 2x3 --fixed Receiving=r1c1 --json").json["solution"]
    assert found["open_sites"] is None and found["assignment"]["Receiving"] == "r1c1"


def test_without_a_solution_the_status_is_1_and_only_json_is_written(run):
    done = run("solve towns.csv --p 2 --capacity 5 --json --out plan.csv --out plan.json")
    assert (done.status, done.json["status"], done.json["solution"]) == (1, "infeasible", None)
    assert "plan.csv was not written" in done.err and not Path("plan.csv").exists()
    assert locmodel.read_result("plan.json").status == "infeasible"


def test_a_budget_of_evaluations_repeats(run):
    line = "solve customers.csv --p 9 --method heuristic --evaluations 3000 --seed 4 --json"
    first, second = ({**run(line).json, "seconds": 0} for _ in range(2))
    assert first == second and first["threads"] == 1


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("missing.csv --p 1", "Cannot read missing.csv"),
        ("towns.csv", "Give --p for the number of sites, or --opening-cost"),
        ("towns.csv --p 2 --demand demnad", "Did you mean 'demand'?"),
        ("towns.csv --p 2 --must-open z", "'z'"),
        ("towns.csv --p 2 --instance 3", "--instance does not apply"),
        ("towns.csv --p 2 --method heuristik", "Did you mean 'heuristic'?"),
        ("towns.csv --p 2 --method sfla --set size", "NAME=VALUE"),
        ("towns.csv --p 2 --time-limit -1", "time_limit"),
        ("flows.csv", "--locations or --grid"),
        ("flows.csv --grid 2x2", "4 locations"),
    ],
)
def test_bad_input_gets_one_paragraph_and_status_2(run, line, message):
    done = run(f"solve {line} --json")
    *_, last = done.err.splitlines()
    assert (done.status, done.out) == (2, "")
    assert last.startswith("Error: ") and message in last


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--out towns.csv", "it is an input"),
        ("--out nowhere/plan.csv", "there is no folder"),
        ("--out plan.doc", "must end in"),
        ("--plot plan.csv", "must end in .png"),
    ],
)
def test_a_bad_output_path_is_caught_before_the_solve(run, monkeypatch, folder, flags, message):
    monkeypatch.setattr("locmodel.api.solving.solve", None)
    before = {path: path.read_bytes() for path in folder.iterdir()}
    done = run(f"solve towns.csv --p 2 {flags}")
    assert done.status == 2 and message in done.err
    assert before == {path: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize(
    ("flag", "content"),
    [
        ("--sites", "id,x,y\nS,0,0\nT,12,0\n"),
        ("--distances", ",S,T\na,0,12\nb,1,11\nc,10,2\nd,12,0\n"),
        ("--distances", ",a,b,c,d\na,,1,10,12\nb,,,9,11\nc,,,,2\n"),
        ("--network", "from,to,length\na,b,1\nb,c,9\nc,d,2\n"),
    ],
    ids=["sites", "matrix", "triangle", "network"],
)
def test_every_kind_of_input_gives_files_that_open_again(run, flag, content):
    Path("more.csv").write_text(content)
    names = [f"plan.{x}" for x in ("json", "csv", "tsv", "xlsx", "graphml", "geojson", "svg")]
    names = [
        name for name in names if "a,0,12" not in content or "geo" not in name
    ]  # S, T unplaced
    problem = f"towns.csv {flag} more.csv --p 2"
    assert run(f"solve {problem} --out " + " --out ".join(names)).status == 0
    for name in names[:4]:
        assert run(f"check {problem} {name} --json").json["objective"] == 3
    assert run("solve plan.json --json").json["objective"] == 3
    assert openpyxl.load_workbook("plan.xlsx").sheetnames == ["Summary", "Sites", "Assignment"]
    assert nx.number_weakly_connected_components(nx.DiGraph(nx.read_graphml("plan.graphml"))) == 2
    assert "2 sites, cost 3, proved optimal" in Path("plan.svg").read_text("utf-8")
    if "plan.geojson" in names:
        features = json.loads(Path("plan.geojson").read_text())["features"]
        assert sum(x["properties"]["role"] == "client" for x in features) == 4


def test_control_characters_in_a_name_do_not_reach_the_terminal(run):
    Path("odd.csv").write_text("id,x,y\n\x1b[2Ja,0,0\n")
    out = run("solve odd.csv --p 1").out
    assert "\x1b" not in out and r"\x1b[2Ja" in out
