"""Figures of the mode over a grid."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from dsgec.io.results import Results
from dsgec.io.table import Table
from dsgec.report.panels import Figures, legend, line_style, long_names, pages, panel_grid, wrapped

_DENSITIES = {
    "log_likelihood": "Log likelihood",
    "log_posterior": "Log posterior",
    "laplace": "Log evidence (Laplace)",
}


def modes(results: Results, name: str) -> Figures:
    fit = results.tables["at_modes"]
    shown = [(row, _DENSITIES[key]) for row, key in enumerate(fit.axes["density"]) if key in _DENSITIES]
    figure, panels = panel_grid([title for _, title in shown], fit.title)
    for (row, _), panel in zip(shown, panels, strict=True):
        _lines(panel, fit.at(density=row))
    legend(figure)
    yield "at_modes", figure
    table, errors, labels = results.tables[name], results.tables["standard_errors"], long_names(results)
    titles = [labels.get(parameter, parameter) for parameter in table.axes["parameter"].tolist()]
    for page, figure, placed in pages("modes", titles, f"{table.title}, with one standard error each way"):
        for row, panel in placed:
            _lines(panel, table.at(parameter=row), errors.values[row])
        legend(figure)
        yield page, figure


def _lines(panel: Axes, table: Table, errors: Any = None) -> None:
    """The longer axis runs across, and the other has a line for each value."""
    errors = np.full(table.values.shape, np.nan) if errors is None else errors
    values, errors = (array.reshape(len(array), -1) for array in (table.values, errors))
    (name, along), *second = table.axes.items()
    if second and len(second[0][1]) > len(along):
        values, errors, (name, along), second = values.T, errors.T, second[0], [(name, along)]
    worded = along.dtype.kind == "U"
    places = np.arange(len(along), dtype=float) if worded else along
    gap = 0.012 * np.ptp(places)  # so that bars do not hide each other
    for column in range(values.shape[1]):
        style: dict[str, Any] = line_style(column) | ({"linestyle": "none"} if worded else {})
        label = f"{second[0][0]} = {second[0][1][column]}" if second else None
        across = places + gap * (column - (values.shape[1] - 1) / 2) * (4 if worded else 1)
        panel.plot(across, values[:, column], marker="o", markersize=3.5, label=label, **style)
        low, high = values[:, column] - errors[:, column], values[:, column] + errors[:, column]
        panel.vlines(across, low, high, color=style["color"], linewidth=0.8)
    if worded:
        every = 1 + len(along) // 7
        panel.set_xticks(places[::every], along[::every].tolist())
    margin = 0.5 if worded else 0.08 * np.ptp(places) or 1.0
    panel.set_xlim(places[0] - margin, places[-1] + margin)
    panel.set_xlabel(wrapped(name))
