"""The tutorial's commands print what it shows, and the manual names every flag and field."""

import re
from pathlib import Path

import pytest

from locmodel.cli import COMMANDS

DOCS = Path(__file__).parents[2] / "docs"
TUTORIAL, MANUAL = ((DOCS / name).read_text("utf-8") for name in ("tutorial.md", "cli.md"))
STEPS = re.findall(r"^```console\n\$ locmodel (.*?)\n(.*?)\n```", TUTORIAL, re.M | re.S)
ARGUMENTS = {
    "solve": "towns.csv --p 2",
    "sweep": "towns.csv",
    "check": "customers.csv today.csv --sites depots.csv",
    "compare": "towns.csv --p 2 --seeds 1 --evaluations 100 --workers 0",
    "report": "study",
    "methods": "",
}


@pytest.mark.parametrize(("line", "shown"), STEPS, ids=range(1, len(STEPS) + 1))
def test_a_step_of_the_tutorial(run, line, shown):
    done = run(line)
    assert done.status == ("infeasible" in shown)
    assert re.search(".*".join(map(re.escape, shown.split("..."))), done.out, re.S), done.out
    for name in re.findall(r"--(?:out|plot) (\S+)", line):
        assert Path(name).stat().st_size > 1000


def test_every_step_is_run():
    assert len(STEPS) == TUTORIAL.count("$ locmodel") > 0


def test_the_manual_names_every_command():
    assert [name for name in COMMANDS if f"`locmodel {name}" not in MANUAL] == []


@pytest.mark.parametrize("command", COMMANDS)
def test_the_manual_names_every_flag(run, command):
    flags = set(re.findall(r"--[a-z-]+", run(f"{command} --help").out))
    assert flags and flags - set(re.findall(r"--[a-z-]+", MANUAL)) == set()


@pytest.mark.parametrize("command", sorted(COMMANDS.keys() - {"generate"}))  # it has no --json
def test_the_manual_names_the_fields_of_the_json(run, command):
    if command == "report":
        run(f"compare {ARGUMENTS['compare']} --out study")
    found = run(f"{command} {ARGUMENTS[command]} --json").json
    [row] = re.findall(rf"(?m)^\| (?:`\w+`, )?`{command}`(?:, `\w+`)? \|(.*)", MANUAL)
    assert set(re.findall(r"`(\w+)`", row.partition("(")[0])) == set(found)
