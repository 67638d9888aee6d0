"""What `solve` and `accuracy` show on the screen."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from dsgec.io.results import Results
from dsgec.io.table import Table
from dsgec.phrases import listed
from dsgec.report.screens import listed_part

_MOST_TERMS = 150
_MOST_SHOWN = 3  # variables, or equations


def solution(results: Results) -> Iterator[str | Table]:
    """Above order 1 the terms run down the page, without those that are zero for all variables."""
    yield "steady_state"
    if "stochastic_steady_state" not in results.tables:
        yield from ("roots", "decision_rule")
        return
    yield from ("stochastic_steady_state", "roots")
    rule = results.tables["decision_rule"]
    used = np.flatnonzero((abs(rule.values) > 1e-12 * abs(rule.values).max(initial=0.0)).any(axis=0))
    shown = used[:_MOST_TERMS]
    yield Table.of(
        rule.title, rule.values[:, shown].T, term=rule.axes["term"][shown], variable=rule.axes["variable"]
    )
    if len(used) > len(shown):
        yield f"The other {len(used) - len(shown):,} terms are in the results file."


def accuracy(results: Results) -> Iterator[str | Table]:
    for name in ("path_errors", "path_moments", "dynamic_euler_errors"):
        if name in results.tables:
            table = listed_part(results, name)
            yield from _each(table, "variable", list(range(len(table.values))))
    errors, tests = results.tables["euler_errors"], results.tables["den_haan_marcet"]
    worst = np.fmax.reduce(errors.values[:, :, 1], axis=1, initial=-16.0)
    ranked = np.argsort(
        -worst - 100 * np.isin(errors.axes["equation"], tests.axes["equation"]), kind="stable"
    )
    yield from _each(errors, "equation", [row for row in ranked.tolist() if worst[row] > -12])
    yield from _each(tests, "equation", list(range(len(tests.values))))
    yield "runs"


def _each(table: Table, axis: str, places: list[int]) -> Iterator[str | Table]:
    for place in places[:_MOST_SHOWN]:
        part = table.at(**{axis: place})
        yield Table(f"{table.title}: {table.axes[axis][place]}", part.values, part.axes)
    if rest := places[_MOST_SHOWN:]:
        yield f"The results file also has {listed(table.axes[axis][rest].tolist(), most=5)}."
