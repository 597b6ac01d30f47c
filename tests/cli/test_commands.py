"""``sweep``, ``check`` and ``generate``."""

from pathlib import Path

import pytest

import locmodel


def test_a_sweep_solves_each_p(run):
    found = run("sweep towns.csv --json --out sweep.csv --plot sweep.svg").json
    assert {x["p"]: x["objective"] for x in found["results"]} == {1: 58, 2: 3, 3: 1, 4: 0}
    assert found["knee"] == 2 and "knee, at p = 2" in Path("sweep.svg").read_text("utf-8")
    assert Path("sweep.csv").read_text().splitlines()[2].endswith('"a, d"')


def test_a_sweep_says_why_a_p_fails(run):
    done = run("sweep towns.csv --p 1,3-4 --radius 2")
    assert done.status == 0 and "With p = 1: " in done.out
    assert [line.split()[:3] for line in done.out.splitlines() if "optimal" in line] == [
        ["3", "optimal", "1"],
        ["4", "optimal", "0"],
    ]
    assert run("sweep towns.csv --p 1 --radius 2").status == 1


@pytest.mark.parametrize(
    ("flags", "message"),
    [("--p 3-1", "ranges"), ("--p 0", "ranges"), ("--p two", "ranges"), ("--p 1-9", "only 4")],
)
def test_a_bad_range_is_refused(run, flags, message):
    done = run(f"sweep towns.csv {flags}")
    assert done.status == 2 and message in done.err


def test_check_compares_with_as_many_sites(run):
    Path("mine.txt").write_text("b\nc\n")
    found = run("check towns.csv mine.txt --json --out best.csv").json
    assert (found["objective"], found["reference"], found["gap"]) == (13, 3, pytest.approx(10 / 3))
    assert found["reference_kind"] == "optimum" and found["best"]["open_sites"] == ["a", "d"]
    assert "is proved optimal" in run("check towns.csv best.csv").out
    assert "opens 'a', 'd'; closes 'b', 'c'" in run("check towns.csv mine.txt").out


def test_check_tells_an_infeasible_plan_from_a_bad_file(run):
    Path("mine.txt").write_text("b\nc\n")
    done = run("check towns.csv mine.txt --p 1 --json")
    assert done.status == 1 and done.json["feasible"] is False
    Path("mine.txt").write_text("b\nz\n")
    done = run("check towns.csv mine.txt")
    assert done.status == 2 and "row 2: 'z' is not a site" in done.err


@pytest.mark.parametrize(
    ("kind", "name"), [("plane", "a.csv"), ("streets", "a.graphml"), ("capacitated", "a.json")]
)
def test_a_generated_location_problem_reads_back(run, kind, name):
    assert run(f"generate {kind} --size 12 --seed 3 --out {name}").status == 0
    made, found = locmodel.generate(kind, 12, seed=3), locmodel.read(name)
    assert found.distances == pytest.approx(made.distances)
    assert (found.p, *found.demand, *found.opening_cost) == (
        made.p,
        *made.demand,
        *made.opening_cost,
    )


def test_a_generated_qap_reads_back(run):
    assert run("generate qap --size 5 --out a.dat").status == 0
    assert (locmodel.read("a.dat").flows == locmodel.generate("qap", 5).flows).all()
