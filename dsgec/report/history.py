"""Drawings of smoothed histories and of forecasts."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from dsgec.arrays import Vector
from dsgec.io.results import Results
from dsgec.report.panels import (
    COLOURS,
    GREY,
    INK,
    Figures,
    bands,
    legend,
    long_names,
    pages,
    time_axis,
    zero_line,
)
from dsgec.report.screens import observed_part

_DOTS: dict[str, Any] = {"color": INK, "linestyle": "", "marker": "o", "markersize": 1.8, "label": "data"}
# By table: the label of its line, and the table to compare it with, with its label.
_LINES = {
    "smoothed": ("smoothed", None, ""),
    "counterfactual": ("counterfactual", "smoothed", "smoothed"),
    "level": ("level", "trend", "trend"),
    "forecast": ("forecast", None, ""),
    "conditional_forecast": ("conditional", "forecast", "unconditional"),
}


def history(results: Results, name: str) -> Figures:
    """A panel for each variable or shock, with its bands, what it compares with, and any data."""
    table = observed_part(results, name)
    names, labels = next(iter(table.axes.values())).tolist(), long_names(results)
    for page, figure, panels in pages(name, [labels.get(one, one) for one in names], table.title, plain=True):
        for row, panel in panels:
            times = time_axis(panel, table.axes["period"])
            if name not in _LINES:
                zero_line(panel)
            _lines(panel, times, results, name, names[row], linewidth=1.0)
            if name == "smoothed" and (data := _row(results, "observed", names[row])) is not None:
                panel.plot(times, data, **_DOTS)
        legend(figure)
        yield page, figure


def fan(results: Results, name: str) -> Figures:
    """A fan chart for each variable, after the last of its data."""
    table, observed, labels = (
        observed_part(results, name),
        results.tables.get("observed"),
        long_names(results),
    )
    names, ahead = table.axes["variable"].tolist(), table.axes["period"]
    before = ahead[:0] if observed is None else observed.axes["period"][-max(2 * len(ahead), 16) :]
    if before.dtype.kind != ahead.dtype.kind:
        before = ahead[0] - np.arange(len(before), 0, -1)
    for page, figure, panels in pages(name, [labels.get(one, one) for one in names], table.title, plain=True):
        for row, panel in panels:
            data = _row(results, "observed", names[row])
            count = 0 if data is None else len(before)
            times = time_axis(panel, np.concatenate([before[:count], ahead]))
            _lines(panel, times[count:], results, name, names[row], marker="o" * (len(ahead) == 1))
            if data is not None:
                panel.plot(times[:count], data[-count:], **{**_DOTS, "linestyle": "-", "linewidth": 1.0})
                joined = [data[-1], table.values[row, 0]]
                panel.plot(times[count - 1 : count + 1], joined, ":", color=COLOURS[0], linewidth=1.0)
                panel.axvline(times[count - 1], color=GREY, linewidth=0.6)
        legend(figure)
        yield page, figure


def _lines(panel: Axes, times: Vector, results: Results, name: str, label: str, **style: Any) -> None:
    own, other, others = _LINES.get(name, ("", None, ""))
    if (spread := _row(results, f"{name}_bands", label)) is not None:
        bands(panel, times, spread, results.tables[f"{name}_bands"].axes["quantile"])
    panel.plot(times, _row(results, name, label), color=COLOURS[0], label=own, **style)
    if other:
        panel.plot(times, _row(results, other, label), "--", color=COLOURS[1], label=others, **style)


def _row(results: Results, name: str, label: str) -> Any:
    """One variable's or shock's values, or None."""
    if name not in results.tables:
        return None
    table = results.tables[name]
    labels = list(table.axes.values())[-2].tolist()
    return table.values[..., labels.index(label), :] if label in labels else None
