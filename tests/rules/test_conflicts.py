"""The rules that an infeasible problem names, and the values that it advises, by enumeration."""

import ast
import itertools
import re

import brute_rules
import numpy as np
import pytest

import locmodel
from locmodel.api.families import family_of
from locmodel.families.location.rules.rulebook import LocationRulebook
from locmodel.solver.conflicts import explanation

KEYWORDS = (
    *("p", "max_p", "must_open", "closed", "radius", "capacity", "max_clients", "min_load"),
    *("group_min", "group_max", "budget", "min_separation", "service_level", "backup"),
)
TOWNS = {"Alder": (0, 0), "Birch": (4, 0), "Cedar": (10, 0), "Dale": (20, 0)}


def towns(**keywords):
    return locmodel.FacilityLocation.from_points(TOWNS, **keywords)


def message(problem, method="auto", **limits):
    result = locmodel.solve(problem, method, threads=1, **limits)
    assert result.status == "infeasible"
    return result.message


@pytest.fixture(autouse=True)
def time_to_spare(monkeypatch):
    """A busy machine must not cut an explanation short."""
    monkeypatch.setattr(explanation, "_MOST_SECONDS", 300.0)


def has_plan(problem, rows, kept=None, **changes):
    """By enumeration, with only the rules `kept`. Two sites of must_open stay exempt."""
    names = {*KEYWORDS, *(f"row{at}" for at in range(len(rows)))} if kept is None else set(kept)
    keywords = {name: None for name in KEYWORDS if name not in names}
    keywords |= {"objective": "cost", "subject_to": None, "opening_cost": problem.opening_cost}
    keywords["unserved_cost"] = np.where(problem._required, np.inf, 1)
    if "radius" not in names and problem.backup:
        keywords["radius"] = 1e30
    if problem.min_separation:
        exempt = np.isin(problem.sites, problem.must_open)
        keywords["site_distances"] = np.where(np.outer(exempt, exempt), 99, problem.site_distances)
    rows = [row for at, row in enumerate(rows) if f"row{at}" in names]
    return brute_rules.optimum(problem.replace(**keywords | changes), rows) is not None


def advised(problem, rows, name, value):
    """Whether the whole problem has a plan with this value for the limit of this name."""
    if found := re.fullmatch(r"(value|upper limit|lower limit) for row(\d).*", name):
        sides = ("lower", "upper") if found[1] == "value" else (found[1].split()[0],)
        rows, at = list(rows), int(found[2])
        rows[at] = rows[at]._replace(**dict.fromkeys(sides, value))
        return has_plan(problem, rows)
    keyword, _, key = re.fullmatch(r"(\w+)( for | within |)(.*)", name).groups()
    if key:
        value = getattr(problem, keyword) | {ast.literal_eval(key): value}
    return has_plan(problem, rows, **{keyword: value})


def nearer_values(problem, rows, extreme, name, value):
    if name == "p":
        reach = abs(value - problem.p)
        return [p for p in range(1, len(problem.sites) + 1) if abs(p - problem.p) < reach]
    if extreme == "nearest":
        given = rows[int(re.search(r"row(\d)", name)[1])].lower
        return [given + (value - given) * part for part in (-0.999, -0.5, 0.5, 0.999)]
    whole = name.startswith(("max_", "group", "backup"))
    step = 1 if whole else 1e-5 * abs(value) + 1e-6
    return [value - step if extreme == "least" else value + step]


def check_explanation(problem, rows):
    text = message(problem)
    if not has_plan(problem, rows, kept=[]):
        assert "even without its rules" in text or not LocationRulebook(problem).rules
        return text
    listed = re.search(r"(?:no fewer do|even by itself): (.*?)\.(?: With all| No other|$)", text)
    named = [re.match(r"\w+", title)[0] for title in listed[1].split("; ")]
    named = ["?" if name == "False" else name for name in named]
    assert not has_plan(problem, rows, named), text
    every = [x for x in KEYWORDS if x in problem._given] + [f"row{x}" for x in range(len(rows))]
    for fewer in itertools.combinations(every, len(named) - 1):
        assert has_plan(problem, rows, fewer), (text, fewer)
    advice = text.partition("With all else unchanged, ")[2].removesuffix(".")
    for phrase in filter(None, advice.split("; ")):
        if found := re.fullmatch(r"the (\w+) (.*) that works is (\S+)", phrase):
            extreme, name, value = found[1], found[2], float(found[3])
            for nearer in nearer_values(problem, rows, extreme, name, value):
                assert not advised(problem, rows, name, nearer), (text, name, nearer)
        else:
            figure, name = phrase.split(" works as the ")
            value = float(figure)
        assert advised(problem, rows, name, value), (text, name)
    return text


def infeasible_cases(seeds):
    for seed in seeds:
        problem, rows = brute_rules.random_ruled(seed, clients=4)
        is_ruled = family_of(problem).has_side_rules(problem)
        if is_ruled and brute_rules.optimum(problem, rows) is None:
            yield problem, rows


def test_the_named_rules_are_the_fewest_and_the_advice_is_the_nearest():
    texts = [check_explanation(*case) for case in infeasible_cases(range(60))]
    assert sum("no fewer do" in text for text in texts) >= 5
    assert sum("that works is" in text for text in texts) >= 5
