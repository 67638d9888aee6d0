"""What goes on the screen from the results of a VAR. The results file holds all the rest."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from dsgec.io.results import Results
from dsgec.io.table import Table
from dsgec.phrases import counted
from dsgec.report.screens import Screen

_EARLY = (1, 2, 3, 4, 5, 6, 8, 12, 16, 20, 40)
_COMPONENTS = 7
_SCHEDULE = {"chains": "chain", "draws": "draw", "thin": "sweep"}
_REST = "The results file has the rest, with bands in the tables named *_bands."


def fit(results: Results) -> Screen:
    shares = results.tables["conditional_variance_decomposition"]
    last = shares.at(horizon=-1)
    return [
        _heading(results, "VAR"),
        *_present(results, "lag_choice", "coefficients", "covariance", "largest_root"),
        *_present(results, "log_likelihood", "criteria", "log_marginal_likelihood"),
        replace(last, title=f"{last.title}, {counted(len(shares.values), 'period')} ahead"),
        _early(results.tables["forecast"]),
        "The results file has the standard errors and responses, and bands in the tables named *_bands.",
    ]


def proxy(results: Results) -> Screen:
    screen: Screen = [_heading(results, "VAR"), "first_stage", _early(results.tables["irf"])]
    if "multiplier" in results.tables:
        screen += ["share", _early(_with_bands(results, "multiplier", "estimate"))]
    return [*screen, _REST]


def breaks(results: Results) -> Screen:
    names = "p_value", "tests", "partitions", "breaks", "break_dates", "residual_sds"
    return [_heading(results, "VAR"), *_present(results, *names)]


def tvp(results: Results) -> Screen:
    chosen, tables = results.attributes, results.tables
    heading = _heading(results, "Time-varying VAR", int(chosen["training"]))
    chains, draws, sweeps = (counted(int(chosen[name]), noun) for name, noun in _SCHEDULE.items())
    heading += f"\n{chains} of {draws}, {sweeps} apart"
    ending = [_convergence(tables["summary"]), _REST]
    if "trace_by_prior" in tables:
        return [heading, "trace_by_prior", "largest_eigenvalue_by_prior", *ending]
    screen: Screen = [f"{heading}; rank {chosen['rank']}, scale {chosen['scale']:g}, dof {chosen['dof']:g}"]
    if "trace" in tables:
        leading = _rows(tables["components"], list(range(min(_COMPONENTS, int(chosen["rank"])))))
        screen += [_with_bands(results, "trace", "median"), leading]
    sds = _spaced(tables["volatility"]) if chosen["volatility"] else tables["volatility"].at(period=0)
    screen += [sds, _spaced(tables["persistence"]), "ever_unstable"]
    screen += _present(results, "first_stage", "share")
    if "multiplier" in tables:
        screen += [_early(tables["multiplier"]), _spaced(_with_bands(results, "peak_multiplier", "median"))]
    return screen + ending


def _heading(results: Results, kind: str, training: int = 0) -> str:
    lags = int(results.attributes["lags"])
    periods = results.tables["data"].axes["period"][lags + training :]
    return f"{kind} with {counted(lags, 'lag')}, on {counted(len(periods), 'period')}: {periods[0]} to {periods[-1]}"


def _present(results: Results, *names: str) -> list[str]:
    return [name for name in names if name in results.tables]


def _convergence(summary: Table) -> str:
    columns = dict(zip(summary.axes["statistic"].tolist(), summary.values.T, strict=True))
    ess, r_hat = columns["ess"].min(), columns["r_hat"].max()
    if np.isnan(ess + r_hat):
        return "There are too few draws to judge convergence."
    return f"Convergence: at least {ess:,.0f} effective draws, and R-hat at most {r_hat:.3f}."


def _with_bands(results: Results, name: str, centre: str) -> Table:
    """A table of one axis, with its quantiles in columns beside it."""
    table, bands = results.tables[name], results.tables.get(f"{name}_bands")
    if bands is None:
        return table
    labels = [centre, *(f"{level:.0%}" for level in bands.axes["quantile"])]
    return Table.of(
        table.title, np.column_stack([table.values, *bands.values]), **table.axes, statistic=labels
    )


def _rows(table: Table, places: list[int], axis: str = "") -> Table:
    axis = axis or next(iter(table.axes))
    values = table.values.take(places, list(table.axes).index(axis))
    return Table(table.title, values, {**table.axes, axis: table.axes[axis][places]})


def _early(table: Table) -> Table:
    count = len(table.axes["period"])
    return _rows(table, [*(period - 1 for period in _EARLY if period < count), count - 1], "period")


def _spaced(table: Table) -> Table:
    return _rows(
        table, sorted({round(at) for at in np.linspace(0, len(table.axes["period"]) - 1, 5)}), "period"
    )
