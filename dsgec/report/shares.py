"""Drawings of a whole and each shock's part in it."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from dsgec.arrays import Matrix, Vector
from dsgec.io.results import Results
from dsgec.report.panels import (
    COLOURS,
    INK,
    Figures,
    legend,
    long_names,
    pages,
    panel_grid,
    time_axis,
    wrapped,
    zero_line,
)
from dsgec.report.screens import listed_part, observed_part

_BARS_PER_PAGE = 30
_NO_SHOCK = {"initial condition": "#C8C8C8", "measurement error": "#777777"}


def variance_shares(results: Results, name: str) -> Figures:
    """A bar for each variable."""
    table, labels = listed_part(results, name), long_names(results)
    rows = np.flatnonzero(np.isfinite(table.values).all(axis=1) & table.values.any(axis=1))
    for first in range(0, len(rows), _BARS_PER_PAGE):
        shown = rows[first : first + _BARS_PER_PAGE]
        figure, [panel] = panel_grid([""], table.title, size=(8.0, 0.7 + 0.26 * len(shown)))
        names = [wrapped(labels.get(v, v), 40, 1) for v in table.axes["variable"][shown].tolist()]
        starts = table.values[shown].cumsum(axis=1) - table.values[shown]
        for column, style in _styles(results, table.axes["shock"].tolist(), table.values.T):
            panel.barh(range(len(shown)), table.values[shown, column], left=starts[:, column], **style)
        panel.set_yticks(range(len(shown)), names)
        panel.set_ylim(len(shown) - 0.5, -0.5)
        legend(figure)
        yield name, figure


def forecast_error_shares(results: Results, name: str) -> Figures:
    """A panel for each variable, with a bar for each horizon."""
    table, labels = listed_part(results, name), long_names(results)
    titles, horizons = [labels.get(v, v) for v in table.axes["variable"].tolist()], table.axes["horizon"]
    styles = _styles(results, table.axes["shock"].tolist(), table.values.T)
    for page, figure, panels in pages(name, titles, f"{table.title}, by horizon", plain=True):
        for row, panel in panels:
            times = np.arange(len(horizons), dtype=float)
            _stack(panel, times, np.nan_to_num(table.values[:, row].T), styles)
            every = 1 + (len(horizons) - 1) // 8
            panel.set_xticks(times[::every], horizons[::every].astype(str))
            panel.margins(y=0)
        legend(figure)
        yield page, figure


def contributions(results: Results, name: str) -> Figures:
    """Contributions (variable x shock x period) as bars above and below zero, and their sum as a line."""
    table, labels = observed_part(results, name), long_names(results)
    titles = [labels.get(v, v) for v in table.axes["variable"].tolist()]
    styles = _styles(results, table.axes["shock"].tolist(), table.values.swapaxes(0, 1))
    for page, figure, panels in pages(name, titles, table.title, most=4, columns=1, size=(9.0, 2.5)):
        for row, panel in panels:
            times = time_axis(panel, table.axes["period"])
            _stack(panel, times, table.values[row], styles)
            zero_line(panel)
            panel.plot(times, table.values[row].sum(axis=0), color=INK, linewidth=1.1, label="all together")
        legend(figure)
        yield page, figure


def _styles(results: Results, shocks: list[str], parts: Any) -> list[tuple[int, dict[str, Any]]]:
    """For each shock that has a part. When the colours run out, they come again with hatching."""
    labels, styles = long_names(results), list[tuple[int, dict[str, Any]]]()
    for column, shock in enumerate(shocks):
        if np.any(abs(parts[column]) > 1e-12):
            turn, place = divmod(len(styles), len(COLOURS))
            look = {"facecolor": COLOURS[place], "hatch": ("", "////", "....", "xxxx")[turn % 4]}
            look = {"facecolor": _NO_SHOCK[shock]} if shock in _NO_SHOCK else look
            styles.append(
                (column, {**look, "edgecolor": "white", "linewidth": 0, "label": labels.get(shock, shock)})
            )
    return styles


def _stack(panel: Axes, times: Vector, parts: Matrix, styles: list[tuple[int, dict[str, Any]]]) -> None:
    """Each shock's bars are one polygon, since a patch for each bar takes seconds to draw."""
    half = (np.diff(times).min() if len(times) > 1 else 1.0) * (0.5 if len(times) > 60 else 0.42)
    edges = (times[:, None] + half * np.array([-1, -1, 1, 1])).ravel()
    above, below = np.zeros((2, len(times)))
    for column, style in styles:
        part = parts[column]
        base = np.where(part >= 0, above, below)
        top = np.column_stack([base, base + part, base + part, base]).ravel()
        panel.fill_between(edges, base.repeat(4), top, **style)
        above, below = above + part.clip(min=0), below + part.clip(max=0)
