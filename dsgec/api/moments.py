"""`Model.moments`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from dsgec import limits
from dsgec.analysis.bands import Bands
from dsgec.analysis.filters import BandPass, Filter, HodrickPrescott
from dsgec.analysis.moments import SecondMoments, forecast_error_variances, second_moments
from dsgec.analysis.rules import Rules
from dsgec.analysis.sample_moments import sample_moments
from dsgec.analysis.sizes import check_size
from dsgec.api.base import whole_number
from dsgec.api.choices import (
    chosen_variables,
    listed_variables,
    option_list,
    option_place,
    random_shocks,
)
from dsgec.api.nonlinear import Nonlinear
from dsgec.api.uncertainty import Uncertain, bands_of
from dsgec.arrays import Array, Indices
from dsgec.errors import DsgecError, note
from dsgec.io.results import Results
from dsgec.io.table import Labels, Table
from dsgec.model.setup import Setup
from dsgec.phrases import listed
from dsgec.solve.first_order import unit_root_bound


class Moments(Uncertain):
    def moments(
        self,
        *,
        variables: Sequence[str] | None = None,
        lags: int | None = None,
        horizons: Sequence[int] | None = None,
        hp_filter: float | None = None,
        band_pass: Sequence[float] | None = None,
        method: str | None = None,
        order: int | None = None,
        periods: int | None = None,
        draws: int | None = None,
        seed: int | None = None,
    ) -> Results:
        """Theoretical moments, and variance decompositions in percent: overall, and of forecast errors at `horizons`.

        `hp_filter` is the smoothing parameter, 0 for no filter; `band_pass` is the shortest and the longest cycle
        to keep. With a posterior, the medians of `draws` draws, and bands.

        Those of a pruned `order` of 2 or 3 are in closed form. Those of any other nonlinear `method`, and any for
        which `periods` is given, come from a simulation.
        """
        setup = self._setup()
        nonlinear, filter = Nonlinear(setup, method, order, seed), chosen_filter(setup, hp_filter, band_pass)
        lags, steps = whole_number(setup, "ar", lags, 5), _horizons(setup, horizons)
        rows, names = chosen_variables(setup, variables)
        rules = self._rules(setup, draws, bool(nonlinear) or periods is not None)
        check_size(
            "the moments", len(rules), max(len(rows), 200), len(rows) + lags + len(steps) * rules.impact.shape[-1],
            help="ask for fewer lags, horizons, variables or draws",
        )  # fmt: skip
        second = _second_moments(setup, rules, rows, lags, filter)
        mean = np.where(np.isnan(np.einsum("dvv->dv", second.covariance)), np.nan, rules.steady[:, rows])
        simulated = periods is not None or (nonlinear and not nonlinear.has_closed_moments)
        if nonlinear and not simulated:
            mean, second = nonlinear.moments(rows, second, filter, _grid(setup, lags, filter))
        if wandering := [name for name, draws in zip(names, mean.T, strict=True) if np.isnan(draws).any()]:
            note(
                f"a unit root leaves {listed(wandering)} without moments",
                help="use their growth rates, a filter (--hp-filter 1600), or forecast errors (--horizons 4,40)",
            )
        under, bands = f" ({filter})" if filter else "", bands_of(setup)
        if simulated:
            if periods is not None:
                periods = whole_number(setup, "periods", periods, 0, least=lags + 30)
            path = np.where(np.isnan(mean.T) & (filter is None), np.nan, nonlinear.long_path(periods)[rows])
            tables = _sample_tables(path, names, lags, filter)
        else:
            tables = bands.tables("mean", "Means", mean, variable=names) | _moment_tables(
                bands, second, names, under
            )
        first = ", at first order" * bool(nonlinear)
        tables |= _shares("variance_decomposition", under + first, setup, rules, names, second.by_shock)
        if steps:
            parts = forecast_error_variances(rules, rows, steps)
            tables |= _shares(
                "conditional_variance_decomposition", first, setup, rules, names, parts, horizon=steps
            )
        return self._results(
            "moments",
            tables,
            **nonlinear.attributes,
            filter=str(filter or ""),
            **listed_variables(setup, variables),
        )


def simulated_tables(setup: Setup, paths: Table) -> dict[str, Table]:
    """The moments of a simulation (variables x periods) after the periods that `drop` takes off."""
    filter, lags, drop = (
        chosen_filter(setup),
        whole_number(setup, "ar", None, 5),
        whole_number(setup, "drop", None, 100),
    )
    needed = drop + lags + (27 if isinstance(filter, BandPass) else 3)
    if paths.values.shape[1] < needed:
        raise DsgecError(
            f"moments need at least {needed} simulated periods, since the first {drop} are dropped",
            option_place(setup, "periods"),
            help="raise periods, lower drop, or add nomoments",
        )
    return _sample_tables(paths.values[:, drop:], paths.axes["variable"], lags, filter)


def _sample_tables(path: Array, names: Labels, lags: int, filter: Filter | None) -> dict[str, Table]:
    found = sample_moments(path.T, lags, filter)
    under = f" of the simulated path ({filter})" if filter else " of the simulated path"
    return {
        "mean": Table.of("Means of the simulated path", found.mean, variable=names),
        "std": Table.of(f"Standard deviations{under}", found.std, variable=names),
        "skewness": Table.of(f"Skewness{under}", found.skewness, variable=names),
        "kurtosis": Table.of(f"Excess kurtosis{under}", found.kurtosis, variable=names),
        "correlation": Table.of(f"Correlations{under}", found.correlation, variable=names, other=names),
        "autocorrelation": Table.of(
            f"Autocorrelations{under}", found.autocorrelation, variable=names, lag=range(1, lags + 1)
        ),
    }


def chosen_filter(
    setup: Setup, smoothing: float | None = None, band: Sequence[float] | None = None
) -> Filter | None:
    """An argument replaces whichever filter the file has."""
    given: dict[str, Any] = {"hp_filter": smoothing, "bandpass_filter": band}
    names = ("hp_filter", "one_sided_hp_filter", "bandpass_filter")
    from_file = smoothing is None and band is None
    values = {name: setup.option(name) for name in names} if from_file else given
    asked = {name: value for name, value in values.items() if value is not None and np.any(value)}
    where = [option_place(setup, name) for name in asked if from_file]
    if len(asked) > 1:
        raise DsgecError(f"only one filter can apply, but there are {listed(asked)}", *where)
    for name, value in asked.items():
        if name != "bandpass_filter":
            if not (isinstance(value, int | float) and 0 < value < math.inf):
                raise DsgecError(f"{name} must be a positive number such as 1600, but it is {value}", *where)
            return HodrickPrescott(float(value), one_sided=name != "hp_filter")
        ends = np.ravel((6, 32) if value is True else value)
        if len(ends) != 2 or ends.dtype.kind not in "iuf" or not (0 < ends[0] < ends[1] and ends[1] > 2):
            raise DsgecError(
                f"a band is its shortest and its longest cycle in periods, such as 6 and 32, but it is {value}",
                *where,
            )
        return BandPass(float(ends[0]), float(ends[1]))
    return None


def _horizons(setup: Setup, given: Sequence[int] | None) -> list[int]:
    steps = option_list(setup, "conditional_variance_decomposition", given)
    for step in steps:
        if isinstance(step, str) or not (1 <= step <= limits.LIST_LENGTH and step % 1 == 0):
            raise DsgecError(
                f"a horizon must be a whole number from 1 to {limits.LIST_LENGTH:,}, but one is {step}",
                option_place(setup, "conditional_variance_decomposition", given),
            )
    return sorted(set(map(int, steps)))


def _second_moments(
    setup: Setup, rules: Rules, rows: Indices, lags: int, filter: Filter | None
) -> SecondMoments:
    if isinstance(filter, HodrickPrescott) and filter.one_sided:
        raise DsgecError(
            "the one-sided HP filter applies to simulated moments only",
            option_place(setup, "one_sided_hp_filter"),
            help="use dsgec run with periods in stoch_simul, or choose another filter, as in --hp-filter 1600",
        )
    grid = _grid(setup, lags, filter)
    return second_moments(rules, rows, lags, unit_from=unit_root_bound(setup), filter=filter, grid=grid)


def _grid(setup: Setup, lags: int, filter: Filter | None) -> int:
    name = "hp_ngrid" if "hp_ngrid" in setup.options else "filtered_theoretical_moments_grid"
    grid = whole_number(setup, name, None, 512, least=2)
    if filter and not 2 * lags < grid <= limits.LIST_LENGTH:
        raise DsgecError(
            f"filtered moments are sums over {grid:,} frequencies, which must be more than twice the {lags:,} lags "
            f"and at most {limits.LIST_LENGTH:,}",
            option_place(setup, name),
            help="ask for fewer lags, or set filtered_theoretical_moments_grid",
        )
    return grid


def _moment_tables(bands: Bands, second: SecondMoments, names: list[str], under: str) -> dict[str, Table]:
    std = np.sqrt(np.einsum("dvv->dv", second.covariance))
    scale = np.where(std > 0, std, np.nan)[..., None]
    correlation = np.clip(second.covariance / scale / scale.mT, -1, 1)
    lags = range(1, second.autocovariance.shape[-1] + 1)
    return {
        **bands.tables("std", f"Standard deviations{under}", std, variable=names),
        **bands.tables("correlation", f"Correlations{under}", correlation, variable=names, other=names),
        **bands.tables(
            "autocorrelation",
            f"Autocorrelations{under}",
            second.autocovariance / scale**2,
            variable=names,
            lag=lags,
        ),
    }


def _shares(
    name: str, under: str, setup: Setup, rules: Rules, names: list[str], parts: Array, **leading: Labels
) -> dict[str, Table]:
    """Percentages of `parts`, which end in variables x shocks; for observables, also with their measurement error."""
    (columns, shocks), bands = random_shocks(setup), bands_of(setup)
    title, parts = f"{name.replace('_', ' ').capitalize()}, in percent{under}", parts[..., columns]
    tables = bands.tables(name, title, _percent(parts), **leading, variable=names, shock=shocks)
    observed = [variable for variable in names if variable in setup.observables]
    errors = np.einsum("doo->do", rules.measurement_covariance)[
        :, list(map(setup.observables.index, observed))
    ]
    if errors.any():
        parts = parts[..., list(map(names.index, observed)), :]
        errors = np.broadcast_to(errors.reshape(len(parts), *[1] * len(leading), -1), parts.shape[:-1])
        tables |= bands.tables(
            f"observed_{name}", f"{title}, with measurement error",
            _percent(np.concatenate([parts, errors[..., None]], axis=-1)),
            **leading, variable=observed, shock=[*shocks, "measurement error"],
        )  # fmt: skip
    return tables


def _percent(parts: Array) -> Array:
    total = parts.sum(axis=-1, keepdims=True)
    return 100 * parts / np.where(total > 0, total, np.nan)
