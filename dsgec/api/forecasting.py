"""`Model.forecast`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from statistics import NormalDist
from typing import TYPE_CHECKING, Any

import numpy as np

from dsgec.analysis.bands import Bands
from dsgec.analysis.forecasts import Conditions, Forecaster, Origin, Outlook, Unreachable, foreseen
from dsgec.analysis.rules import Rules
from dsgec.analysis.sizes import check_size
from dsgec.api.base import whole_number
from dsgec.api.choices import chosen_variables, listed_variables, option_list, option_place, order_of, places
from dsgec.api.history import Sample, WithData
from dsgec.api.uncertainty import bands_of, solved_at
from dsgec.arrays import Array, Indices, Matrix
from dsgec.errors import DsgecError
from dsgec.io.results import Results
from dsgec.model.setup import Setup
from dsgec.phrases import counted, listed

if TYPE_CHECKING:
    from dsgec.solve.scenario import Given

SOURCES = ("parameters", "state", "shocks")
_PERIODS = 12
_NORMALS = 8000  # behind the quantiles of a mixture of normal forecasts


class Forecasting(WithData):
    def forecast(
        self,
        *,
        periods: int | None = None,
        variables: Sequence[str] | None = None,
        given: Mapping[str, Sequence[float | None]] | None = None,
        controlled: Sequence[str] | None = None,
        uncertainty: Sequence[str] | None = None,
        draws: int | None = None,
        seed: int | None = None,
    ) -> Results:
        """Forecasts from the end of the data; without data, from `histval` or the steady state.

        `given` holds variables to paths from the first period, with None where one is free. The shocks in
        `controlled` bring that about, one for each variable; by default, the most likely mix of all shocks does.
        `uncertainty` has what the bands cover, of "parameters", "state" and "shocks".
        """
        from dsgec.sampling.streams import checked_seed

        setup, seed = self._data_setup(), checked_seed(seed)
        periods = whole_number(setup, "forecast", periods, _PERIODS, least=periods is not None) or _PERIODS
        sources = _sources(uncertainty)
        rows, names = chosen_variables(setup, variables)
        self._check_draws(draws)
        draws = draws if "parameters" in sources else 0
        sample = self._sample(setup, draws) if self._data is not None or "datafile" in setup.options else None
        rules = sample.solved.rules if sample else self._rules(setup, draws)
        width = len(rules.states) + periods * rules.impact.shape[-1]
        check_size(
            "the forecasts",
            max(width, len(rules)),
            periods,
            len(rows) + 10,
            help="ask for fewer periods or variables",
        )
        origin = _at_end(sample, "state" in sources) if sample else _at_histval(setup, rules)
        forecaster = Forecaster(rules, origin, periods, "shocks" in sources, _news(setup, rules, periods))

        def baseline(rows: Indices) -> Array:
            return sample.baseline(rows, periods) if sample else rules.steady[:, rows, None]

        bands, span = bands_of(setup, "conf_sig"), _following(sample, periods)
        centre, count = ", median" * (len(rules) > 1), len(rows)
        free = _summary(_outlook(setup, forecaster, rows, None), baseline(rows), bands, seed)
        tables = bands.labelled("forecast", "Forecast", free[:, :count], centre, variable=names, period=span)
        if given or controlled:
            held, values, instruments = _conditions(setup, given or {}, controlled, periods)
            conditions = Conditions(held, values - baseline(held).mT, instruments)
            bound = _summary(_outlook(setup, forecaster, rows, conditions), baseline(rows), bands, seed)
            title, shocks = f"Forecast, given {listed(given or ())}", setup.structure.shock_names
            tables |= bands.labelled(
                "conditional_forecast", title, bound[:, :count], centre, variable=names, period=span
            )
            title = "Shocks behind the conditional forecast"
            tables |= bands.labelled(
                "conditional_shocks", title, bound[:, count:], centre, shock=shocks, period=span
            )
        tables |= {"observed": sample.table()} if sample else {}
        return self._results("forecast", tables, seed=seed, **listed_variables(setup, variables))


def _sources(given: Sequence[str] | None) -> Sequence[str]:
    sources = SOURCES if given is None else [given] if isinstance(given, str) else given
    if unknown := [source for source in sources if source not in SOURCES]:
        raise DsgecError(
            f"there is no uncertainty called {listed(unknown)}", help=f"choose from {listed(SOURCES)}"
        )
    return sources


def _at_end(sample: Sample, uncertain: bool) -> Origin:
    from dsgec.analysis.smoother import symmetric_root

    means, factors = [], []
    for smoother, data in sample.smoothers():
        history = smoother.smoothed(data)
        sample.check_fit(history, data)
        means.append(history.variables[:, -1, smoother.rules.states])
        factors.append(symmetric_root(smoother.last_covariance)[..., : None if uncertain else 0])
    return Origin(np.concatenate(means), np.concatenate(factors))


def _scenario(setup: Setup, periods: int) -> Given:
    """In levels, with the steady state after the last period."""
    from dsgec.solve.scenario import given_values

    economy, _ = solved_at(setup)
    system = economy.system
    levels = economy.steady[: system.declared]
    names = (*system.structure.variable_names, *system.shocks)
    values = [*(np.exp(levels) if system.loglinear else levels), *economy.shock_means]
    known = tuple(
        shock for shock in setup.scenario.shocks if shock.name in system.structure.deterministic_shocks
    )
    length = max([periods, *(shock.last for shock in known)])
    setup = replace(setup, scenario=replace(setup.scenario, initial=None, shocks=known))
    return given_values(setup, system, dict(zip(names, values, strict=True)), length)


def _at_histval(setup: Setup, rules: Rules) -> Origin:
    nothing = np.zeros((len(rules), len(rules.states), 0))
    if setup.scenario.history is None:
        return Origin(nothing.sum(axis=-1), nothing)
    initial, system = _scenario(setup, 1).initial, solved_at(setup)[0].system
    with np.errstate(all="ignore"):
        initial[: system.declared] = (np.log if system.loglinear else np.array)(initial[: system.declared])
    if lacking := [system.label(state) for state in rules.states if not np.isfinite(initial[state])]:
        raise DsgecError(
            f"the forecast needs the log of {listed(lacking)}, so histval must give a positive value"
        )
    return Origin((initial - rules.steady)[:, rules.states], nothing)


def _news(setup: Setup, rules: Rules, periods: int) -> Matrix | None:
    """The effect of the `varexo_det` paths, which everyone foresees."""
    known = [shock for shock in setup.scenario.shocks if shock.name in setup.structure.deterministic_shocks]
    if not known:
        return None
    if len(rules) > 1 or order_of(setup, None) > 1:
        raise DsgecError(
            "a forecast with a known path of a varexo_det variable is built only at first order, and at one point",
            known[0].position,
            help="write order=1 in stoch_simul; with --posterior, give --draws 0",
        )
    given = _scenario(setup, periods)
    return foreseen(*solved_at(setup), given.shocks - given.resting)


def _conditions(
    setup: Setup, given: Mapping[str, Any], controlled: Sequence[str] | None, periods: int
) -> tuple[Indices, Matrix, Indices | None]:
    """The rows, their values as periods x rows, and the instruments."""
    structure, where = setup.structure, option_place(setup, "controlled_varexo")
    rows, values = (
        places(list(given), structure.variable_names, "variable"),
        np.full((periods, len(given)), np.nan),
    )
    for column, (name, path) in enumerate(given.items()):
        try:
            numbers = np.array(path, float).ravel()
        except (TypeError, ValueError):
            numbers = np.array([np.inf])
        if np.isinf(numbers).any() or np.isnan(numbers).all():
            raise DsgecError(f"the path of {name} must be finite numbers, but it is {path}", where)
        if len(numbers) > periods:
            raise DsgecError(
                f"the path of {name} has {len(numbers)} periods, but the forecast has {periods}", where,
                help=f"make the forecast longer, as with --periods {len(numbers)}",
            )  # fmt: skip
        values[: len(numbers), column] = numbers
    if not controlled:
        return rows, values, None
    instruments = places(
        option_list(setup, "controlled_varexo", controlled), structure.shock_names, "shock", where
    )
    if len(instruments) != len(rows):
        raise DsgecError(
            f"{counted(len(instruments), 'controlled shock')} cannot hold {counted(len(rows), 'variable')} to a path",
            where,
            help="name one shock for each variable that has a given path, in the same order",
        )
    return rows, values, instruments


def _outlook(setup: Setup, forecaster: Forecaster, rows: Indices, conditions: Conditions | None) -> Outlook:
    try:
        return forecaster.outlook(rows, conditions)
    except Unreachable as fault:
        assert conditions is not None
        held = listed(setup.structure.variable_names[row] for row in conditions.rows)
        means = "the controlled shocks cannot" if conditions.instruments is not None else "no shocks can"
        raise DsgecError(
            f"{means} hold {held} to the given path in period {fault.period + 1} of the forecast",
            option_place(setup, "controlled_varexo"),
            help="each must respond to a shock of its own by then; free that period, or choose another shock",
        ) from None


def _summary(outlook: Outlook, baseline: Array, bands: Bands, seed: int) -> Array:
    """The median and the bands: exact for one normal forecast, and from evenly spread normals for a mixture."""
    from dsgec.sampling.streams import stream

    mean, std, normal = outlook.mean.copy(), outlook.std, NormalDist().inv_cdf
    mean[:, : baseline.shape[1]] += baseline
    if len(mean) == 1:
        return mean + std * np.array([0.0, *map(normal, bands.levels)])[:, None, None]
    pairs = max(1, _NORMALS // (2 * len(mean)))
    count = pairs * len(mean)
    half = np.array([normal(0.5 + 0.5 * (step + 0.5) / count) for step in range(count)]).reshape(pairs, -1)
    half = stream(seed, "forecast").permuted(half, axis=1)
    normals = np.concatenate([half, -half])[..., None]
    each = ((mean[:, row] + normals * std[:, row]).reshape(2 * count, -1) for row in range(mean.shape[1]))
    return np.stack([bands.of(draws) for draws in each], axis=1)


def _following(sample: Sample | None, count: int) -> Any:
    """The dates after the sample; where it has none that can go on, the numbers of the rows to come."""
    from dsgec.io.dates import dates_after

    if sample is None:
        return range(1, count + 1)
    observations = sample.observations
    if observations.dates and (dates := dates_after(observations.dates[-1], count)):
        return dates
    first = observations.first_row + len(observations.values)
    return range(first, first + count)
