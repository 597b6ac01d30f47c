"""Intervals, ranks and tests, against scipy and against cases worked on paper."""

import numpy as np
import pytest
from scipy import stats

from locmodel import FacilityLocation, compare
from locmodel.study import statistics


def study_of(objectives, seeds=1):
    """Method j reaches ``objectives[i][j]`` on instance i, where the reference is 100."""
    problems = [FacilityLocation.from_matrix([[*row, 1e3 + i]]) for i, row in enumerate(objectives)]
    methods = {"abcdef"[j]: lambda problem, j=j: [j] for j in range(len(objectives[0]))}
    options = {"reference": [100] * len(problems), "reference_time_limit": 0}
    return compare(problems, methods, seeds=seeds, workers=0, **options)


def test_the_figures_agree_with_scipy():
    table = 100 + np.random.default_rng(0).uniform(0, 5, (16, 3)) + [0, 2, 9]
    study = study_of(table, seeds=2)
    gaps = table / 100 - 1
    assert study.summary.mean_gap.tolist() == pytest.approx(gaps.mean(axis=0))
    intervals = stats.ttest_1samp(gaps, 0).confidence_interval()
    assert pytest.approx(np.array(intervals)) == study.summary[["ci_low", "ci_high"]].to_numpy().T
    assert study.friedman == pytest.approx(stats.friedmanchisquare(*table.T).pvalue)
    relative = table / table.min(axis=1, keepdims=True)
    for pair in study.pairs.itertuples():
        one, other = (relative[:, "abc".index(name)] for name in (pair.method, pair.other))
        assert pair.p_value == pytest.approx(stats.wilcoxon(one, other).pvalue)
        assert pair.wins == (one < other).sum()
    assert study.conclusion.startswith("'a' ranks first. It is significantly better than 'b' and")


def test_tied_methods_share_their_points():
    ranking = study_of([[100, 100, 101, 102], [103, 101, 101, 101], [100, 101, 102, 102]]).ranking
    ratings = dict(zip(ranking.method, ranking.rating, strict=True))
    assert ratings == {"a": 2.5 + 0 + 3, "b": 2.5 + 2 + 2, "c": 1 + 2 + 0.5, "d": 0 + 2 + 0.5}


def test_holm_steps_down():
    assert statistics.holm([0.04, 0.01, 0.03, 0.6]) == pytest.approx([0.09, 0.04, 0.09, 0.6])


def test_seeds_do_not_stand_in_for_instances():
    study = study_of([[100, 105], [100, 107]], seeds=30)
    assert "too few for a conclusion" in study.conclusion
    assert not study.pairs.significant.any()


@pytest.mark.parametrize("methods", [2, 3, 5])
def test_the_number_of_instances_needed_is_the_least_that_can_decide(methods):
    needed = statistics.instances_needed(methods)
    rows = [100 + (1 + i) * np.arange(methods) for i in range(needed)]
    assert study_of(rows).pairs.significant.all()
    assert not study_of(rows[1:]).pairs.significant.any()


@pytest.mark.filterwarnings("error")
def test_methods_that_always_tie_are_said_to():
    study = study_of([[100 + i] * 3 for i in range(8)])
    assert "tie on every instance" in study.conclusion
    assert study.friedman == 1 and (study.pairs.p_holm == 1).all()


def test_a_failed_run_ranks_below_any_answer(priced):
    methods = {"poor": lambda problem: [1], "flaky": lambda problem, seed: [0] if seed else None}
    study = compare(priced(1, 1e6), methods, seeds=5, workers=0, reference_time_limit=0)
    assert study.ranking.method.tolist() == ["poor", "flaky"]
    assert study.summary.hit_rate.tolist() == [0, 0.8]
    assert study.summary.time_to_target.isna().tolist() == [True, False]
