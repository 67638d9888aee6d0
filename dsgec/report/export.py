"""Tables as CSV and LaTeX. A label stays text in both."""

from __future__ import annotations

import csv
import io
import itertools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from dsgec.io.table import Table
from dsgec.report.text import cells

_LATEX = {
    **{sign: "\\" + sign for sign in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "[": "{[}", "*": "{*}"},
}


class Sheet(NamedTuple):
    """A table in two dimensions: the last axis that a person reads runs across, and the others down."""

    stubs: list[str]
    columns: list[Any]
    rows: list[tuple[Any, ...]]
    values: np.ndarray

    @classmethod
    def of(cls, table: Table) -> Sheet:
        axes = table.reading_order()
        values = table.values.transpose([list(table.axes).index(axis) for axis in axes])
        stubs, columns = (axes[:-1], table.axes[axes[-1]].tolist()) if axes[1:] else (axes, ["value"])
        rows = list(itertools.product(*(table.axes[axis].tolist() for axis in stubs)))
        return cls(stubs, columns, rows, np.reshape(values, (len(rows), len(columns))))

    def rounded(self) -> Iterator[tuple[list[str], tuple[str, ...]]]:
        """Each row's labels and cells, as they are shown."""
        whole, estimates = len(self.columns) == 1, "parameter" in self.stubs
        shown = [cells(column, whole, estimates) for column in self.values.T]
        labels = ([label_text(label) for label in row] for row in self.rows)
        return zip(labels, zip(*shown, strict=True), strict=True)


def label_text(label: object) -> str:
    return f"{label:.6g}" if isinstance(label, float) else str(label)


def as_csv(table: Table) -> str:
    """With every digit. A number that does not exist is an empty cell."""

    def cell(value: Any) -> Any:
        if isinstance(value, str):  # a spreadsheet takes these for the start of a formula
            return f"'{value}" if value.lstrip().startswith(("=", "+", "-", "@")) else value
        return "" if isinstance(value, float) and math.isnan(value) else value

    sheet, text = Sheet.of(table), io.StringIO()
    lines = ((*labels, *values) for labels, values in zip(sheet.rows, sheet.values.tolist(), strict=True))
    csv.writer(text).writerows(
        map(cell, line) for line in itertools.chain([(*sheet.stubs, *sheet.columns)], lines)
    )
    return text.getvalue()


def as_latex(table: Table) -> str:
    """A `tabular` that needs the package booktabs."""
    sheet = Sheet.of(table)
    heading = " & ".join(escaped(label_text(label)) for label in (*sheet.stubs, *sheet.columns))
    number = _typeset if table.values.dtype.kind in "fiu" else escaped
    body = [
        " & ".join([*map(escaped, labels), *map(number, row)]) + r" \\" for labels, row in sheet.rounded()
    ]
    layout = "l" * len(sheet.stubs) + "r" * len(sheet.columns)
    opening = [
        f"% {escaped(table.title)}",
        rf"\begin{{tabular}}{{{layout}}}",
        r"\toprule",
        heading + r" \\",
        r"\midrule",
    ]
    return "\n".join([*opening, *body, r"\bottomrule", r"\end{tabular}", ""])


def _typeset(number: str) -> str:
    """In mathematics, 4.4e-05 would read as 4.4 times e, less 5."""
    digits, _, power = number.partition("e")
    return "--" if number == "-" else rf"${digits} \times 10^{{{int(power)}}}$" if power else f"${number}$"


def escaped(text: str) -> str:
    return "".join(_LATEX.get(sign, sign if sign.isprintable() else " ") for sign in text)
