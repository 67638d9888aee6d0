"""The time-varying VAR's prior, from a constant VAR on the first periods of the sample."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from dsgec import limits
from dsgec.arrays import Matrix
from dsgec.checks import whole, within
from dsgec.errors import DsgecError
from dsgec.phrases import counted
from dsgec.var.algebra import regress
from dsgec.var.estimators import Estimate, Minnesota
from dsgec.var.gibbs import ConstantCovariance, Prior, StochasticVolatility, WalkPrior
from dsgec.var.sample import Sample

# Primiceri's (2005) constants
_START_SPREAD = 4.0
_RELATION_SCALE, _VOLATILITY_SCALE = 0.1**2, 0.01**2


class Drift(NamedTuple):
    """At full rank the covariance of the coefficients' steps is IW(dof * scale * V, dof), where V is the covariance
    of the training sample's estimates."""

    scale: float
    dof: float
    rank: int

    def __str__(self) -> str:
        return f"scale {self.scale:.10g}, dof {self.dof:.10g}, rank {self.rank}"


@dataclass(frozen=True)
class Training:
    estimate: Estimate

    @classmethod
    def of(cls, sample: Sample, lags: int, periods: int, minnesota: Minnesota | None) -> Training:
        """On the `periods` that follow the first lags."""
        count = len(sample.regressor_names(lags))
        if count * sample.size > limits.DRIFTING_COEFFICIENTS:
            raise DsgecError(
                f"the VAR has {count * sample.size:,} coefficients, and the limit for a time-varying one is"
                f" {limits.DRIFTING_COEFFICIENTS:,}",
                help="use fewer --lags or --variables",
            )
        needed = count + sample.size
        if len(sample.series) < lags + periods + needed + 1:
            raise DsgecError(
                f"the sample is too short: {sample.span()} is {counted(len(sample.series), 'period')}; the lags"
                f" take {lags}, the training sample {periods}, and the VAR needs {needed + 1} more",
                help="use a shorter --training, fewer --lags or --variables, or a longer sample",
            )
        if periods < (least := len(sample.term_names) + 3 if minnesota else needed):
            raise DsgecError(
                f"the training sample is too short: it has {counted(periods, 'period')}, and needs {least}",
                help="raise --training" + ("" if minnesota else ", or add --prior minnesota"),
            )
        sample.require_estimable(lags)
        head = sample.head(lags + periods)
        outcomes, inputs = head.regression(lags)
        if minnesota is None:
            head.require_estimable(lags)
            return cls(Estimate.of_least_squares(regress(outcomes, inputs)))
        posterior = minnesota.prior(head, lags).updated(np.hstack([inputs, outcomes]))
        return cls(Estimate.of_posterior(posterior, outcomes, inputs))

    def drift(self, scale: Any, dof: Any, rank: Any) -> Drift:
        """The user's choices, checked. None is the default."""
        count = self.estimate.coefficients.size
        rank = count if rank in (None, "full") else whole("--rank", rank, 0)
        if rank > count:
            raise DsgecError(
                f"--rank is {rank}, but the VAR has only {counted(count, 'coefficient')}",
                help=f"choose a rank from 0 (no drift) to {count} (full)",
            )
        dof = (
            float(max(len(self.estimate.residuals), count + 2))
            if dof is None
            else within("--dof", dof, upper=1e12)
        )
        if dof < count:
            raise DsgecError(
                f"the prior is {'' if dof <= count - 1 else 'all but '}improper: --dof is {dof:g}, and"
                f" {counted(count, 'coefficient')} need at least {count}, at any rank",
                help=f"with more than {count + 1} it also has a mean",
            )
        if (scale := within("--scale", 1e-4 if scale is None else scale, upper=1e6)) <= 0:
            raise DsgecError(
                f"the prior is improper: --scale is {scale:g}, and must be above zero",
                help="for coefficients that do not drift, use --rank 0",
            )
        return Drift(scale, dof, rank)

    def prior(self, drift: Drift, volatility: bool) -> Prior:
        covariance = self.estimate.covariance
        mean, spread = self.estimate.coefficients.T.ravel(), np.kron(covariance, self.estimate.spread)
        try:
            walk = WalkPrior.of(
                mean, _START_SPREAD * spread, drift.dof * drift.scale * spread, drift.dof, drift.rank
            )
        except np.linalg.LinAlgError:
            raise DsgecError(
                "the covariance of the training sample's estimates is singular to working precision",
                help="give the series similar units, remove their --trend, or use a longer --training",
            ) from None
        dof = len(covariance) + 1.0
        return Prior(walk, self._volatility() if volatility else ConstantCovariance(dof * covariance, dof))

    def _volatility(self) -> StochasticVolatility:
        covariance, periods = self.estimate.covariance, len(self.estimate.residuals)
        size, root = len(covariance), np.linalg.cholesky(covariance)
        sds = np.diag(root)
        relations = (sds[:, None] * np.linalg.inv(root))[np.tril_indices(size, -1)]
        # Row i of the relations is a regression of residual i on the earlier ones.
        spread: Matrix = np.zeros((len(relations), len(relations)))
        for i in range(1, size):
            block = slice(i * (i - 1) // 2, i * (i + 1) // 2)
            spread[block, block] = sds[i] ** 2 * np.linalg.inv(covariance[:i, :i]) / periods
        dof, identity = len(relations) + 1, np.eye(size)
        return StochasticVolatility(
            WalkPrior.of(relations, _START_SPREAD * spread, dof * _RELATION_SCALE * spread, dof),
            WalkPrior.of(np.log(sds), identity, (size + 1) * _VOLATILITY_SCALE * identity, size + 1),
        )
