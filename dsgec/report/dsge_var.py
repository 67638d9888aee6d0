"""The figures of a DSGE-VAR."""

from __future__ import annotations

import numpy as np

from dsgec.io.results import Results
from dsgec.report.panels import (
    Figures,
    bands,
    legend,
    line_style,
    long_names,
    pages,
    panel_grid,
    time_axis,
    zero_line,
)


def responses(results: Results, name: str) -> Figures:
    fitted, spread, own = (results.tables[key] for key in (name, f"{name}_bands", "model_irf"))
    labels = long_names(results)
    titles = [labels.get(variable, variable) for variable in fitted.axes["variable"].tolist()]
    for place, shock in enumerate(fitted.axes["shock"].tolist()):
        heading = f"Responses of the DSGE-VAR and of the model: {labels.get(shock, shock)}"
        for page, figure, panels in pages(f"{name}.{shock}", titles, heading):
            for row, panel in panels:
                times = time_axis(panel, fitted.axes["period"])
                zero_line(panel)
                bands(panel, times, spread.values[:, place, row], spread.axes["quantile"])
                panel.plot(times, fitted.values[place, row], label="DSGE-VAR", **line_style(0))
                panel.plot(times, own.values[place, row], label="model", **line_style(1))
            legend(figure)
            yield page, figure


def evidence(results: Results, name: str) -> Figures:
    """The weight w is drawn at w / (1 + w), the model's share of all observations, so infinity has a place."""
    table = results.tables[name]
    weights = table.axes["weight"].astype(float)
    shares = 1 - 1 / (1 + weights)
    figure, (panel,) = panel_grid([""], "The evidence, by the weight of the model in the VAR's prior")
    for place, method in enumerate(table.axes["method"].tolist()):
        panel.plot(
            shares, table.values[:, place], marker="o", label=method.replace("_", " "), **line_style(place)
        )
    kept = np.append(np.diff(shares) > 0.04, True)
    panel.set_xticks(
        shares[kept], [f"{weight:.3g}".replace("inf", "\N{INFINITY}") for weight in weights[kept]]
    )
    panel.set(xlabel="weight", ylabel="log marginal likelihood")
    panel.margins(x=0.03)
    legend(figure)
    yield name, figure
