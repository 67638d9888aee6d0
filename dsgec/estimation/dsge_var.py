"""A VAR whose prior is a model (Del Negro and Schorfheide 2004).

The prior is what weight x T observations with the model's own moments would teach, for T observations in the
regression. With an infinite weight, the VAR is the one nearest to the model.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from dsgec.analysis.moments import lyapunov
from dsgec.analysis.rules import Rules
from dsgec.arrays import Array, Indices, Matrix, Vector
from dsgec.errors import DsgecError
from dsgec.estimation.observations import VAR_LAGS, Observations
from dsgec.estimation.settings import FilterSettings, count_option, place_of
from dsgec.model.setup import Setup
from dsgec.solve.economy import Economy
from dsgec.var.algebra import regressors
from dsgec.var.conjugate import Conjugate

if TYPE_CHECKING:
    from dsgec.kernels.stages import Stage
    from dsgec.kernels.state_space import StateSpace

WEIGHT = "dsge_prior_weight"


@dataclass(frozen=True, eq=False)
class DsgeVar:
    lags: int
    rows: Matrix  # the regression's [X Y]; X has the lags, then a constant if the model's means are not zero
    observed: Indices  # among the model's variables
    weight: float  # if it is estimated, its starting value
    place: int | None  # of the weight among the estimated values

    @classmethod
    def of(cls, economy: Economy, observations: Observations, names: tuple[str, ...]) -> DsgeVar:
        setup, lags, observed = (
            economy.setup,
            count_option(economy.setup, "dsge_varlag", VAR_LAGS),
            observations.places(economy.system),
        )
        _check_supported(setup, observations, lags)
        series = observations.values[observations.presample - lags :]
        constant = np.ones((len(series) - lags, 1)) if abs(economy.steady[observed]).max() >= 1e-9 else None
        rows = np.hstack([regressors(series, lags, constant), series[lags:]])
        given = setup.option("dsge_var")
        weight = setup.parameters.get(WEIGHT, math.nan) if given is True else float(given)  # type: ignore[arg-type]
        if given is not True and WEIGHT in names:
            raise DsgecError(
                f"the weight of the DSGE-VAR is both fixed at {weight:g} and estimated",
                place_of(setup, "dsge_var"),
                help=f"write dsge_var with no value, or take {WEIGHT} out of estimated_params",
            )
        made = cls(lags, rows, observed, weight, names.index(WEIGHT) if WEIGHT in names else None)
        if not weight >= made.smallest_weight - 1e-12:
            raise DsgecError(
                "the DSGE-VAR has no weight"
                if math.isnan(weight)
                else f"a weight of {weight:g} gives the VAR no proper prior",
                place_of(setup, "dsge_var"),
                help=f"it needs {rows.shape[1]} dummy observations beside {len(rows)} real ones, so a weight of "
                f"{math.ceil(1e4 * made.smallest_weight) / 1e4:g} or more: dsge_var=1, or a prior for {WEIGHT}",
            )
        return made

    @property
    def smallest_weight(self) -> float:
        return self.rows.shape[1] / len(self.rows)

    @property
    def regressors(self) -> int:
        return self.rows.shape[1] - len(self.observed)

    def moments(self, rules: Rules) -> Matrix:
        """E[x x'] for a row x of `rows`, under the one rule."""
        n, transition, push = len(self.observed), rules.transition[0], (rules.impact @ rules.shock_factor)[0]
        states = lyapunov(rules.motion, (push[rules.states] @ push[rules.states].T)[None])[0]
        crossed = transition @ states @ transition[self.observed].T + push @ push[self.observed].T
        by_lag = [crossed[self.observed] + rules.measurement_covariance[0]]
        for _ in range(self.lags):
            crossed = transition @ crossed[rules.states]
            by_lag.append(crossed[self.observed])
        dates = [*range(1, self.lags + 1), 0]
        covariance = np.block([[by_lag[b - a] if b >= a else by_lag[a - b].T for b in dates] for a in dates])
        means = np.tile(rules.steady[0, self.observed], len(dates))
        if self.regressors > (at := n * self.lags):
            covariance, means = np.insert(np.insert(covariance, at, 0, 0), at, 0, 1), np.insert(means, at, 1)
        return covariance + np.outer(means, means)

    def log_likelihood(self, rules: Rules, weight: float) -> float:
        count, k, moments = len(self.rows), self.regressors, self.moments(rules)
        if weight < math.inf:
            return Conjugate.of_moments(weight * count * moments, k, weight * count).log_evidence(self.rows)
        nearest = Conjugate.of_moments(moments, k, math.inf)
        root = nearest.factor[k:, k:]
        scores = np.linalg.solve(root.T, (self.rows[:, k:] - self.rows[:, :k] @ nearest.mean).T)
        return float(
            -0.5 * (scores.size * math.log(2 * math.pi) + (scores**2).sum())
            - count * np.log(np.diag(root)).sum()
        )

    def draw(self, rules: Rules, weight: float, rng: np.random.Generator) -> tuple[Array, Array]:
        """The VAR's coefficients and covariance, from their posterior given the rule."""
        dummies, moments = weight * len(self.rows), self.moments(rules)
        if weight == math.inf:
            nearest = Conjugate.of_moments(moments, self.regressors, math.inf)
            return nearest.mean, nearest.scale
        posterior = Conjugate.of_moments(dummies * moments, self.regressors, dummies).updated(self.rows)
        coefficients, covariances = posterior.draw(rng, 1)
        return coefficients[0], covariances[0]

    def stage(self, space: StateSpace, means: Vector, theta: Vector) -> tuple[Stage, Vector]:
        """The compiled likelihood, and the array in which it leaves its value."""
        from dsgec.kernels.dsge_var import dsge_var_likelihood, var_moments
        from dsgec.kernels.stages import Stage
        from dsgec.kernels.views import held

        weight = held([self.weight]) if self.place is None else theta[self.place : self.place + 1]
        work = var_moments(space, means, weight, self.rows.T @ self.rows, len(self.rows), self.lags)
        return Stage.of(dsge_var_likelihood, work), work.log_likelihood


def _check_supported(setup: Setup, observations: Observations, lags: int) -> None:
    if np.isnan(observations.values[observations.presample - lags :]).any():
        cause, fix = "data without gaps", "choose a sample with --first and --last"
    elif setup.observation_trends:
        cause, fix = "observables without trends", "observe growth rates"
    elif FilterSettings.of(setup).start != "stationary":
        cause, fix = "a stationary model, whose moments exist", "remove lik_init and diffuse_filter"
    else:
        return
    raise DsgecError(f"a DSGE-VAR needs {cause}", place_of(setup, "dsge_var"), help=fix)
