"""The smoother and the forecasts, against one large normal distribution that is conditioned by brute force."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import solve_discrete_lyapunov

from dsgec.analysis.bands import quantiles
from dsgec.analysis.forecasts import Conditions, Forecaster, Origin, Unreachable
from dsgec.analysis.moments import second_moments
from dsgec.analysis.rules import Rules, cholesky
from dsgec.analysis.smoother import Smoother, model_start

PERIODS, OBSERVED, STATES = 9, np.array([1, 3, 4]), np.array([0, 1, 2])


def random_rules(seed, draws=1, unit_roots=0, shocks=3, errors=True):
    """Five variables. The first `unit_roots` states are each the sum of the next, so two make an I(2) variable."""
    rng = np.random.default_rng(seed)
    transition = rng.uniform(-0.3, 0.3, (draws, 5, 3))
    transition[:, :3, :unit_roots] = np.triu(np.ones((3, 3)))[:, :unit_roots]
    factors = rng.normal(size=(draws, shocks, shocks)), rng.normal(size=(draws, 3, 2)) * 0.3 * errors
    impact = rng.normal(size=(draws, 5, shocks))
    return Rules(transition, impact, STATES, np.zeros((draws, 5)), *(f @ f.mT for f in factors))


def joint(rules, unit_roots=0, periods=PERIODS):
    """Variables, shocks and data (periods x each x normals), as loadings on independent normals."""
    transition, impact, factor = rules.transition[0], rules.impact[0], rules.shock_factor[0]
    stable, count = slice(unit_roots, 3), factor.shape[1]
    push = (impact @ factor)[stable]
    states = np.zeros((3, 3 + periods * (count + 3)))
    states[stable, stable] = np.linalg.cholesky(
        solve_discrete_lyapunov(transition[stable, stable], push @ push.T)
    )
    states[:unit_roots, :unit_roots] = 1e5 * np.eye(unit_roots)
    found = []
    for period in range(periods):
        normals = np.eye(count + 3, states.shape[1], 3 + period * (count + 3))
        shocks = factor @ normals[:count]
        variables = transition @ states + impact @ shocks
        found.append(
            (
                variables,
                shocks,
                variables[OBSERVED] + cholesky(rules.measurement_covariance[0]) @ normals[count:],
            )
        )
        states = variables[STATES]
    return map(np.array, zip(*found, strict=True))


def gaps(seed):
    present = np.random.default_rng(seed).random((PERIODS, 3)) > 0.25
    present[0, 1:], present[4] = False, False
    return present


@pytest.mark.parametrize(
    ("unit_roots", "shocks", "errors"),
    [(0, 3, True), (0, 2, False), (1, 3, True), (2, 3, False), (1, 1, False)],
)
@pytest.mark.parametrize("seed", range(3))
def test_gaps_correlated_errors_singular_steps_and_unit_roots(seed, unit_roots, shocks, errors):
    rules, present = random_rules(seed, 1, unit_roots, shocks, errors), gaps(seed)
    variables, innovations, observed = joint(rules, unit_roots)
    truth = np.random.default_rng(seed).normal(size=observed.shape[-1])
    truth[:unit_roots] *= 1e-5
    data = observed @ truth
    smoother = Smoother(rules, OBSERVED, present, model_start(rules, 1 - 1e-6))
    history, (_, filtered) = smoother.smoothed(data[None]), smoother.filtered(data[None])

    def expected(until):
        return np.linalg.lstsq(observed[:until][present[:until]], data[:until][present[:until]], rcond=1e-14)[
            0
        ]

    assert_allclose(history.variables[0], variables @ expected(PERIODS), atol=1e-6)
    assert_allclose(history.shocks[0], innovations @ expected(PERIODS), atol=1e-6)
    assert_allclose(filtered[0, 5], variables[5] @ expected(6), atol=1e-6)
    assert_allclose(
        (history.variables[0][:, OBSERVED] + history.errors[0])[present], data[present], atol=1e-8
    )


@pytest.mark.parametrize("unit_roots", [0, 1])
def test_drawn_histories_have_the_conditional_mean_and_variance(unit_roots):
    rules, present, count = random_rules(5, unit_roots=unit_roots), gaps(5), 20_000
    variables, _, observed = joint(rules, unit_roots)
    data = np.random.default_rng(0).normal(size=(1, PERIODS, 3))
    smoother = Smoother(rules, OBSERVED, present, model_start(rules, 1 - 1e-6))
    drawn = smoother.drawn(data.repeat(count, axis=0), np.random.default_rng(1)).variables
    rest = variables - variables @ np.linalg.pinv(observed[present]) @ observed[present]
    std = np.sqrt((rest**2).sum(axis=-1))
    assert np.all(
        abs(drawn.mean(axis=0) - smoother.smoothed(data).variables[0]) <= 4.5 * std / count**0.5 + 1e-7
    )
    assert_allclose(drawn.std(axis=0), std, rtol=0.03, atol=1e-4)
    assert_allclose(smoother.last_covariance[0], rest[-1, STATES] @ rest[-1, STATES].T, atol=1e-6)


def test_a_stack_of_rules_gives_what_each_gives_alone():
    stable, wandering = random_rules(1, 2), random_rules(2, 2, unit_roots=1)
    names = ("transition", "impact", "steady", "shock_covariance", "measurement_covariance")
    rules = Rules(
        states=STATES, **{n: np.concatenate([getattr(stable, n), getattr(wandering, n)]) for n in names}
    )
    data, rows = np.random.default_rng(0).normal(size=(4, PERIODS, 3)), np.arange(5)

    def everything(some, data):
        history = Smoother(some, OBSERVED, gaps(0), model_start(some, 1 - 1e-6)).smoothed(data)
        return (
            *history,
            *second_moments(some, rows, 2, unit_from=1 - 1e-6),
            some.responses(rows, some.shock_factor, 4),
        )

    together = everything(rules, data)
    for draw in range(4):
        for one, stack in zip(
            everything(rules[draw : draw + 1], data[draw : draw + 1]), together, strict=True
        ):
            assert_allclose(one[0], stack[draw], atol=1e-9)


def test_a_forecast_given_a_path_is_the_conditional_normal():
    rules, periods = random_rules(7), 5
    variables, _, _ = joint(rules, periods=periods)
    push = (rules.impact @ rules.shock_factor)[0, STATES]
    factor = np.linalg.cholesky(solve_discrete_lyapunov(rules.motion[0], push @ push.T))
    forecaster = Forecaster(rules, Origin(np.zeros((1, 3)), factor[None]), periods)
    rows, values = np.array([0, 4]), np.full((periods, 2), np.nan)
    values[[0, 1, 3], 0], values[1, 1] = (1.0, -2.0, 0.5), 3.0
    held = variables[:, rows][np.isfinite(values)]
    rest = variables - variables @ np.linalg.pinv(held) @ held

    assert_allclose(forecaster.outlook(np.arange(5)).std[0, :5].T, np.linalg.norm(variables, axis=-1))
    mean, std = forecaster.outlook(np.arange(5), Conditions(rows, values[None], None))
    assert_allclose(mean[0, :5].T, variables @ np.linalg.pinv(held) @ values[np.isfinite(values)], atol=1e-10)
    assert_allclose(std[0, :5].T, np.linalg.norm(rest, axis=-1), atol=1e-10)


def test_one_shock_cannot_hold_two_variables():
    forecaster = Forecaster(random_rules(0, shocks=1), Origin(np.zeros((1, 3)), np.zeros((1, 3, 0))), 1)
    with pytest.raises(Unreachable):
        forecaster.outlook(np.arange(5), Conditions(np.array([0, 1]), np.array([[[1.0, 2.0]]]), None))


def test_quantiles_are_numpys_in_any_layout():
    draws = np.random.default_rng(0).normal(size=(4, 37, 3, 5)).transpose(1, 3, 0, 2)
    draws[2, 1, 1, 1] = np.nan
    for values in (draws, draws[:, 0, 0]):
        assert_allclose(quantiles(values, (0.5, 0.05, 0.84)), np.quantile(values, (0.5, 0.05, 0.84), axis=0))
