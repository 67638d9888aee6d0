"""A constant VAR of a sample, by least squares or under the Minnesota prior, and the tables that describe it."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from dsgec.arrays import Matrix
from dsgec.checks import one_of, only_with, within
from dsgec.errors import DsgecError, warn
from dsgec.io.table import Table
from dsgec.var.algebra import LeastSquares, largest_root, regress
from dsgec.var.conjugate import Conjugate, minnesota
from dsgec.var.sample import Sample, require_independent

PRIORS = ("none", "minnesota")
CRITERIA = ("aic", "bic", "hq")


@dataclass(frozen=True)
class Minnesota:
    tightness: float
    own_lag: float

    @classmethod
    def chosen(cls, prior: str, tightness: float | None, own_lag: float | None) -> Minnesota | None:
        if one_of("--prior", prior, PRIORS) == "none":
            only_with("--prior minnesota", tightness=tightness, own_lag=own_lag)
            return None
        return cls(
            within("--tightness", 0.2 if tightness is None else tightness, 1e-12, 1e12),
            within("--own-lag", 1.0 if own_lag is None else own_lag, -2, 2),
        )

    def prior(self, sample: Sample, lags: int, first: int | None = None) -> Conjugate:
        """For the regression from row `first`. Each series is scaled by the residuals of its own AR(1) there."""
        outcomes, inputs = sample.regression(1, lags if first is None else first)
        terms, where = inputs[:, sample.size :], f"from {sample.span(-len(outcomes))}"
        if len(outcomes) > terms.shape[1] + sample.size:
            require_independent(np.hstack([terms, outcomes]), [*sample.term_names, *sample.names], where)
        sds = []
        for i, name in enumerate(sample.names):
            own = np.column_stack([terms, inputs[:, i], outcomes[:, i]])
            require_independent(own, [*sample.term_names, f"{name}(-1)", name], where)
            sds.append(math.sqrt(regress(own[:, -1:], own[:, :-1]).covariance.item()))
        return minnesota(np.array(sds), lags, terms, self.tightness, self.own_lag)


@dataclass(frozen=True)
class Estimate:
    """Least-squares estimates, or posterior means. vec(coefficients) has covariance `covariance` (x) `spread`."""

    coefficients: Matrix
    covariance: Matrix
    spread: Matrix
    residuals: Matrix

    @classmethod
    def of_least_squares(cls, fit: LeastSquares) -> Estimate:
        return cls(fit.coefficients, fit.covariance, fit.inverse_moments(), fit.residuals)

    @classmethod
    def of_posterior(cls, posterior: Conjugate, outcomes: Matrix, inputs: Matrix) -> Estimate:
        residuals = outcomes - inputs @ posterior.mean
        return cls(posterior.mean, posterior.mean_covariance, posterior.inverse_precision(), residuals)

    def tables(self, sample: Sample, lags: int) -> dict[str, Table]:
        names = sample.names
        axes = {"regressor": sample.regressor_names(lags), "equation": names}
        errors = np.sqrt(np.outer(np.diag(self.spread), np.diag(self.covariance)))
        root = float(largest_root(self.coefficients, lags))
        if root >= 1:
            warn(
                f"the VAR is not stable: its largest root has modulus {root:.4f}",
                help="responses do not die out, and bands at long horizons are unreliable; add a --trend, or use"
                " differences",
            )
        return {
            "coefficients": Table.of("Coefficients", self.coefficients, **axes),
            "standard_errors": Table.of("Standard errors", errors, **axes),
            "covariance": Table.of(
                "Covariance of the residuals", self.covariance, variable=names, other=names
            ),
            "residuals": Table.of("Residuals", self.residuals.T, variable=names, period=sample.dates[lags:]),
            "largest_root": Table.of("Largest root", root),
        }


def criteria(fit: LeastSquares) -> dict[str, float]:
    """The log likelihood at its maximum, and Lütkepohl's information criteria."""
    periods, size = fit.residuals.shape
    log_determinant = float(np.linalg.slogdet(fit.residuals.T @ fit.residuals / periods)[1])
    penalties = 2.0, math.log(periods), 2 * math.log(math.log(periods))
    return {
        "log_likelihood": -periods / 2 * (size * math.log(2 * math.pi * math.e) + log_determinant),
        **{
            name: log_determinant + penalty * fit.coefficients.size / periods
            for name, penalty in zip(CRITERIA, penalties, strict=True)
        },
    }


def choose_lags(sample: Sample, criterion: str, most: int, prior: Minnesota | None) -> tuple[int, Table]:
    """The best of 1 to `most` lags, all judged on the periods after the first `most`."""
    if criterion == "evidence" and prior is None:
        raise DsgecError(
            "--lags evidence needs a prior", help="add --prior minnesota, or choose by aic, bic or hq"
        )
    try:
        sample.require_length(most, proper_prior=criterion == "evidence")
    except DsgecError as error:
        raise DsgecError(error.diagnoses[0].message, help="lower --max-lags") from None
    if criterion != "evidence":
        sample.require_estimable(most)
    names, scores = [criterion] if criterion == "evidence" else list(CRITERIA), []
    for lags in range(1, most + 1):
        outcomes, inputs = sample.regression(lags, most)
        if prior is not None and criterion == "evidence":
            scores.append([prior.prior(sample, lags, most).log_evidence(np.hstack([inputs, outcomes]))])
        else:
            found = criteria(regress(outcomes, inputs))
            scores.append([found[name] for name in names])
    column = np.array(scores)[:, names.index(criterion)]
    best = 1 + int(np.argmax(column) if criterion == "evidence" else np.argmin(column))
    if best == most > 1:
        warn(f"{criterion} is best at {most} lags, the most that were tried", help="raise --max-lags")
    title = f"Choice of lags, on {sample.span(most)}"
    return best, Table.of(title, scores, lags=range(1, most + 1), criterion=names)
