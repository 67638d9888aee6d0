"""Drawings of VARs: multipliers and shocks, breaks, and time variation."""

from __future__ import annotations

from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from dsgec.io.results import Results
from dsgec.io.table import Table
from dsgec.report.panels import (
    COLOURS,
    DASHES,
    GREY,
    INK,
    Figures,
    bands,
    legend,
    pages,
    panel_grid,
    time_axis,
    zero_line,
)
from dsgec.report.paths import paths

_MOST_COMPONENTS = 12


def _band_and_line(panel: Axes, results: Results, name: str, **places: int) -> None:
    table, spread = results.tables[name].at(**places), results.tables.get(f"{name}_bands")
    times = time_axis(panel, table.axes["period"])
    if spread is not None:
        bands(panel, times, spread.at(**places).values, spread.axes["quantile"])
    panel.plot(times, table.values, color=COLOURS[0])


def multipliers(results: Results, name: str) -> Figures:
    """One panel, or one for each date."""
    table = results.tables[name]
    dated = "date" in table.axes
    for page, figure, panels in pages(
        name, list(map(str, table.axes["date"])) if dated else [""], table.title
    ):
        for place, panel in panels:
            zero_line(panel)
            _band_and_line(panel, results, name, date=place)
            if panel is not panels[0][1]:
                panel.sharey(panels[0][1])
        panels[0][1].autoscale()
        legend(figure)
        yield page, figure


def peak_multiplier(results: Results, name: str) -> Figures:
    """Twice, because the bands of a weak instrument would hide how the median moves."""
    figure, (alone, banded) = panel_grid(["Median", "With bands"], results.tables[name].title)
    alone.plot(time_axis(alone, results.tables[name].axes["period"]), results.tables[name].values)
    zero_line(banded)
    _band_and_line(banded, results, name)
    legend(figure)
    yield name, figure


def volatility(results: Results, name: str) -> Figures:
    if results.attributes.get("volatility"):
        yield from paths(results, name)


def shock(results: Results, name: str) -> Figures:
    """The identified shock above its instrument."""
    history, data, instrument = (
        results.tables[name],
        results.tables["data"],
        str(results.attributes["instrument"]),
    )
    figure, panels = panel_grid(
        ["In standard deviations", instrument], history.title, columns=1, size=(8.0, 2.2)
    )
    recorded = data.at(variable=data.axes["variable"].tolist().index(instrument)).values[
        -len(history.values) :
    ]
    for panel, values in zip(panels, (history.values, recorded), strict=True):
        zero_line(panel)
        panel.vlines(time_axis(panel, history.axes["period"]), 0, np.nan_to_num(values), color=COLOURS[0])
        panel.margins(x=0.005)
    yield name, figure


def breaks(results: Results, name: str) -> Figures:
    """The data with each break and its interval, then the likelihood ratio of every other date."""
    data, profiles = results.tables["data"], results.tables[name]
    dates = list(map(str, data.axes["period"]))
    rows = [[dates.index(str(date)) for date in found] for found in results.tables["break_dates"].values]
    interval = f"{100 * (1 - float(results.attributes['level'])):g}% interval"
    titles = [*data.axes["variable"].tolist(), profiles.title]
    for page, figure, panels in pages("breaks", titles, "Breaks", most=5, columns=1, size=(8.0, 1.8)):
        for place, panel in panels:
            times = time_axis(panel, data.axes["period"])
            lines = data.values[place : place + 1] if place < len(data.values) else profiles.values
            for line, dashes in zip(lines, cycle(DASHES)):
                panel.plot(times[-len(line) :], line, dashes, color=COLOURS[0], linewidth=1.0)
            panel.set_xlim(times[0], times[-1])
            for date, lower, upper in rows:
                panel.axvspan(
                    times[lower], times[upper], color=COLOURS[1], alpha=0.2, linewidth=0, label=interval
                )
                panel.axvline(times[date], color=COLOURS[1], linewidth=1.0, label="new regime")
        legend(figure)
        yield page, figure


def coefficient_paths(results: Results, name: str) -> Figures:
    """A figure for each equation, then the share of unstable draws."""
    table = results.tables[name]
    for row, equation in enumerate(table.axes["equation"].tolist()):
        heading = f"Coefficients in the equation of {equation}"
        for page, figure, panels in pages(
            f"{name}.{equation}", table.axes["regressor"].tolist(), heading, most=15
        ):
            for place, panel in panels:
                _band_and_line(panel, results, name, equation=row, regressor=place)
            legend(figure)
            yield page, figure
    figure, [panel] = panel_grid([""], results.tables["unstable"].title, size=(7.0, 2.5))
    _band_and_line(panel, results, "unstable")
    panel.set_ylim(0, max(0.1, 1.1 * results.tables["unstable"].values.max()))
    yield "unstable", figure


def spectrum(results: Results, name: str) -> Figures:
    """Frequency against date, coloured by the logarithm of the density."""
    table = results.tables[name]
    if not np.isfinite(table.values).any():
        return
    for page, figure, panels in pages(
        name, table.axes["variable"].tolist(), "Spectra by date", size=(3.7, 2.8)
    ):
        for place, panel in panels:
            times, logs = time_axis(panel, table.axes["period"]), np.log10(table.values[place])
            mesh = panel.pcolormesh(times, table.axes["frequency"], logs, cmap="viridis", rasterized=True)
            panel.set_ylabel("frequency")
            figure.colorbar(mesh, ax=panel, label="log10 of the density")
        yield page, figure


def non_policy_covariance(results: Results, name: str) -> Figures:
    """Each of the two policy variables with each of the others."""
    table = results.tables[name]
    names = table.axes["variable"].tolist()
    pairs = [(policy, other) for policy in range(2) for other in range(2, len(names))]
    for page, figure, panels in pages(name, [f"{names[i]} with {names[j]}" for i, j in pairs], table.title):
        for place, panel in panels:
            zero_line(panel)
            _band_and_line(panel, results, name, variable=pairs[place][0], other=pairs[place][1])
        legend(figure)
        yield page, figure


def _prior_and_posterior(panel: Axes, medians: Table, spread: Table, labels: list[str]) -> None:
    """A row for each label, on a logarithmic scale. The tables' last axis is the distribution."""
    count = len(labels)
    for column, (label, colour) in enumerate((("prior", GREY), ("posterior", COLOURS[0]))):
        heights, ends = np.arange(count) + 0.3 * column - 0.15, spread.values[:, :count, column]
        panel.hlines(heights, ends[0], ends[-1], color=colour, linewidth=1.2)
        panel.plot(medians.values[:count, column], heights, "o", color=colour, markersize=4.5, label=label)
    panel.set_xscale("log")
    if spread.values[:, :count].max() < 100 * spread.values[:, :count].min():
        panel.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        panel.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.3g}"))
        panel.xaxis.set_minor_formatter(NullFormatter())
    panel.set_yticks(range(count), labels)
    panel.set_ylim(count - 0.5, -0.5)
    panel.margins(x=0.05)


def components(results: Results, name: str) -> Figures:
    """What the choice of a rank rests on."""
    table, tables = results.tables[name], results.tables
    numbers = table.axes["component"][:_MOST_COMPONENTS]
    titles = [
        "Eigenvalues: medians and 90% intervals",
        "Cumulative share of the principal components, percent",
    ]
    figure, (left, right) = panel_grid(titles, "The covariance of the coefficients' drift", size=(4.8, 3.2))
    _prior_and_posterior(left, tables["eigenvalues"], tables["eigenvalues_bands"], list(map(str, numbers)))
    right.plot(numbers, table.values[: len(numbers), 1], "o-", color=INK, markersize=4)
    right.set_xticks(numbers)
    right.set_ylim(0, 103)
    right.margins(x=0.05)
    legend(figure)
    yield name, figure


def prior_grid(results: Results, name: str) -> Figures:
    labels = results.tables[name].axes["prior"].tolist()
    heading = "Time variation under each prior: medians and 90% intervals"
    figure, panels = panel_grid(
        ["Trace", "Largest eigenvalue"], heading, size=(5.0, 0.9 + 0.32 * len(labels))
    )
    for panel, table in zip(panels, (name, "largest_eigenvalue_by_prior"), strict=True):
        _prior_and_posterior(panel, results.tables[table], results.tables[f"{table}_bands"], labels)
    panels[1].tick_params(labelleft=False)
    legend(figure)
    yield name, figure
