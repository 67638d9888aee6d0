"""Breaks, against an exhaustive search and on simulated data."""

from itertools import combinations, pairwise

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from benchmarks import var_breaks as study
from dsgec import var
from dsgec.var.algebra import regressors
from dsgec.var.regimes import BreakSearch


def exhaustive(series, lags, terms, shortest, count):
    """Every admissible partition, with -2 log likelihood up to a constant."""
    inputs, outcomes, periods = regressors(series, lags, terms), series[lags:], len(terms)
    costs = {}
    for a, b in combinations(range(periods + 1), 2):
        if b - a >= shortest:
            errors = outcomes[a:b] - inputs[a:b] @ np.linalg.lstsq(inputs[a:b], outcomes[a:b])[0]
            costs[a, b] = (b - a) * np.linalg.slogdet(errors.T @ errors / (b - a))[1]
    return {
        rows: sum(costs[ends] for ends in pairwise([0, *rows, periods]))
        for rows in combinations(range(1, periods), count)
        if all(ends in costs for ends in pairwise([0, *rows, periods]))
    }


@pytest.mark.parametrize("seed", range(4))
def test_the_dates_equal_those_of_an_exhaustive_search(seed):
    lags, periods, shortest = 1 + seed % 2, 44, 11
    series = 50 + np.random.default_rng(seed).standard_normal((periods + lags, 2)).cumsum(axis=0) * [1, 1e-2]
    rows = np.arange(periods)
    terms = np.column_stack([rows**0, rows == 20, rows >= 30][: 1 if seed < 2 else 3]).astype(float)
    search = BreakSearch(lags, terms, shortest)
    found, none = search.partitions(series, 3), exhaustive(series, lags, terms, shortest, 0)[()]
    for count in 1, 2, 3:
        costs = exhaustive(series, lags, terms, shortest, count)
        assert tuple(found.breaks(count)) == min(costs, key=costs.get)
        assert found.ratios[count] == pytest.approx(none - min(costs.values()), abs=1e-5)
        profiles = np.full((count, periods), np.inf)
        for dates, cost in costs.items():
            np.minimum.at(profiles, (range(count), dates), cost - min(costs.values()))
        assert_allclose(search.profiles(series, count), profiles, atol=1e-5)


def test_planted_breaks_are_found_and_dated():
    rng = np.random.default_rng(0)
    series = rng.standard_normal((181, 2))
    series[61:121] *= 4  # rows 62 to 121, counting from 1
    series[121:, 0] += 6
    found = var.breaks(pd.DataFrame(series, columns=["a", "b"]), lags=1, draws=99)
    assert found["p_value"] == 0.01
    assert found["breaks"] == 2
    for truth, (date, lower, upper) in zip([62, 122], found["break_dates"].to_numpy(), strict=True):
        assert lower <= min(date, truth) <= max(date, truth) <= upper <= lower + 6
    assert_allclose(found["residual_sds"]["b"], [1, 4, 1], rtol=0.25)


def test_without_a_break_none_is_found_unless_one_is_asked_for():
    data = pd.DataFrame(study.sample(np.random.default_rng(1), []), columns=["a", "b"])
    found = var.breaks(data, lags=1, max_breaks=2, draws=39)
    assert found["breaks"] == 0
    assert_allclose(found.tables["coefficients"].values[0], var.fit(data, lags=1, draws=0)["coefficients"])
    assert len(var.breaks(data, lags=1, breaks=2, max_breaks=2, draws=39)["break_dates"]) == 2


def test_the_test_holds_its_size_and_has_power():
    rng = np.random.default_rng(2)
    assert study.any_break_rejections(rng, 100, [], bootstraps=19) <= 0.1
    assert study.any_break_rejections(rng, 15, [60], bootstraps=19) >= 0.8
