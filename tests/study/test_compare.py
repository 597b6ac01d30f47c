"""`compare` with users' heuristics: what they may return, and how they may fail."""

import functools
import os
import signal
import time

import networkx as nx
import numpy as np
import pytest

import locmodel
from locmodel import InputError, InputWarning, Method, QuadraticAssignment, compare

HERE = {"seeds": 1, "workers": 0, "reference_time_limit": 0}


def test_gaps_are_measured_against_the_proven_optimum(line):
    methods = {"middle": lambda problem: ["b"], "ends": lambda problem: {"a", "c"}}
    study = compare(line, methods, seeds=2, workers=0)
    assert list(study.runs.columns[:10]) == [
        *("instance", "method", "seed", "status", "objective", "reference", "reference_kind"),
        *("gap", "seconds", "evaluations"),
    ]
    assert study.runs.objective.tolist() == [26, 26, 24, 24]
    assert study.runs.gap.tolist() == pytest.approx([2 / 24, 2 / 24, 0, 0])
    assert set(study.runs.reference_kind) == {"optimum"}
    assert study.summary.hit_rate.tolist() == [0, 1]
    assert study.solution("line", "middle").open_sites == ["b"]
    assert study.solution("line").objective == 24
    assert "8.33%" in str(study) and "8.33%" in study._repr_html_()


def test_every_form_of_answer_is_priced_by_the_study(line):
    answers = {
        "sites": lambda problem: ("b",),
        "generator": lambda problem: (site for site in "b"),
        "assignment": lambda problem: dict.fromkeys(problem.clients, "b"),
        "solution": lambda problem: locmodel.evaluate(problem, ["b"]),
        "of a cheaper problem": lambda problem: locmodel.evaluate(problem.replace(demand=0), ["b"]),
        "from the graph": lambda problem: nx.barycenter(problem.to_graph(), "weight"),
        "from arrays": lambda problem: [problem.sites[problem.costs.sum(axis=0).argmin()]],
    }
    assert compare(line, answers, **HERE).runs.objective.tolist() == [26] * len(answers)
    layout = QuadraticAssignment.from_matrices([[0, 2], [0, 0]], [[0, 5], [7, 0]])
    answers = [lambda p: np.array([1, 0]), lambda p: {0: 0, 1: 1}, lambda p: {0, 1}]
    runs = compare(layout, answers, **HERE).runs
    assert runs.objective.tolist()[:2] == [14, 10] and runs.status[2] == "invalid"
    assert runs.method.tolist() == ["<lambda>", "<lambda> (2)", "<lambda> (3)"]


@pytest.mark.parametrize(
    "answer", [None, [], ["z"], "b", 3, [True, False, True], {"a": "b"}, [["a"]], ["b", "b"]]
)
def test_a_bad_answer_is_invalid_with_its_cause(line, answer):
    [run] = compare(line, lambda problem: answer, **HERE).runs.itertuples()
    assert run.status == "invalid" and run.cause and np.isnan(run.gap)


def test_failures_are_recorded_and_the_study_goes_on(line, capfd):
    def wayward(problem, *, seed, time_limit):
        print("chatter")
        if seed == 0:
            raise KeyError("lost")
        if seed == 1:
            os.kill(os.getpid(), signal.SIGKILL)
        if seed == 2:
            time.sleep(600)
        if seed == 3:
            raise SystemExit(4)
        if seed == 4:
            problem.opening_cost[:] = 0
        if seed == 5:
            time.sleep(0.7)
        return ["a", "c"] if seed < 7 else ["nowhere"]

    methods = {"wayward": wayward, "steady": lambda problem: ["a"]}
    study = compare(line, methods, seeds=8, time_limit=0.1, workers=2, reference_time_limit=0)
    runs = study.runs.query("method == 'wayward'")
    assert runs.status.tolist() == [
        *("error", "error", "timeout", "error", "error", "timeout", "feasible", "invalid")
    ]
    for seed, cause in enumerate(["KeyError: 'lost'", "SIGKILL", "stopped", "Exit", "read-only"]):
        assert cause in runs.cause[seed]
    assert __file__ in runs.cause[0] and 'raise KeyError("lost")' in runs.cause[0]
    assert study.summary.failures.tolist() == [7, 0]
    assert study.ranking.method.tolist() == ["steady", "wayward"]
    assert "'wayward' fails in 7 of 8 runs" in study.conclusion
    assert "chatter" not in capfd.readouterr().out


def test_a_script_needs_no_main_guard(start, tmp_path):
    (tmp_path / "helpers.py").write_text("def first(problem):\n    return problem.sites[:1]\n")
    (tmp_path / "script.py").write_text(
        "import functools, locmodel, helpers\n"
        "print('started')\n"
        "@functools.cache\n"
        "def last(count):\n"
        "    return count - 1\n"
        "methods = [helpers.first, lambda problem: [last(len(problem.sites))]]\n"
        "problem = locmodel.FacilityLocation.from_matrix([[3, 5]])\n"
        "study = locmodel.compare(problem, methods, seeds=1, workers=1, reference_time_limit=0)\n"
        "print([study.solution('instance 1', m).objective for m in ('first', '<lambda>')])\n"
    )
    assert start("script.py").communicate(timeout=200) == ("started\n[3.0, 5.0]\n", "")


def test_a_heuristic_gets_the_arguments_that_it_names(line):
    given = []

    def counting(problem, *, evaluations, time_limit, scale=1):
        given.append((evaluations, time_limit, scale))

    methods = [functools.partial(counting, scale=2), lambda problem, **rest: given.append(rest)]
    study = compare(line, methods, evaluations=50, **HERE | {"seeds": [7]})
    assert given == [(50, None, 2), {"seed": 7, "time_limit": 10}]
    assert study.runs.method[0] == "counting:scale=2"


def test_no_run_pays_for_building_the_matrix(line):
    ready = []
    compare(line, lambda problem: ready.append("costs" in vars(problem)), **HERE)
    assert ready == [True]


def test_a_mean_that_leaves_out_a_failed_instance_says_so(priced):
    study = compare([priced(1, 2), priced(1)], lambda problem: [1], reference=[1, 1], **HERE)
    assert study.summary.instances_with_gap.tolist() == [1]
    assert "on 1 of 2 instances" in study.conclusion and "instances in mean" in str(study)


def test_global_random_generators_follow_the_seed(priced):
    problem, drawing = priced(*range(1, 100)), lambda problem: [np.random.randint(99)]
    one, other = (compare(problem, drawing, **HERE | {"seeds": 4}).runs for _ in range(2))
    assert one.objective.tolist() == other.objective.tolist() and one.objective.nunique() == 4


def test_one_study_holds_a_method_with_different_parameters():
    methods = ["sfla", "sfla:frogs=4", Method("sfla", frogs=6, label="six")]
    study = compare(locmodel.generate("plane", 20), methods, evaluations=300, **HERE)
    assert study.runs.method.tolist() == ["sfla", "sfla:frogs=4", "six"]
    assert (study.runs.evaluations >= 300).all()


def test_an_own_problem_is_compared_against_a_supplied_reference():
    problem = locmodel.PermutationProblem(3, lambda order: 10 + order.index(0))
    [run] = compare(problem, lambda p: [1, 0, 2], reference=10, **HERE).runs.itertuples()
    assert (run.objective, run.reference_kind, run.gap) == (11, "best_known", 0.1)


def test_ctrl_c_returns_the_finished_runs(line):
    def interrupting(done, total, stage):
        if done == 3:
            raise KeyboardInterrupt

    study = compare(line, lambda problem: ["a"], progress=interrupting, **HERE | {"seeds": 9})
    assert study.interrupted and len(study.runs) == 3
    assert "unfinished, with 3 of 9 runs" in study.conclusion


def test_the_same_problem_twice_is_pointed_out(line):
    with pytest.warns(InputWarning, match="same problem"):
        study = compare([line, line], lambda problem: ["a"], **HERE)
    assert study.runs.instance.tolist() == ["line", "line (2)"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"problems": []}, "problems is empty"),
        ({"problems": nx.path_graph(3)}, "from_graph"),
        ({"methods": []}, "methods is empty"),
        ({"methods": "slfa"}, "Did you mean 'sfla'"),
        ({"methods": "h:inner"}, "parameter=value"),
        ({"methods": "no_such.module:function"}, "cannot be imported"),
        ({"methods": [3]}, "not a name"),
        ({"methods": lambda problem, other: 0}, "cannot be called as"),
        ({"seeds": 0}, "seeds"),
        ({"seeds": []}, "seeds"),
        ({"seeds": [1, 1]}, "seeds"),
        ({"time_limit": 0}, "time_limit"),
        ({"evaluations": 2.5}, "evaluations"),
        ({"workers": -1}, "workers"),
        ({"executor": 4}, "submit"),
        ({"out": __file__}, "it is a file"),
    ],
)
def test_bad_arguments_are_named(line, arguments, message):
    with pytest.raises(InputError, match=message):
        compare(**{"problems": line, **HERE, **arguments})
