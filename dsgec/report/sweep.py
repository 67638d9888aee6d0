"""Figures of a sweep."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap

from dsgec.io.results import Results
from dsgec.io.table import Table
from dsgec.report.panels import (
    COLOURS,
    INK,
    Figures,
    legend,
    line_style,
    long_names,
    pages,
    panel_grid,
    wrapped,
)
from dsgec.report.sweep_screen import MARKS, changes, moving

_SHADES = dict(
    zip(
        MARKS, ("#DDEBF5", COLOURS[3], COLOURS[1], COLOURS[4], COLOURS[2], COLOURS[7], "#999999"), strict=True
    )
)
_MOST_LINES = 6  # in a panel; a finer second axis is drawn in colour


def sweep(results: Results, name: str) -> Figures:
    determinacy = results.tables[name]
    rows = moving(results)
    if len(set(determinacy.values.ravel().tolist())) > 1 or not rows:
        yield "determinacy", _determinacy(results, determinacy)
    steady, labels = results.tables["steady_state"], long_names(results)
    titles = [labels.get(variable, variable) for variable in steady.axes["variable"][rows].tolist()]
    for page, figure, panels in pages("steady_state", titles, "Steady state"):
        for place, panel in panels:
            _values(panel, _without_rounding(steady.values[rows[place]]), determinacy.axes)
        legend(figure)
        yield page, figure


def _values(panel: Axes, values: np.ndarray, axes: dict[str, Any]) -> None:
    (first, along), *second = axes.items()
    if not second:
        panel.plot(along, values, marker="o" if len(along) < 8 else "", markersize=3)
    elif min(values.shape) > _MOST_LINES:
        mesh = panel.pcolormesh(
            along, second[0][1], values.T, shading="nearest", cmap="viridis", rasterized=True
        )
        panel.figure.colorbar(mesh, ax=panel)
        panel.set_ylabel(wrapped(second[0][0]))
    else:
        ((name, across),) = second
        if len(along) < len(across):
            first, along, name, across, values = name, across, first, along, values.T
        for place, value in enumerate(across):
            style: dict[str, Any] = line_style(place) | (
                {"marker": "o", "markersize": 3} if len(along) < 8 else {}
            )
            panel.plot(along, values[:, place], label=f"{name} = {value:.6g}", **style)
    panel.set_xlabel(wrapped(first))


def _without_rounding(values: np.ndarray) -> np.ndarray:
    """A constant stays flat: the axis would otherwise stretch its rounding errors over the whole panel."""
    finite = values[np.isfinite(values)]
    if not finite.size or changes(finite):
        return values
    return np.where(np.isfinite(values), finite[0].round(12), values)


def _determinacy(results: Results, determinacy: Table) -> Any:
    (first, along), *second = determinacy.axes.items()
    figure, (panel,) = panel_grid([""], "Determinacy", size=(7.0, 4.6 if second else 1.3))
    tables = results.tables
    points = tables["boundaries"].values if "boundaries" in tables else np.empty((0, len(determinacy.axes)))
    kinds = determinacy.values.ravel().tolist()
    if second:
        codes = np.vectorize(list(_SHADES).index)(determinacy.values)
        shades = ListedColormap(list(_SHADES.values()))
        panel.pcolormesh(
            along, second[0][1], codes.T, shading="nearest", cmap=shades, vmin=-0.5, vmax=len(_SHADES) - 0.5
        )
        panel.plot(*points.T, ".", color=INK, markersize=4, label="boundary" if len(points) else None)
        panel.set_ylabel(wrapped(second[0][0]))
    else:
        sides = tables["boundary_verdicts"].values if len(points) else None
        kinds = kinds[:1] if sides is None else [sides[0, 1], *sides[:, 2]]
        edges = [along[0], *points[:, 0], along[-1]]
        for low, high, kind in zip(edges, edges[1:], kinds, strict=False):
            panel.axvspan(low, high, color=_SHADES[kind], linewidth=0)
        for place, edge in enumerate(points[:, 0]):
            panel.axvline(edge, color=INK, linewidth=0.8)
            panel.annotate(
                f"{edge:.6g}",
                (edge, 1.03 + 0.15 * (place % 2)),
                xycoords=("data", "axes fraction"),
                ha="center",
            )
        panel.set_yticks([])
    for kind in filter(kinds.__contains__, _SHADES):
        panel.fill([], [], color=_SHADES[kind], label=kind)
    panel.set_xlabel(wrapped(first))
    legend(figure)
    return figure
