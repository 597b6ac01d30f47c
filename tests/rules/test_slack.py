"""A solution's `rules`, and their table in the summary."""

import numpy as np

import locmodel
from locmodel.api.summary import MOST_RULES, summary

TOWNS = {"Alder": (0, 0), "Birch": (4, 0), "Cedar": (10, 0), "Dale": (20, 0)}


def plan(problem):
    return locmodel.evaluate(problem, ["Birch", "Dale"])


def towns(**keywords):
    return locmodel.FacilityLocation.from_points(TOWNS, **keywords)


def test_each_rule_has_its_value_and_its_slack():
    problem = towns(
        radius=7,
        capacity=3,
        max_clients=4,
        min_load=1,
        max_p=3,
        group=["west", "west", "east", "east"],
        group_max={"west": 1, "east": 2},
        opening_cost=[5, 7, 11, 20],
        budget=27,
        min_separation=10,
        service_level={4: 0.5},
    )
    v = problem.variables
    problem = problem.subject_to(near=[v.open["Alder"] <= 0, v.serve["Cedar", "Birch"] >= 0.5])
    assert [(x.rule, x.value, x.slack, x.binds) for x in plan(problem).rules] == [
        ("radius", 6, 1, False),
        ("capacity", 3, 0, True),
        ("max_clients", 3, 1, False),
        ("max_p", 2, 1, False),
        ("group_max", 1, 1, False),
        ("group_max", 1, 0, True),
        ("budget", 27, 0, True),
        ("min_separation", 16, 6, False),
        ("min_load", 1, 0, True),
        ("service_level", 0.75, 0.25, False),
        ("near[0]", 0, 0, True),
        ("near[1]", 1, 0.5, False),
    ]


def test_the_summary_marks_the_rules_that_bind():
    assert (
        "rule    on                          value  limit  slack\n"
        "radius  distance of client 'Cedar'      6   <= 7      1\n"
        "budget  opening cost                   27  <= 27      0  binds\n"
    ) in summary(plan(towns(opening_cost=[5, 7, 11, 20], budget=27, radius=7)))


def test_a_problem_without_side_rules_has_no_table():
    solution = plan(towns(radius=7))
    assert "slack" not in summary(solution) and len(solution.rules) == 1


def test_a_long_list_is_shown_by_its_tightest_member():
    v = (problem := towns()).variables
    problem = problem.subject_to(many=[v.open["Dale"] <= 1 + abs(at - 5) for at in range(20)])
    assert [use.rule for use in plan(problem).rules] == ["many[5]"]


def test_a_long_table_keeps_the_rules_that_bind_and_shows_names_as_text():
    v = (problem := towns()).variables
    loose = [v.open["Dale"] <= 2 + at for at in range(MOST_RULES + 4)]
    text = summary(plan(problem.subject_to(*loose, **{"last\x1b": v.open["Dale"] <= 1})))
    assert "last\\x1b" in text and "\x1b" not in text and "and 5 more" in text


def test_a_layout_has_a_line_for_each_pair():
    problem = locmodel.QuadraticAssignment.from_matrices(
        np.ones((3, 3)), [[0, 1, 3], [1, 0, 2], [3, 2, 0]], min_distance={(0, 1): 1, (0, 2): 2}
    )
    problem = problem.subject_to(door=problem.variables.place[0, 0] == 1)
    layout = locmodel.evaluate(problem, [0, 1, 2])
    assert "distance between 0 and 2" in summary(layout)
    uses = layout.rules
    assert [(x.rule, x.slack) for x in uses] == [
        ("min_distance", 0),
        ("min_distance", 1),
        ("door", 0),
    ]
