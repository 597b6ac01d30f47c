"""The rules that an infeasible problem names, and the values that it advises, by enumeration."""

import ast
import itertools
import re
import signal

import brute_rules
import numpy as np
import pytest

import locmodel
from exact.data import TooLarge
from locmodel.api.families import family_of
from locmodel.families.location.engines import ruled
from locmodel.families.location.rules.rulebook import LocationRulebook
from locmodel.solver import pipeline
from locmodel.solver.conflicts import explanation, oracle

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
    if "False" in text:
        assert len(named) == 1
        return text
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
    texts = [check_explanation(*case) for case in infeasible_cases(range(30))]
    assert sum("no fewer do" in text for text in texts) >= 5
    assert sum("that works is" in text for text in texts) >= 5


@pytest.mark.parametrize(
    ("keywords", "said"),
    [
        (
            {"opening_cost": [5, 7, 11.5, 20], "budget": 20, "radius": 7},
            "no fewer do: radius=7; budget=20. With all else unchanged, the least radius that "
            "works is 10; the least budget that works is 27.",
        ),
        ({"max_p": 2, "demand": [5, 4, 3, 3], "capacity": 7}, "least capacity that works is 8"),
        ({"p": 2, "demand": [5, 4, 3, 3], "min_load": 9}, "greatest min_load that works is 7"),
        ({"max_p": 2, "max_clients": 1}, "least max_clients that works is 2"),
        (
            {"p": 3, "min_separation": 11},
            "p that works is 2; the greatest min_separation that works is 10",
        ),
        ({"p": 1, "service_level": {6: 0.9, 50: 1}}, "p=1; service_level={6: 0.9}. "),
        (
            {"objective": "max-cover", "radius": 5, "p": 4, "budget": 3, "opening_cost": 1},
            ": p=4; budget=3.",
        ),
        ({"objective": "set-cover", "radius": 5, "budget": 2}, "least budget that works is 3"),
    ],
)
def test_a_message(keywords, said):
    assert said in message(towns(**keywords))


def test_an_advised_share_works_when_typed_back():
    problem = towns(p=1, demand=[1, 1, 0.5, 0.5], service_level={4: 0.9})
    share = re.search(r"within 4 that works is ([\d.]+\d)", message(problem))[1]
    assert share == "0.6666666666"
    assert locmodel.evaluate(problem.replace(service_level={4: float(share)}), ["Alder"])


def test_a_smaller_conflict_is_preferred_to_the_one_that_deletion_finds():
    v = (problem := towns()).variables
    a, b, c, d = v.open[:]
    problem = problem.subject_to(a >= 1, b <= 0, c + d >= 2, d <= 0, c >= 1, a + c <= 1)
    assert (
        "These 2 rules conflict, and no fewer do: open['Cedar'] + open['Dale'] >= 2; "
        "open['Dale'] <= 0."
    ) in message(problem)


def test_rules_are_narrowed_to_the_parts_that_matter():
    problem = towns(must_open=["Alder", "Cedar", "Dale"])
    v = problem.variables
    pairs = itertools.pairwise(problem.sites)
    problem = problem.subject_to(
        apart={one: v.open[one] + v.open[other] <= 1 for one, other in pairs}
    )
    assert "must_open=['Cedar', 'Dale']; apart['Cedar'] (" in (text := message(problem))
    assert text.endswith("the least upper limit for apart['Cedar'] that works is 2.")


def test_the_exemption_of_must_open_is_not_blamed():
    """Without must_open, four sites would be too near each other, but that is not the conflict."""
    problem = towns(p=4, must_open=["Alder", "Birch"], min_separation=5, closed=["Dale"])
    assert "no fewer do: p=4; closed=['Dale']." in message(problem)


@pytest.mark.parametrize(
    ("keywords", "reason"),
    [
        ({"p": 3, "max_p": 2}, "p is 3, but max_p is 2."),
        ({"must_open": ["Dale"], "opening_cost": 9, "budget": 8}, "must_open cost 9 to open"),
        ({"p": 2, "opening_cost": [5, 4, 9, 9], "budget": 8}, "Opening 2 sites costs at least 9"),
        ({"group": "nnss", "group_min": {"s": 3}}, "in group 's', but it has only 2."),
        ({"group": "nnss", "group_min": 2, "closed": ["Dale"]}, "closed leaves it only 1."),
        ({"group": "nnss", "group_max": 1, "p": 3}, "group_max lets only 2 sites open."),
        ({"backup": 2, "radius": 30, "max_p": 2}, "takes 3 open sites, but max_p is 2."),
        (
            {"unserved_cost": [1, 1, np.inf, np.inf], "capacity": 1, "max_p": 1},
            "The total demand that must be served is 2, but the capacity of the best 1 site is 1.",
        ),
        (
            {"unserved_cost": [1, 1, 1, np.inf], "closed": ["Alder", "Dale"], "radius": 3},
            "within the radius of 3 of client 'Dale'.",
        ),
    ],
)
def test_a_simple_count_needs_no_solver(keywords, reason, monkeypatch):
    monkeypatch.setattr(pipeline.schedules, "follow", None)
    monkeypatch.setattr(explanation, "_MOST_SECONDS", 0)
    problem = towns(**{name: [*x] if name == "group" else x for name, x in keywords.items()})
    assert reason in message(problem, "heuristic")


def test_a_constraint_that_cannot_hold_is_named_at_once():
    problem = towns()
    assert message(problem.subject_to(odd=False), "heuristic").startswith(
        "The constraint odd is False whatever the plan."
    )
    text = message(
        problem.subject_to(**{"two\nlines": problem.variables.open["Dale"] >= 2}), "sfla"
    )
    assert text.startswith("The constraint two\\nlines cannot hold") and "\n" not in text


def test_a_problem_without_side_rules_keeps_its_message():
    assert message(towns(p=1, must_open=["Alder", "Dale"])) == (
        "must_open has 2 sites, but p is 1, and p includes them."
    )


@pytest.mark.parametrize("answers", range(9))
def test_nothing_false_is_said_when_the_solver_gives_up(answers, monkeypatch):
    asked = itertools.count()

    def tiring(family, problem, *arguments):
        if next(asked) < answers:
            return pipeline.solve_part(family, problem, *arguments)
        return locmodel.Result(problem=problem, status="unknown", method="auto", seed=0)

    monkeypatch.setattr(oracle, "solve_part", tiring)
    text = message(towns(p=3, min_separation=11, max_p=4, capacity=9), "mip")
    if "no fewer do" in text or "each plays a part" in text:
        assert ": p=3; min_separation=11." in text
    else:
        assert "cut short" in text or "not all may play a part" in text
    assert set(re.findall(r"(\w+) that works is (\d+)", text)) <= {
        ("p", "2"),
        ("min_separation", "10"),
    }


def test_ctrl_c_ends_the_explanation(monkeypatch):
    asked = []

    def interrupted(*arguments):
        asked.append(arguments)
        signal.raise_signal(signal.SIGINT)
        return pipeline.solve_part(*arguments)

    monkeypatch.setattr(oracle, "solve_part", interrupted)
    result = locmodel.solve(towns(p=3, max_p=2, min_separation=6, radius=7), threads=1)
    assert (result.status, result.interrupted, len(asked)) == ("infeasible", True, 1)


def random_layout(seed):
    """A QAP's rules by name, each as its keywords or its row, and as a test of a layout."""
    rng = np.random.default_rng(seed)
    distances = rng.integers(1, 9, (4, 4)) * (1 - np.eye(4))
    least, most, limit = rng.integers(2, 8), rng.integers(2, 7), rng.integers(-2, 3)
    weights, barred = rng.integers(-2, 3, (3, 4)), [(1, int(rng.integers(4))), (2, 0)]

    def both(at, one, other):
        return distances[at[one], at[other]], distances[at[other], at[one]]

    tests = {
        "fixed": lambda at, _: at[0] == 3,
        "forbidden": lambda at, _: all(at[facility] != place for facility, place in barred),
        "min_distance": lambda at, x: min(both(at, 0, 1)) >= (least if x is None else x),
        "max_distance": lambda at, x: max(both(at, 1, 2)) <= (most if x is None else x),
        "own": lambda at, x: weights[range(3), at].sum() <= (limit if x is None else x),
    }
    problem = locmodel.QuadraticAssignment.from_matrices(
        rng.integers(0, 5, (3, 3)),
        distances,
        fixed={0: 3},
        forbidden=barred,
        min_distance={(0, 1): least},
        max_distance={(1, 2): most},
    )
    place = problem.variables.place
    total = sum(int(x) * place[pair] for pair, x in np.ndenumerate(weights))
    return problem.subject_to(own=total <= int(limit)), tests


def has_layout(tests, names, **values):
    layouts = itertools.permutations(range(4), 3)
    return any(all(tests[name](at, values.get(name)) for name in names) for at in layouts)


def test_a_qap_names_the_fewest_rules_and_the_nearest_values():
    advised_count = 0
    for problem, tests in map(random_layout, range(8)):
        if has_layout(tests, tests):
            continue
        text = message(problem, "mip")
        listed = re.search(r"(?:fewer do|itself): (.*?)\.(?: With all| No other|$)", text)[1]
        named = [re.match(r"\w+", title)[0] for title in listed.split("; ")]
        assert not has_layout(tests, named)
        assert all(has_layout(tests, x) for x in itertools.combinations(tests, len(named) - 1))
        for way, name, value in re.findall(
            r"(least|greatest) (?:upper limit for )?(\w+)[^;]* is (-?\d+)", text
        ):
            nearer = int(value) + (0.5 if way == "greatest" else -0.5)
            assert has_layout(tests, tests, **{name: int(value)})
            assert not has_layout(tests, tests, **{name: nearer})
            advised_count += 1
    assert advised_count >= 3


def test_a_variant_that_is_too_large_to_solve_is_passed_over(monkeypatch):
    def refusing(problem):
        raise TooLarge("The problem has too many pairs")

    monkeypatch.setattr(ruled, "model_arrays", refusing)
    assert "no fewer do: p=3; max_p=2." in message(towns(p=3, max_p=2, min_separation=6))
