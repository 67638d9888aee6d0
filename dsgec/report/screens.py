"""What goes on the screen from the results of an analysis. The results file holds all the rest."""

from __future__ import annotations

from dataclasses import replace
from typing import TypeAlias

import numpy as np

from dsgec.io.results import Results
from dsgec.io.table import Table
from dsgec.phrases import listed

Screen: TypeAlias = list[str | Table]

_FEW = 12
_MOST_COLUMNS = 60  # of a table that is printed


def listed_part(results: Results, name: str) -> Table:
    """A table, kept to the variables that the file's command lists, in their order."""
    table, wanted = results.tables[name], str(results.attributes.get("listed_variables", "")).split()
    for axis in ("variable", "other"):
        labels = table.axes[axis].tolist() if axis in table.axes else []
        if kept := [labels.index(label) for label in dict.fromkeys(wanted) if label in labels]:
            table = _taken(table, axis, kept)
    return table


def observed_part(results: Results, name: str) -> Table:
    """As `listed_part`; but of many variables that nobody chose, the observed ones."""
    table, observed = listed_part(results, name), results.tables.get("observed")
    labels = table.axes["variable"].tolist() if "variable" in table.axes else []
    wanted = [] if observed is None else observed.axes["variable"].tolist()
    if (
        len(labels) <= _FEW
        or not wanted
        or results.attributes.get("listed_variables")
        or set(wanted) - set(labels)
    ):
        return table
    return _taken(table, "variable", [labels.index(label) for label in wanted])


def smoothing(results: Results) -> Screen:
    screen: Screen = []
    first, last = results.tables["observed"].axes["period"][[0, -1]]
    if shocks := results.tables.get("smoothed_shocks"):
        sizes = np.column_stack(
            [measure(shocks.values, axis=1) for measure in (np.mean, np.std, np.min, np.max)]
        )
        title, statistics = f"{shocks.title}, periods {first} to {last}", ("mean", "std", "lowest", "highest")
        screen.append(Table.of(title, sizes.round(12), shock=shocks.axes["shock"], statistic=statistics))
    if "decomposition" in results.tables:
        parts = observed_part(results, "decomposition").at(period=-1)
        screen.append(if_it_fits(_rounded(replace(parts, title=f"{parts.title}, period {last}"), 12)))
    names = [name for name in results if not name.endswith("_bands")]
    return [*screen, f"The results file has every period of {listed(names, most=20)}."]


def forecasts(results: Results) -> Screen:
    screen: Screen = []
    for name in filter(results.tables.__contains__, ("forecast", "conditional_forecast")):
        table, bands = observed_part(results, name), observed_part(results, f"{name}_bands")
        levels, title = bands.axes["quantile"], bands.title.removesuffix("quantiles")
        ends = [
            replace(bands.at(quantile=end), title=f"{title}{100 * levels[end]:g}% quantile")
            for end in (0, -1)
        ]
        screen += map(_abridged, [table, *ends])
    return screen


def responses(results: Results) -> Screen:
    return [_abridged(listed_part(results, "irf")), *_bands_remark(results, "irf")]


def foresight(results: Results) -> Screen:
    return [listed_part(results, "paths_ends"), _abridged(listed_part(results, "paths"))]


def moments(results: Results, without: tuple[str, ...] = ()) -> Screen:
    """Dynare's tables, in its order."""
    mean, std = listed_part(results, "mean"), listed_part(results, "std")
    columns = {"mean": mean.values, "std": std.values, "variance": std.values**2}
    if "std_bands" in results.tables:
        bands = listed_part(results, "std_bands")
        columns |= {f"std {bands.axes['quantile'][i]:.0%}": bands.values[i] for i in (0, -1)}
    columns |= {
        name: listed_part(results, name).values for name in ("skewness", "kurtosis") if name in results
    }
    kind = "Moments" if "skewness" in results else "Theoretical moments"
    title = std.title.replace("Standard deviations", kind)
    screen: Screen = [
        Table.of(
            title,
            np.column_stack(list(columns.values())),
            variable=std.axes["variable"],
            moment=list(columns),
        )
    ]
    for name in (
        "variance_decomposition", "observed_variance_decomposition", "conditional_variance_decomposition",
        "observed_conditional_variance_decomposition", "correlation", "autocorrelation",
    ):  # fmt: skip
        if name in results.tables and not any(name.endswith(ending) for ending in without):
            screen.append(if_it_fits(_rounded(listed_part(results, name), 4)))
    return screen + _bands_remark(results, "std")


def _bands_remark(results: Results, name: str) -> Screen:
    return (
        ["The results file has the bands, in the tables named *_bands."] if f"{name}_bands" in results else []
    )


def _abridged(table: Table) -> str | Table:
    """Periods 1 to 4, then ever fewer, and the last."""
    count = len(table.axes["period"])
    early = [0, 1, 2, 3, 7, 11, 19, 39, 99, 199, 499]
    kept = (
        list(range(count)) if count <= 12 else [*(place for place in early if place < count - 1), count - 1]
    )
    return if_it_fits(_rounded(_taken(table, "period", kept), 12))


def if_it_fits(table: Table) -> str | Table:
    if len(table.axes[table.reading_order()[-1]]) <= _MOST_COLUMNS:
        return table
    return f"{table.title}: too wide to print. See the results file, or choose with --variables."


def _rounded(table: Table, decimals: int) -> Table:
    return replace(table, values=table.values.round(decimals))


def _taken(table: Table, axis: str, places: list[int]) -> Table:
    values = table.values.take(places, list(table.axes).index(axis))
    return Table(table.title, values, {**table.axes, axis: table.axes[axis][places]})
