"""The figures of an estimation: priors against posteriors, and whether to believe the sampler and the mode."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from dsgec.arrays import Vector
from dsgec.io.results import Results
from dsgec.report.panels import COLOURS, GREY, INK, Figures, legend, line_style, long_names, pages, panel_grid

_TRACED = 1500  # points of a chain


def _titles(results: Results, names: list[str]) -> list[str]:
    labels = long_names(results)
    for name in names:
        if (shock := name.removeprefix("stderr_")) != name and name not in labels:
            labels[name] = f"{labels.get(shock, shock)}, standard error"
    return [labels.get(name, name) for name in names]


def densities(results: Results, name: str) -> Figures:
    curves, mode = results.tables[name], results.tables.get("mode")
    names = curves.axes["parameter"].tolist()
    for page, figure, panels in pages("posterior", _titles(results, names), "Priors and posteriors"):
        for row, panel in panels:
            grid, prior = curves.values[row].T
            if drawn := results.tables.get(f"posterior/{names[row]}"):
                points, density = _density(np.ravel(drawn.values))
                label = "posterior"
            else:
                assert mode is not None
                centre, error = mode.values[row]
                points, label = (
                    np.linspace(centre - 4 * error, centre + 4 * error, 100),
                    "normal approximation",
                )
                density = np.exp(-0.5 * ((points - centre) / error) ** 2) / (error * np.sqrt(2 * np.pi))
            panel.plot(grid, prior, color=GREY, linestyle="--", label="prior")
            panel.fill_between(points, density, color=COLOURS[0], alpha=0.2, linewidth=0)
            panel.plot(points, density, color=COLOURS[0], label=label)
            if mode:
                panel.axvline(
                    mode.values[row, 0], color=COLOURS[1], linestyle=":", linewidth=1.2, label="mode"
                )
            _frame(panel, grid, prior, points, density)
        figure.set_layout_engine("constrained", wspace=0.08, hspace=0.06)
        legend(figure)
        yield page, figure


def _density(draws: Vector) -> tuple[Vector, Vector]:
    """A histogram smoothed by a normal kernel, which is mirrored at the ends so that a bound keeps its mass."""
    from scipy.ndimage import gaussian_filter1d

    heights, edges = np.histogram(draws, 200, density=True)
    spread = min(draws.std(), np.subtract(*np.quantile(draws, [0.75, 0.25])) / 1.34)
    width = 0.9 * spread * min(len(draws), 5000) ** -0.2 / (edges[1] - edges[0])
    return (edges[1:] + edges[:-1]) / 2, gaussian_filter1d(heights, max(width, 0.5), mode="reflect")


def _frame(panel: Axes, grid: Vector, prior: Vector, points: Vector, density: Vector) -> None:
    """A prior's long tail or its pole must not squeeze the posterior out of sight."""
    panel.set_yticks([])
    panel.spines["left"].set_visible(False)
    if np.isfinite(density).all():
        reach = 3 * np.ptp(points)
        low, high = max(grid[0], points[0] - reach), min(grid[-1], points[-1] + reach)
        panel.set_xlim(min(low, points[0]), max(high, points[-1]))
        panel.set_ylim(0, 1.08 * max(density.max(), min(prior.max(), 2 * density.max())))


def traces(results: Results, name: str) -> Figures:
    if "smc_stages" in results.tables:  # particles have no order
        return
    # A time-varying VAR keeps the draws of only some of its summary's rows, and has no log posterior.
    summarised = results.tables["summary"].axes["parameter"].tolist()
    names = [name for name in summarised if f"posterior/{name}" in results.tables]
    tables, titles = [results.tables[f"posterior/{name}"] for name in names], _titles(results, names)
    if density := results.tables.get("sample_stats/lp"):
        tables, titles = [density, *tables], ["Log posterior", *titles]
    for page, figure, panels in pages("traces", titles, "The chains"):
        for row, panel in panels:
            values = tables[row].values
            kept = np.arange(0, values.shape[1], max(1, values.shape[1] // _TRACED))
            for chain, path in enumerate(values[:8]):
                panel.plot(
                    kept,
                    path[kept],
                    linewidth=0.4,
                    alpha=0.7,
                    color=COLOURS[chain],
                    label=f"chain {chain + 1}",
                )
            panel.locator_params(axis="x", nbins=3)
        legend(figure)
        yield page, figure


def brooks_gelman(results: Results, name: str) -> Figures:
    table, joint = results.tables[name], results.tables[f"{name}_multivariate"]
    titles = ["All parameters together", *_titles(results, table.axes["parameter"].tolist())]
    for page, figure, panels in pages(
        name, titles, "Brooks and Gelman's ratios by number of draws: near 1 if the chains agree"
    ):
        for row, panel in panels:
            panel.axhline(1, color=GREY, linewidth=0.6)
            if row == 0:
                panel.plot(joint.axes["draws"], joint.values, color=INK, label="multivariate")
            for place, statistic in enumerate(table.axes["statistic"].tolist() if row else ()):
                panel.plot(
                    table.axes["draws"],
                    table.values[row - 1, place],
                    label=statistic.replace("_", " "),
                    **line_style(place),
                )
            panel.set_ylim(min(0.95, panel.get_ylim()[0]), max(1.1, panel.get_ylim()[1]))
            panel.locator_params(axis="x", nbins=3)
        legend(figure)
        yield page, figure


def slices(results: Results, name: str) -> Figures:
    table, mode = results.tables[name], results.tables["mode"].values[:, 0]
    titles, bayesian = _titles(results, table.axes["parameter"].tolist()), "prior_curves" in results.tables
    for page, figure, panels in pages(name, titles, "Slices through the mode, in log points below it"):
        for row, panel in panels:
            grid, posterior, likelihood = table.values[row].T
            if bayesian:
                panel.plot(grid, posterior, label="posterior", **line_style(0))
            panel.plot(grid, likelihood, label="likelihood", **line_style(1))
            panel.axvline(mode[row], color=GREY, linewidth=0.8)
            if (failed := np.isnan(likelihood)).any():
                panel.plot(
                    grid[failed], np.zeros(failed.sum()), "x", color=INK, markersize=3, label="no solution"
                )
            if panel.get_ylim()[0] < -30:
                panel.set_ylim(-30, max(2, np.nanmax(likelihood, initial=0) + 1))
        legend(figure)
        yield page, figure


def stages(results: Results, name: str) -> Figures:
    table = results.tables[name]
    titles = [statistic.replace("_", " ") for statistic in table.axes["statistic"].tolist()]
    figure, panels = panel_grid(titles, "Sequential Monte Carlo, stage by stage")
    for column, panel in enumerate(panels):
        for run, history in enumerate(table.values[:8]):
            panel.plot(table.axes["stage"], history[:, column], label=f"run {run + 1}", **line_style(run))
    legend(figure)
    yield name, figure
