"""Drawings of a few numbers with their uncertainty: shares of regimes, prior moments, estimates side by side."""

from __future__ import annotations

from typing import Any

import numpy as np

from dsgec.io.results import Results
from dsgec.report.panels import COLOURS, Figures, legend, long_names, pages, panel_grid, wrapped


def shares(results: Results, name: str) -> Figures:
    table = results.tables[name]
    labels, percent = next(iter(table.axes.values())), table.values[:, 0]
    figure, (panel,) = panel_grid([""], table.title, size=(6.0, 0.6 + 0.35 * len(labels)))
    panel.bar_label(panel.barh(range(len(labels)), percent, color=COLOURS[0]), fmt="%.1f", padding=3)
    panel.set_yticks(range(len(labels)), [wrapped(label, 30, 1) for label in labels])
    panel.set(xlim=(0, 110), xticks=range(0, 101, 25))
    panel.invert_yaxis()
    yield name, figure


def prior_moments(results: Results, name: str) -> Figures:
    table, labels = results.tables[name], long_names(results)
    titles = {"mean": "Mean", "std": "Standard deviation", "autocorrelation": "First autocorrelation"}
    variables = table.axes["variable"].tolist()
    for first in range(0, len(variables), 25):
        shown = variables[first : first + 25]
        size, rows = (3.0, 0.8 + 0.3 * len(shown)), np.arange(len(shown))
        figure, panels = panel_grid(
            [titles[moment] for moment in table.axes["moment"]], table.title, size=size
        )
        for panel, values in zip(panels, table.values[:, first : first + 25], strict=True):
            low, median, high, data = values.T
            panel.errorbar(
                median,
                rows,
                xerr=[median - low, high - median],
                fmt="o",
                markersize=4,
                label="median and 90% band",
            )
            if np.isfinite(data).any():
                panel.plot(data, rows, "D", color=COLOURS[1], markersize=5, label="data")
            panel.set_yticks(
                rows, [wrapped(labels.get(v, v), 24) if panel is panels[0] else "" for v in shown]
            )
            panel.set_ylim(len(shown) - 0.5, -0.5)
            panel.margins(x=0.06)
        legend(figure)
        yield name if len(variables) <= 25 else f"{name}.{first // 25 + 1}", figure


def models(results: Results, name: str) -> Figures:
    means, sds = results.tables[name], results.tables[f"{name}_sd"]
    yield from _side_by_side(
        results, name, means.axes["parameter"], means.axes["model"], means.values, sds.values
    )


def regimes(results: Results, name: str) -> Figures:
    table = results.tables[name]
    means, sds = table.values[..., 0].T, table.values[..., 1].T
    yield from _side_by_side(results, name, table.axes["parameter"], table.axes["regime"], means, sds)


def _side_by_side(
    results: Results, name: str, parameters: np.ndarray, cases: np.ndarray, means: np.ndarray, sds: np.ndarray
) -> Figures:
    titles = [long_names(results).get(parameter, parameter) for parameter in parameters.tolist()]
    heading, size = (
        "Posterior means, and two standard deviations on each side",
        (3.1, 0.8 + 0.16 * len(cases)),
    )
    for page, figure, panels in pages(name, titles, heading, most=18, columns=3, size=size):
        for row, panel in panels:
            for place in np.flatnonzero(np.isfinite(means[row])):
                style: dict[str, Any] = {
                    "color": COLOURS[place % len(COLOURS)],
                    "fmt": "osD^v"[place % 5],
                    "markersize": 4,
                }
                panel.errorbar(
                    means[row, place], place, xerr=2 * sds[row, place], label=str(cases[place]), **style
                )
            panel.set(yticks=[], ylim=(len(cases) - 0.4, -0.6))
            panel.spines["left"].set_visible(False)
            panel.margins(x=0.06)
        legend(figure)
        yield page, figure
