"""The likelihood at one point, by QZ and the plain filter, with every diagnosis. It needs no compilation."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dsgec.analysis.moments import lyapunov
from dsgec.arrays import Matrix, Vector
from dsgec.errors import DsgecError, muted, warn
from dsgec.estimation.filtering import Filtered, StateSpace, kalman_filter
from dsgec.estimation.observations import Observations, slopes_at
from dsgec.estimation.settings import FilterSettings, place_of
from dsgec.model.setup import Option, Setup
from dsgec.phrases import counted, listed
from dsgec.solve.economy import Economy
from dsgec.solve.first_order import FirstOrder, first_order, solved
from dsgec.solve.pencil import STABLE_BELOW

_FAR = 4.0  # standard deviations between the mean of a series and the model's
_OTHER_UNITS = 15.0  # the ratio of their standard deviations
_YEARLY = 3.0, 6.0  # the ratio of their means, when one is a rate a year and the other a rate a quarter


@dataclass(frozen=True, eq=False)
class Reference:
    economy: Economy
    rule: FirstOrder
    observations: Observations
    settings: FilterSettings
    space: StateSpace
    means: Matrix  # the model's, periods x observables
    filtered: Filtered

    @classmethod
    def of(cls, economy: Economy, observations: Observations, settings: FilterSettings) -> Reference:
        setup, observed = economy.setup, observations.places(economy.system)
        errors = setup.measurement_covariance
        errors = np.zeros((len(observed),) * 2) if errors is None else errors
        _check_covariance(setup, setup.shock_covariance, "shocks")
        _check_covariance(setup, errors, "measurement errors")
        rule = _rule(economy, settings.stable_below)
        space = StateSpace.of(rule, observed, setup.shock_covariance, errors, settings)
        slopes = slopes_at(economy)
        for name in np.array(observations.names)[~np.isfinite(slopes)]:
            raise DsgecError(
                f"the trend of {name} is not a finite number",
                setup.observation_trends[name].position,
                help="give a value to each parameter in it",
            )
        means = observations.mean_path(economy.steady[observed], slopes)
        with np.errstate(all="ignore"):
            filtered = kalman_filter(space, observations.values - means, settings)
        return cls(economy, rule, observations, settings, space, means, filtered)

    @property
    def log_likelihood(self) -> float:
        return float(self.filtered.densities[self.observations.presample :].sum())

    @property
    def contradicted(self) -> list[str]:
        """The observables that the model knows beforehand, and that the data have otherwise."""
        missed = self.filtered.singular & (abs(self.filtered.errors) >= self.settings.surprise)
        return [name for name, wrong in zip(self.observations.names, missed.T, strict=True) if wrong.any()]

    def diagnose(self) -> None:
        """Stop if the likelihood has no meaning, and warn where it may not be what the user thinks."""
        self._check_count()
        self._check_constants()
        if not np.isfinite(self.log_likelihood):
            raise DsgecError(
                "the likelihood at the starting values is not a finite number",
                place_of(self.economy.setup),
                help="look for data or standard errors of an extreme size",
            )
        self._check_singular()
        self._warn_of_units()

    def _check_count(self) -> None:
        setup, values = self.economy.setup, self.observations.values
        errors = setup.measurement_covariance
        shocks = int(np.count_nonzero(np.diag(setup.shock_covariance)))
        noisy = 0 if errors is None else int(np.count_nonzero(np.diag(errors)))
        at_once = int((~np.isnan(values)).sum(axis=1).max())
        if at_once > shocks + noisy:
            idle = [
                n
                for n, v in zip(setup.structure.shock_names, np.diag(setup.shock_covariance), strict=True)
                if not v
            ]
            sources = counted(shocks, "shock") + (
                f" and {counted(noisy, 'measurement error')}" if noisy else ""
            )
            raise DsgecError(
                f"stochastic singularity: {counted(at_once, 'observable')}, but only {sources}",
                place_of(setup),
                details=[
                    "The model then ties the observables together exactly, and the data have no likelihood.",
                    *([f"The standard error of {listed(idle)} is zero."] if idle else []),
                ],
                help="observe fewer variables, add a shock, or add a measurement error to the shocks block: "
                f"var {self.observations.names[-1]}; stderr 0.1;",
            )

    def _check_constants(self) -> None:
        setup, names = self.economy.setup, self.observations.names
        steady = self.economy.steady[self.observations.places(self.economy.system)]
        shifted = [
            f"{name} ({value:.4g})" for name, value in zip(names, steady, strict=True) if abs(value) >= 1e-9
        ]
        if shifted and setup.option("prefilter"):
            raise DsgecError(
                f"prefilter takes the means out of the data, but the steady state is not zero for {listed(shifted)}",
                place_of(setup, "prefilter"),
                help="remove prefilter, or observe deviations from the steady state",
            )
        if shifted and setup.option("noconstant"):
            warn(
                f"as in Dynare 5, noconstant leaves the steady state in the observables' means: {listed(shifted)}",
                place_of(setup, "noconstant"),
                help="for data with mean zero, observe deviations from the steady state",
            )

    def _check_singular(self) -> None:
        if not (names := self.contradicted):
            return
        setup = self.economy.setup
        message = (
            f"stochastic singularity: the model knows {listed(names)} exactly from the past and the other "
            "observables, and the data say otherwise"
        )
        help = f"observe fewer variables, or add a measurement error to the shocks block: var {names[0]}; stderr 0.1;"
        if self.settings.surprise == 0 or self.filtered.singular[~np.isnan(self.observations.values)].all():
            raise DsgecError(message, place_of(setup), help=help)
        left_out = counted(int(self.filtered.singular.sum()), "observation")
        warn(
            message,
            place_of(setup),
            details=[f"As in Dynare, the likelihood leaves out those {left_out}."],
            help=help,
        )

    def _warn_of_units(self) -> None:
        roots = abs(self.rule.roots[: len(self.rule.states) + self.rule.degree])
        if self.settings.start != "diffuse" and np.any(roots > 2 - STABLE_BELOW):
            return
        place = place_of(self.economy.setup, "datafile")
        for j, name in enumerate(self.observations.names):
            present = ~np.isnan(self.observations.values[:, j])
            data, model = self.observations.values[present, j], self.means[present, j]
            data_sd, model_sd = np.std(data - model), np.sqrt(abs(self._variances[j]))
            if self.space.diffuse[j, j] > 1e-12:
                continue
            gap, (small, large) = abs(np.mean(data - model)), sorted([data.mean(), model.mean()])
            if _YEARLY[0] * small < large < _YEARLY[1] * small and gap > _FAR * min(data_sd, model_sd):
                warn(
                    f"{name} has mean {data.mean():.4g} in the data, but {model.mean():.4g} in the model",
                    place,
                    details=[f"One is {large / small:.2g} times the other, at the starting values."],
                    help="check that one is not a rate a year and the other a rate a quarter",
                )
            elif gap > _FAR * (spread := max(data_sd, model_sd)):
                warn(
                    f"{name} has mean {data.mean():.4g} in the data, but {model.mean():.4g} in the model",
                    place,
                    details=[
                        f"That is far, beside a standard deviation of {spread:.3g} at the starting values."
                    ],
                    help="check the units of the data; give its equation a constant, or demean with prefilter=1",
                )
            elif len(data) >= 8 and not model_sd / _OTHER_UNITS <= data_sd <= model_sd * _OTHER_UNITS:
                warn(
                    f"{name} has a standard deviation of {data_sd:.3g} in the data, "
                    f"but {model_sd:.3g} in the model at the starting values",
                    place,
                    help="check that both are in the same units: percent or fractions, a year or a quarter",
                )

    @cached_property
    def _variances(self) -> Vector:
        """The observables' unconditional ones, apart from unit roots, however the filter starts."""
        space, p = self.space, len(self.observations.names)
        if self.settings.start != "wide":
            return np.diag(space.start)
        return np.diag(
            space.motion @ lyapunov(space.motion[p:], space.noise[p:, p:]) @ space.motion.T + space.noise
        )


def _check_covariance(setup: Setup, covariance: Matrix, what: str) -> None:
    if not np.isfinite(covariance).all():
        raise DsgecError(f"a standard error or correlation of the {what} has no value", place_of(setup))
    sds = np.sqrt(np.diag(covariance))
    sds[sds == 0] = 1.0
    if np.linalg.eigvalsh(covariance / np.outer(sds, sds)).min(initial=0.0) < -1e-12:
        raise DsgecError(
            f"no covariance matrix of the {what} has these standard errors and correlations",
            *[line.position for line in setup.estimated if line.kind == "corr"][:3],
            place_of(setup),
            help="start with correlations nearer to zero",
        )


def _with_bound(economy: Economy, bound: float) -> Economy:
    setup = economy.setup
    option = Option(bound, place_of(setup, "qz_criterium") or setup.structure.position)
    return replace(economy, setup=replace(setup, options={**setup.options, "qz_criterium": option}))


def _rule(economy: Economy, bound: float) -> FirstOrder:
    if rule := solved(_with_bound(economy, bound)):
        return rule
    if bound >= 1:
        return first_order(_with_bound(economy, bound))
    with muted():
        rule = first_order(_with_bound(economy, STABLE_BELOW))
    raise _unit_root(economy, rule, bound)


def _unit_root(economy: Economy, rule: FirstOrder, bound: float) -> DsgecError:
    roots, vectors = np.linalg.eig(rule.transition[rule.states])
    shares = abs(vectors[:, abs(roots) >= bound]).max(axis=1, initial=0.0)
    names = [economy.system.label(state) for state in rule.states[shares > 1e-6]]
    return DsgecError(
        f"the model has a root of modulus {abs(roots).max():.7g}, "
        "so the filter has no stationary distribution to start from",
        place_of(economy.setup, "lik_init"),
        details=[f"That root moves {listed(names)}."] if names else [],
        help="if it is meant to be a unit root, add diffuse_filter to the options of estimation",
    )
