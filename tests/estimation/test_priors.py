"""Priors beside scipy's distributions, and what is said of impossible ones."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

from dsgec.errors import DsgecError, DsgecWarning, Position
from dsgec.estimation.priors import Prior, Priors
from dsgec.model.setup import Estimated


def prior(shape, *numbers, kind="parameter", tails=0.0, **bounds):
    fields = dict(zip(("mean", "sd", "third", "fourth"), numbers, strict=False))
    return Prior.of(Estimated(kind, ("x",), Position("m.mod", 1), shape=shape, **fields, **bounds), tails)


@pytest.mark.parametrize(
    ("arguments", "twin"),
    [
        (("beta_pdf", 0.5, math.sqrt(0.05)), stats.beta(2, 2)),
        (("beta_pdf", -0.2, math.sqrt(0.16), -1, 1), stats.beta(2, 3, -1, 2)),
        (("gamma_pdf", 2, 1), stats.gamma(4, scale=0.5)),
        (("gamma_pdf", 3, 1, 1), stats.gamma(4, 1, 0.5)),
        (("normal_pdf", 1, 2), stats.norm(1, 2)),
        (("uniform_pdf", None, None, -1, 3), stats.uniform(-1, 4)),
        (("uniform_pdf", 1, 4 / math.sqrt(12)), stats.uniform(-1, 4)),
        (("inv_gamma2_pdf", 1, 1), stats.invgamma(3, scale=2)),
        (("inv_gamma2_pdf", 1, math.inf), stats.invgamma(2, scale=1)),
        (("inv_gamma_pdf", math.sqrt(math.pi), math.inf), stats.invweibull(2)),
        (("weibull_pdf", math.sqrt(math.pi), math.sqrt(4 - math.pi)), stats.weibull_min(2, scale=2)),
        (("truncated_normal_pdf", 1, 2, 0), stats.truncnorm(-0.5, np.inf, 1, 2)),
        (("truncated_normal_pdf", 0, 1, 9, 10), stats.truncnorm(9, 10)),
    ],
)
def test_density_quantiles_and_moments_are_scipys(arguments, twin):
    ours, probabilities = prior(*arguments), np.array([1e-6, 0.1, 0.5, 0.9, 1 - 1e-6])
    points = twin.ppf(probabilities)
    np.testing.assert_allclose(ours.quantile(probabilities), points, rtol=1e-8, atol=1e-12)
    np.testing.assert_allclose(ours.log_density(points), twin.logpdf(points), atol=1e-9)
    assert (ours.lower, ours.upper) == pytest.approx(twin.support())
    assert ours.moments == pytest.approx(
        (twin.mean(), arguments[2] if arguments[2] == math.inf else twin.std())
    )
    assert ours.log_density(ours.lower - 1e-9) == -np.inf


@pytest.mark.parametrize("shape", ["inv_gamma_pdf", "inv_gamma2_pdf", "weibull_pdf", "gamma_pdf"])
@pytest.mark.parametrize(("mean", "sd"), [(0.1, 2), (0.5, 0.1), (300, 0.3)])
def test_a_prior_has_the_moments_that_were_asked_for(shape, mean, sd):
    assert prior(shape, mean, sd).moments == pytest.approx((mean, sd), rel=1e-6)


def test_a_shift_that_dynare_treats_in_its_own_way_is_pointed_out():
    with pytest.warns(DsgecWarning, match="Dynare 5.3 leaves the shift out"):
        assert prior("weibull_pdf", 3, 0.5, 1).moments == pytest.approx((3, 0.5))
    with pytest.warns(DsgecWarning, match="so the prior's is 4"):
        assert prior("inv_gamma_pdf", 3, 0.5, 1).moments == pytest.approx((4, 0.5))
    with pytest.warns(DsgecWarning, match="truncated_normal_pdf"):
        assert prior("normal_pdf", 3, 0.5, 1).lower == -np.inf


def test_bounds_cut_off_mass_which_draws_respect_and_the_truncated_normal_restores():
    cut = (prior("normal_pdf", 0, 1, lower=-0.5, upper=2), prior("inv_gamma_pdf", 1, 1, tails=0.05))
    for one in (*cut, prior("truncated_normal_pdf", 0, 1, lower=-0.5, upper=2)):
        mass = integrate.quad(lambda x, one=one: np.exp(one.log_density(x)), one.lower, one.upper)[0]
        assert mass == pytest.approx(one.mass)
    assert one.mass == pytest.approx(1)
    priors = Priors(cut)
    assert priors.log_mass == pytest.approx(np.log(0.9 * (stats.norm.cdf(2) - stats.norm.cdf(-0.5))))
    draws = priors.draw(np.random.default_rng(0), 4000)
    assert np.isfinite(priors.log_densities(draws)).all()
    assert stats.kstest(draws[:, 0], stats.truncnorm(-0.5, 2).cdf).pvalue > 0.01


def test_a_correlation_stays_between_minus_one_and_one():
    bounded = prior("normal_pdf", 0, 1, kind="corr")
    assert (bounded.lower, bounded.upper) == (-1, 1)


@pytest.mark.parametrize(
    ("arguments", "bounds", "message"),
    [
        (("beta_pdf", 0.7, 0.6), {}, "must be below 0.458"),
        (("beta_pdf", 1.2, 0.1), {}, "mean between them"),
        (("beta_pdf", 0.5, 0.1, 1, 0), {}, "finite interval"),
        (("gamma_pdf", -1, 0.1), {}, "mean must be above 0"),
        (("gamma_pdf", 1, math.inf), {}, "finite standard deviation"),
        (("normal_pdf", 1, 0), {}, "take it out of estimated_params"),
        (("normal_pdf", math.nan, 1), {}, "finite number"),
        (("normal_pdf", 1), {}, "needs a mean and a standard deviation"),
        (("uniform_pdf", 1, 1, 0, 2), {}, "both moments and ends"),
        (("truncated_normal_pdf", 0, 1, 50, 60), {}, "no mass"),
        (("gama_pdf", 1, 1), {}, "did you mean gamma_pdf"),
        (("beta_pdf", 0.5, 0.1), {"lower": 2, "upper": 3}, "ranges from 0 to 1"),
        (("beta_pdf", 0.5, 0.1), {"lower": 0.6, "upper": 0.4}, "not below the upper"),
    ],
)
def test_an_impossible_prior_is_refused_with_what_is_possible(arguments, bounds, message):
    with pytest.raises(DsgecError, match=message):
        prior(*arguments, **bounds)
