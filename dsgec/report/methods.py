"""Drawings of solution methods side by side."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from dsgec.arrays import Matrix, Vector
from dsgec.io.results import Results
from dsgec.report.panels import GREY, Figures, legend, line_style, long_names, pages
from dsgec.report.screens import listed_part

_WINDOW = 120  # periods


def policies(results: Results, name: str) -> Figures:
    """For each state and variable the rules and, if there is a yardstick, their distance from it."""
    table, labels = listed_part(results, name), long_names(results)
    methods, measured = table.axes["method"].tolist(), results.attributes["against"] != "none"
    pairs = [(s, v, gap) for s, v in np.ndindex(table.values.shape[:2]) for gap in range(1 + measured)]
    variables = [labels.get(variable, variable) for variable in table.axes["variable"].tolist()]
    titles = [variables[v] + f", less {methods[0]}" * gap for _, v, gap in pairs]
    heading = "Policy functions, without shocks and with the other states at rest"
    for page, figure, panels in pages(name, titles, heading, most=6, columns=1 + measured):
        for place, panel in panels:
            state, variable, gap = pairs[place]
            lines = table.values[state, variable]
            _lines(
                panel,
                results.tables["policy_states"].values[state],
                lines - lines[0] if gap else lines,
                methods,
                measured,
            )
            panel.set_xlabel(str(table.axes["state"][state]))
        legend(figure)
        yield page, figure


def paths(results: Results, name: str) -> Figures:
    """The periods around each variable's highest and lowest value, where methods differ most."""
    table, labels = listed_part(results, name), long_names(results)
    methods, periods = table.axes["method"].tolist(), table.axes["period"]
    ends = {"highest": 1, "lowest": -1} if len(periods) > _WINDOW else {"": 1}
    pairs = [(row, end) for row in range(len(table.values)) for end in ends]
    variables = [labels.get(variable, variable) for variable in table.axes["variable"].tolist()]
    titles = [variables[row] + f", at its {end}" * bool(end) for row, end in pairs]
    for page, figure, panels in pages(name, titles, "Paths on the same shocks", most=6, columns=len(ends)):
        for place, panel in panels:
            row, end = pairs[place]
            lines = table.values[row]
            whole = lines[np.isfinite(lines).all(axis=1)]
            middle = int(np.argmax(ends[end] * whole[0])) if len(whole) else 0
            first = max(min(middle - _WINDOW // 2, len(periods) - _WINDOW), 0)
            window = slice(first, first + _WINDOW)
            _lines(panel, periods[window], lines[:, window], methods, results.attributes["against"] != "none")
            if len(whole) and (
                spread := np.ptp(whole[:, window])
            ):  # an explosion must not flatten the others
                panel.set_ylim(whole[:, window].min() - spread / 20, whole[:, window].max() + spread / 20)
            panel.set_xlabel("period")
        legend(figure)
        yield page, figure


def _lines(panel: Axes, places: Vector, lines: Matrix, methods: list[str], measured: bool) -> None:
    for number, (line, method) in enumerate(zip(lines, methods, strict=True), -measured):
        style: dict[str, Any] = (
            line_style(number) if number >= 0 else {"color": GREY, "linewidth": 3.5, "alpha": 0.7}
        )
        panel.plot(places, line, label=method, **{"linewidth": 1.2, **style})
