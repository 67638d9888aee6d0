"""The compiled filter and its starts beside the density of all the data at once, and beside the plain filter."""

import numpy as np
import pytest
from scipy.linalg import solve_discrete_lyapunov

from dsgec.estimation.filtering import StateSpace, kalman_filter
from dsgec.estimation.settings import FilterSettings
from dsgec.kernels import kalman, state_space
from dsgec.kernels.reasons import Reason
from dsgec.kernels.stages import Stage, Workspace
from dsgec.kernels.views import held, zeros
from dsgec.solve.first_order import FirstOrder
from tests.plain_rules import simulated


def compiled(rule, observed, shocks, errors, data, settings, presample=0):
    """The log likelihood, the reason and the number of full steps."""
    matrix = held(np.hstack([rule.transition, rule.impact]))
    space = state_space.state_space(matrix, held(shocks), held(errors), observed, rule.states)
    start = {
        "stationary": lambda: Stage.of(state_space.stationary_start, space),
        "wide": lambda: Stage.of(state_space.wide_start, state_space.wide(space, 10.0)),
        "diffuse": lambda: Stage.of(state_space.diffuse_start, state_space.diffuse(space, 1 - 1e-6)),
    }[settings.start]()
    tolerances = settings.tolerance, settings.relative, settings.diffuse_tolerance, settings.surprise
    flat = zeros(len(observed))
    work = kalman.kalman_filter(space, data, (flat, flat, 1.0), presample, tolerances)
    workspace = Workspace([start, Stage.of(kalman.likelihood, work)], zeros(0), work.log_likelihood, zeros(1))
    value, _, reason = workspace.evaluate([])
    assert workspace.evaluate([])[0] == value
    return value, reason, int(work.full_steps[0])


def plain(rule, observed, shocks, errors, data, settings, presample=0):
    space = StateSpace.of(rule, observed, shocks, errors, settings)
    return kalman_filter(space, data, settings).densities[presample:].sum()


def joint_density(rule, observed, shocks, errors, data, start=None):
    """Of all the data as one normal vector; `start` is the covariance of the states in period 0."""
    motion, push = rule.transition[rule.states], rule.impact[rule.states]
    periods, (m, k) = len(data), push.shape
    if start is None:
        start = solve_discrete_lyapunov(motion, push @ shocks @ push.T, "direct") if m else motion
    states, rows = np.eye(m, m + periods * k), []
    for t in range(periods):
        now = np.eye(k, m + periods * k, m + t * k)
        rows.append(rule.transition[observed] @ states + rule.impact[observed] @ now)
        states = motion @ states + push @ now
    loading, present = np.vstack(rows), ~np.isnan(data.ravel())
    covariance = loading[:, :m] @ start @ loading[:, :m].T + np.kron(np.eye(periods), errors)
    covariance += loading[:, m:] @ np.kron(np.eye(periods), shocks) @ loading[:, m:].T
    covariance, values = covariance[present][:, present], data.ravel()[present]
    size = len(values) * np.log(2 * np.pi) + np.linalg.slogdet(covariance)[1]
    return -0.5 * (size + values @ np.linalg.solve(covariance, values))


def random_case(rng, unit_roots=0, gaps=None):
    m, p = int(rng.choice([0, 1, 2, 5, 9, 18])) + unit_roots, int(rng.choice([1, 2, 4, 9]))
    noisy = rng.random() < 0.5
    k = int(rng.integers(1, p + 2)) if noisy else p + int(rng.integers(2))
    basis, triangle = np.linalg.qr(rng.normal(size=(m, m)))[0], np.triu(rng.normal(size=(m, m))) / (m + 1)
    np.fill_diagonal(triangle, [1.0] * unit_roots + list(rng.uniform(-0.97, 0.97, m - unit_roots)))
    triangle[:unit_roots, :unit_roots] = np.eye(unit_roots)
    transition = np.vstack([basis @ triangle @ basis.T, rng.normal(size=(p, m))])
    rule = FirstOrder(transition, rng.normal(size=(m + p, k)), np.arange(m), np.empty(0))
    observed = m + np.arange(p)
    observed[0] = rng.choice([0, m])  # a state may be observed
    shocks, errors = (x @ x.T / x.shape[1] for x in (rng.normal(size=(n, n + 3)) for n in (k, p)))
    data = simulated(rule, rng.normal(size=(40, k)))[:, observed] + noisy * rng.normal(size=(40, p))
    kind = rng.integers(5) if gaps is None else gaps
    if kind == 1:
        data[rng.random(data.shape) < 0.15] = np.nan
    elif kind == 2:  # one series starts late, and one ends early
        data[:17, 0] = data[33:, -1] = np.nan
    elif kind == 3:  # one is annual, and a period has nothing
        data[np.arange(40) % 4 != 3, 0] = data[20] = np.nan
    return rule, observed, shocks, noisy * errors, data


def test_the_stationary_likelihood_is_the_density_of_all_the_data():
    rng, quick = np.random.default_rng(2), 0
    for _ in range(60):
        case = random_case(rng)
        value, reason, steps = compiled(*case, FilterSettings())
        assert reason == Reason.NONE
        assert value == pytest.approx(joint_density(*case), rel=1e-9)
        assert value == pytest.approx(plain(*case, FilterSettings()), rel=1e-10)
        quick += steps < 12
    assert quick > 55


@pytest.mark.parametrize("start", ["wide", "diffuse"])
def test_other_starts_and_a_presample_equal_the_plain_filter(start):
    rng, settings = np.random.default_rng(3), FilterSettings(start, 1 + 1e-6)
    for _ in range(40):
        case, presample = random_case(rng, unit_roots=int(rng.integers(3))), int(rng.choice([0, 1, 15]))
        value = compiled(*case, settings, presample)[0]
        assert value == pytest.approx(plain(*case, settings, presample), rel=1e-8)


def test_the_diffuse_likelihood_is_the_limit_of_a_wide_start_along_the_unit_root():
    rng = np.random.default_rng(4)
    for _ in range(10):
        case = rule, _, shocks, *_ = random_case(rng, unit_roots=1, gaps=0)
        motion, push = rule.transition[rule.states], rule.impact[rule.states]
        roots, vectors = np.linalg.eig(motion)
        along = vectors[:, [np.argmax(roots.real)]].real
        across = np.eye(len(motion)) - along @ along.T
        start = solve_discrete_lyapunov(across @ motion, across @ push @ shocks @ push.T @ across, "direct")
        limit = joint_density(*case, start + 1e7 * along @ along.T) + 0.5 * np.log(1e7)
        assert compiled(*case, FilterSettings("diffuse", 1 + 1e-6))[0] == pytest.approx(limit, rel=1e-4)


def test_an_observation_that_is_known_beforehand_adds_nothing_unless_the_data_contradict_it():
    rule = FirstOrder(np.array([[0.8], [1.6]]), np.array([[1.0], [2.0]]), np.array([0]), np.empty(0))
    data = simulated(rule, np.random.default_rng(5).normal(size=(30, 1)))
    model = rule, np.arange(2), np.eye(1), np.zeros((2, 2))
    alone = joint_density(rule, np.arange(1), np.eye(1), np.zeros((1, 1)), data[:, :1])
    assert compiled(*model, data, FilterSettings())[0] == pytest.approx(alone, rel=1e-12)
    data[20, 1] += 0.1
    assert compiled(*model, data, FilterSettings())[:2] == (-np.inf, Reason.SINGULAR_FORECAST)
    assert compiled(*model, data, FilterSettings(surprise=np.inf))[0] == pytest.approx(alone, rel=1e-12)


def test_the_units_of_the_data_change_only_the_constant():
    rule, observed, shocks, errors, data = random_case(np.random.default_rng(6), gaps=0)
    value = compiled(rule, observed, shocks, errors, data, FilterSettings())[0]
    for unit in (1e-8, 1e8):
        scaled = compiled(rule, observed, shocks * unit**2, errors * unit**2, data * unit, FilterSettings())[
            0
        ]
        assert scaled + data.size * np.log(unit) == pytest.approx(value, rel=1e-10)
