"""The flags of the side rules, in each command."""

from pathlib import Path

import pytest

import locmodel

#: As towns.csv, with values for the side rules.
RULED = (
    "id,x,y,demand,region,rent,handling\n"
    "a,0,0,5,1,10,0\nb,1,0,1,1,4,0\nc,10,0,1,2,4,0\nd,12,0,4,2,10,3\n"
)


@pytest.fixture(autouse=True)
def ruled(folder):
    Path("ruled.csv").write_text(RULED)
    Path("between.csv").write_text("from,to,km\na,b,9\na,c,1\na,d,1\nb,c,1\nb,d,9\nc,d,9\n")


@pytest.mark.parametrize(
    ("line", "opened"),
    [
        ("towns.csv --max-p 2", "ad"),
        ("towns.csv --min-load 5", "ad"),
        ("towns.csv --p 2 --min-separation 5 --site-distances between.csv", "bd"),
        ("towns.csv --p 1 --service-level 0=40% --service-level 12=1", "a"),
        ("towns.csv --objective set-cover --radius 2 --backup 1", "abcd"),
        ("ruled.csv --unit-cost handling", "bc"),
        ("ruled.csv --unit-cost 0 --group region --group-max 1=0,2=1", "c"),
        ("ruled.csv --unit-cost 0 --group region --group-min 1=2 --group-min 2=1", "abd"),
        ("ruled.csv --objective center --budget 8", "bc"),
    ],
)
def test_solve(run, line, opened):
    done = run(f"solve {line} --method mip --threads 1 --json")
    assert done.json["solution"]["open_sites"] == list(opened)
    assert "Warning" not in done.err


def test_a_plan_that_leaves_clients_out_is_checked(run):
    flags = "--p 1 --unserved-cost 3 --threads 1"
    solved = run(f"solve towns.csv {flags} --method mip --out plan.csv")
    assert "shortfall cost       15\n" in solved.out
    checked = run(f"check towns.csv plan.csv {flags} --time-limit 0 --json").json
    assert (checked["objective"], checked["solution"]["uncovered"]) == (16, ["c", "d"])
    refused = run(f"check towns.csv plan.csv {flags} --min-load 7")
    assert (refused.status, "min_load" in refused.out) == (1, True)


def test_a_sweep_stays_within_the_rules(run):
    line = "sweep ruled.csv --unit-cost 0 --method mip --threads 1"
    found = run(f"{line} --group region --group-min 1 --max-p 3 --json").json
    assert [result["p"] for result in found["results"]] == [2, 3]
    assert "With p = 3:" in run(f"{line} --budget 14").out
    assert "--max-p is 2" in run(f"{line} --max-p 2 --p 1-3").err
    with pytest.raises(locmodel.InputError, match="max_p is 2"):
        locmodel.sweep(locmodel.read("towns.csv", max_p=2), [1, 3])


def test_compare(run):
    line = "compare towns.csv --max-p 2 --methods mip --seeds 1 --workers 0 --json"
    assert [x["objective"] for x in run(f"{line} --reference-time-limit 0").json["runs"]] == [3]


def test_generate(run):
    Path("groups.csv").write_text("site,group\n0,north\n1,\n2,north\n")
    flags = "--max-p 2 --group groups.csv --group-max north=1 --service-level 90=50%"
    assert run(f"generate p-median --size 3 {flags} --out made.json").status == 0
    made = locmodel.read("made.json")
    assert (made.p, made.max_p, made.group) == (None, 2, ("north", None, "north"))
    assert (made.group_max, made.service_level) == ({"north": 1}, {90: 0.5})


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve ruled.csv --group-max 1", "as in --group region."),
        ("solve ruled.csv --group region --group-max 3=1", "--group-max has '3'"),
        ("solve towns.csv --p 1 --service-level 80", "--service-level has '80'"),
        ("solve towns.csv --objective center --budget 3", "or --opening-cost"),
        ("generate plane --size 3 --group-min 1 --out x.json", "Give --group."),
        ("generate qap --size 3 --budget 1 --out x.json", "--budget does not apply"),
    ],
)
def test_errors_name_flags(run, line, message):
    done = run(line)
    assert (done.status, message in done.err) == (2, True), done.err
