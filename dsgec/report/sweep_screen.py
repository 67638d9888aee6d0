"""A sweep as a person reads it."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby, pairwise

import numpy as np

from dsgec.io.results import Results
from dsgec.io.table import Table

MARKS = {"unique": ".", "indeterminate": "i", "explosive": "x", "rank failure": "r", "singular": "s"}
MARKS |= {"no derivative": "d", "no steady state": "-"}

_MOST_CELLS = 600  # of steady-state values on two axes that nobody asked for
_MOST_BOUNDARIES = 45


def moving(results: Results) -> list[int]:
    """The rows of the steady state that are worth showing: those asked for, or else those that change."""
    values = results.tables["steady_state"].values
    if "variables" in results.attributes:
        return list(range(len(values)))
    finite = [row[np.isfinite(row)] for row in values]
    return [place for place, row in enumerate(finite) if row.size and changes(row)]


def changes(values: np.ndarray) -> bool:
    """By more than rounding."""
    return bool(np.ptp(values) > 1e-10 * (1 + abs(values).max()))


def screen(results: Results) -> Iterator[str | Table]:
    if "modes" in results.tables:
        yield from _modes(results)
        return
    steady, determinacy = results.tables["steady_state"], results.tables["determinacy"]
    (first, along), *second = determinacy.axes.items()
    rows = moving(results)
    values, names = steady.values[rows], steady.axes["variable"][rows]
    if rows and not second:
        yield Table(f"Steady state by {first}", values.T, {first: along, "variable": names})
    elif rows and determinacy.values.size <= 8:
        name, across = second[0]
        columns = np.array([f"{a:.6g}, {b:.6g}" for a in along for b in across])
        yield Table(
            f"Steady state by {first}, {name}",
            values.reshape(len(rows), -1),
            {"variable": names, "point": columns},
        )
    elif rows and (values.size <= _MOST_CELLS or "variables" in results.attributes):
        for name, table in zip(names, values, strict=True):
            yield Table(
                f"Steady state of {name}: {first} down, {second[0][0]} across", table, determinacy.axes
            )
    elif rows:
        yield "The steady state is in the results file; choose what to show here with --variables."
    kinds = [kind for kind in MARKS if kind in determinacy.values]
    if len(kinds) == 1:
        yield f"Determinacy: {kinds[0]} at every point."
    elif second:
        yield _map(determinacy, kinds)
        yield from _edges(results)
    else:
        yield _intervals(results, first, along)


def _modes(results: Results) -> Iterator[Table]:
    """A column for each value of the first name, and a table for each value of the second."""
    modes, fit = results.tables["modes"], results.tables["at_modes"]
    (_, names), (first, along), *second = modes.axes.items()
    values = np.concatenate([modes.values, fit.values]).reshape(
        -1, len(along), modes.values.shape[-1] if second else 1
    )
    axes = {"parameter": np.concatenate([names, fit.axes["density"]]), first: along}
    for place in range(values.shape[-1]):
        where = f", with {second[0][0]} = {second[0][1][place]}" if second else ""
        yield Table(f"{modes.title} by {first}{where}", values[..., place], axes)


def _intervals(results: Results, name: str, values: np.ndarray) -> str:
    edges = [values[0], *results.tables["boundaries"].values[:, 0], values[-1]]
    sides = results.tables["boundary_verdicts"].values
    spans = [
        f"{name} = {low:.7g}" if low == high else f"{name} from {low:.7g} to {high:.7g}"
        for low, high in pairwise(edges)
    ]
    width = max(map(len, spans))
    lines = [
        f"  {span:{width}}  {kind}" for span, kind in zip(spans, [sides[0, 1], *sides[:, 2]], strict=True)
    ]
    return "\n".join(["Determinacy", *lines])


def _map(determinacy: Table, kinds: list[str]) -> str:
    (first, along), (second, across) = determinacy.axes.items()
    labels = [f"{value:.6g}" for value in along]
    width, gap = max(map(len, labels)), " " * (len(across) <= 45)
    rows = [
        f"  {label:>{width}}  {gap.join(map(MARKS.__getitem__, row))}"
        for label, row in zip(labels, determinacy.values, strict=True)
    ]
    heading = f"Determinacy: {first} down, {second} across from {across[0]:.6g} to {across[-1]:.6g}"
    return "\n".join([heading, *rows, "  " + "   ".join(f"{MARKS[kind]} {kind}" for kind in kinds)])


def _edges(results: Results) -> Iterator[str]:
    """The boundary between each two verdicts, along the parameter that crosses it most often."""
    table, sides = results.tables["boundaries"], results.tables["boundary_verdicts"].values.tolist()
    names = table.axes["parameter"].tolist()
    crossings: dict[frozenset[str], dict[str, list[int]]] = {}
    for row, (name, *verdicts) in enumerate(sides):
        crossings.setdefault(frozenset(verdicts), {}).setdefault(name, []).append(row)
    lines = []
    for by_name in crossings.values():
        name, rows = max(by_name.items(), key=lambda item: len(item[1]))
        own, other = table.values[:, names.index(name)], table.values[:, 1 - names.index(name)]
        rows.sort(key=other.__getitem__)
        entries = [((own[row], *sides[row]), other[row]) for row in rows]
        for (value, _, below, above), group in groupby(entries, lambda entry: entry[0]):
            first, *rest = (place for _, place in group)
            where = f"from {first:.6g} to {rest[-1]:.6g}" if rest else f"= {first:.6g}"
            lines.append(
                f"  {below} below {name} = {value:.7g}, {above} above, for {names[1 - names.index(name)]} {where}"
            )
    more = ["  the rest are in the results file"] if lines[_MOST_BOUNDARIES:] else []
    yield "\n".join(["Boundaries", *lines[:_MOST_BOUNDARIES], *more])
