"""Files of real projects, as they are."""

import pytest

import locmodel


@pytest.mark.parametrize(
    ("flags", "value"),
    [
        ("--p 4", 2848268129.7145),
        ("--p 4 --objective center", 7403.0638),
        ("--p 4 --objective max-cover --radius 5000", 875247),
        ("--objective set-cover --radius 5000", 8),
    ],
)
def test_san_francisco_has_its_published_values(run, data, flags, value):
    folder = data / "real/san-francisco"
    [tracts], [stores], [roads] = (folder.glob(f"SF_{x}*") for x in ("demand", "store", "network"))
    line = f"solve --id NAME --demand POP2000 {flags} --json --out plan.json"
    found = run(line, tracts, "--sites", stores, "--distances", roads).json
    assert (found["status"], found["objective"]) == ("optimal", pytest.approx(value, abs=1e-3))
    assert "060750479.01" in locmodel.read_result("plan.json").problem.clients


@pytest.mark.parametrize(
    ("line", "count"),
    [
        ("cities/us-cities-top-1k.csv --p 10", 1000),
        ("piedmont.graphml --weight length --p 5 --drop-unreachable", 350),
        ("layout/movimentacoes9.csv --locations layout/custos9.csv", 9),
        ("layout/loc5.csv --p 1", 3),
        (
            "semicolons/example_demand_locations.csv --p 3 "
            "--sites semicolons/example_facility_locations.csv",
            100,
        ),
    ],
)
def test_a_real_file_is_solved(run, data, monkeypatch, line, count):
    monkeypatch.chdir(data / "real")
    found = run(f"solve {line} --method exact --json").json
    assert (found["status"], len(found["solution"]["assignment"])) == ("optimal", count)
