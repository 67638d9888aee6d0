"""Drawings of any table that runs over `period`."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsgec.io.results import Results
from dsgec.io.table import Table
from dsgec.report.panels import (
    GREY,
    INK,
    Figures,
    bands,
    legend,
    line_style,
    long_names,
    pages,
    time_axis,
    zero_line,
)
from dsgec.report.screens import listed_part

_NO_RESPONSE = 1e-10  # Dynare's irf_plot_threshold


def paths(results: Results, name: str) -> Figures:
    """A panel for each variable, and a line for each label of any other axis, such as `method`.

    A table NAME_bands, with the same axes and `quantile`, is shaded behind the line. NAME_ends has
    each variable's value before and after the path.
    """
    table, spread, ends = (_listed(results, name + ending) for ending in ("", "_bands", "_ends"))
    assert table
    yield from _panels(results, name, table.title, table, spread, False, ends)


def responses(results: Results, name: str) -> Figures:
    """As `paths`, with a figure for each shock, a line at zero, and no panel for a variable that stays put."""
    table, spread = listed_part(results, name), _listed(results, f"{name}_bands")
    if "shock" not in table.axes:
        yield from _panels(results, name, table.title, table, spread, True)
        return
    labels = long_names(results)
    for place, shock in enumerate(table.axes["shock"].tolist()):
        one, its_spread = table.at(shock=place), spread and spread.at(shock=place)
        heading = f"{table.title}: {labels.get(shock, shock)}"
        yield from _panels(results, f"{name}.{shock}", heading, one, its_spread, True)


def _listed(results: Results, name: str) -> Table | None:
    return listed_part(results, name) if name in results.tables else None


def _panels(
    results: Results,
    name: str,
    heading: str,
    table: Table,
    spread: Table | None,
    response: bool,
    ends: Table | None = None,
) -> Figures:
    if not table.values.size:
        return
    others = [axis for axis in table.axes if axis != "period"]
    by = "variable" if "variable" in others else others[-1] if others else None
    labels, values = long_names(results), _arranged(table, by)
    titles = [labels.get(label, str(label)) for label in table.axes[by].tolist()] if by else [""]
    lines = [table.axes[axis].tolist() for axis in others if axis != by]
    shaded = _arranged(spread, by) if spread and not lines else None
    moves = np.any(abs(values if shaded is None else shaded) > _NO_RESPONSE, axis=(1, 2))
    shown = np.flatnonzero(moves | (not response))
    for page, figure, panels in pages(name, [titles[row] for row in shown], heading, plain=True):
        for place, panel in panels:
            times = time_axis(panel, table.axes["period"])
            if response:
                zero_line(panel)
            if ends:
                before, after = ends.values[shown[place]]
                panel.plot(0, before, "o", color=INK, markersize=3.5, clip_on=False, label="initial value")
                panel.plot(
                    [0, times[-1]], [after, after], "--", color=GREY, linewidth=1, label="terminal value"
                )
            if spread and shaded is not None:
                bands(panel, times, shaded[shown[place]], spread.axes["quantile"])
            for number, index in enumerate(np.ndindex(*map(len, lines))):
                label = ", ".join(
                    labels.get(axis[i], str(axis[i])) for axis, i in zip(lines, index, strict=True)
                )
                marker = "o" if len(times) == 1 else ""
                panel.plot(
                    times, values[shown[place], number], label=label, marker=marker, **line_style(number)
                )
        legend(figure)
        yield page, figure


def _arranged(table: Table, by: str | None) -> NDArray[Any]:
    """Panels x lines x periods."""
    names = list(table.axes)
    values = np.moveaxis(table.values, names.index("period"), -1)
    names.remove("period")
    values = np.moveaxis(values, names.index(by), 0) if by else values[None]
    return values.reshape(len(values), -1, values.shape[-1])
