"""The figures of indirect inference."""

from __future__ import annotations

import math

import numpy as np

from dsgec.io.results import Results
from dsgec.report.panels import COLOURS, GREY, INK, Figures, legend, panel_grid, wrapped

_TERMS_PER_PAGE = 40


def wald(results: Results, name: str) -> Figures:
    samples = results.tables[name].values
    actual, critical = (float(results.tables[key].values) for key in ("wald", "wald_critical"))
    figure, (panel,) = panel_grid([""], "The Wald statistic of the data, among those of the model's samples")
    edges = np.geomspace(max(np.quantile(samples, 0.002), 1e-3), 1.2 * max(samples.max(), actual), 60)
    panel.hist(samples.clip(min=edges[0]), edges.tolist(), color=COLOURS[5], label="samples")
    panel.axvline(critical, color=INK, linestyle="--", linewidth=1, label=f"95th percentile: {critical:.4g}")
    panel.axvline(actual, color=COLOURS[1], label=f"data: {actual:.4g}")
    panel.set(xscale="log", xlabel="Wald statistic", ylabel="samples")
    legend(figure)
    yield "wald", figure


def bounds(results: Results, name: str) -> Figures:
    """Each statistic on a scale of its own, on which the model's 95% bounds are -1 and 1."""
    table = results.tables[name]
    data, lower, _, upper, _ = table.values.T
    places = (2 * data - lower - upper) / (upper - lower)
    for page, rows in enumerate(np.array_split(np.arange(len(data)), math.ceil(len(data) / _TERMS_PER_PAGE))):
        size = (7.0, 0.8 + 0.19 * len(rows))
        figure, (panel,) = panel_grid([""], "The data's statistics against the model's 95% bounds", size=size)
        panel.axvspan(-1, 1, color=COLOURS[0], alpha=0.16, linewidth=0, label="95% of the model's samples")
        for outside, (side, marker) in enumerate((("inside", "o"), ("outside", "D"))):
            if (shown := rows[(abs(places[rows]) > 1) == outside]).size:
                panel.scatter(
                    places[shown], shown, s=18, color=COLOURS[outside], marker=marker, label=f"data, {side}"
                )
        if abs(places[rows]).max() > 8:
            panel.set_xscale("symlog", linthresh=2)
        panel.set_yticks(rows, [wrapped(term, 50, 1) for term in table.axes["term"][rows]])
        panel.set(
            ylim=(rows[-1] + 0.8, rows[0] - 0.8),
            xlabel="distance from the middle of the bounds, in half-widths",
        )
        panel.margins(x=0.05)
        panel.grid(axis="y", linewidth=0.3)
        legend(figure)
        yield f"auxiliary.{page + 1}" if len(data) > _TERMS_PER_PAGE else "auxiliary", figure


def power(results: Results, name: str) -> Figures:
    table = results.tables[name]
    order = np.argsort(table.axes["percent_off"])
    figure, (panel,) = panel_grid([""], "The power of the 5% test")
    panel.errorbar(
        table.axes["percent_off"][order], table.values[order, 0], 2 * table.values[order, 1], marker="o"
    )
    panel.axhline(5, color=GREY, linewidth=0.8, linestyle="--")
    panel.set(xlabel="parameters off by, %", ylabel="samples in which it rejects, %", ylim=(0, 103))
    panel.margins(x=0.03)
    yield "power", figure
