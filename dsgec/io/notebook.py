"""Results as a notebook shows them."""

from __future__ import annotations

from html import escape
from typing import TYPE_CHECKING

from dsgec.io.table import Table
from dsgec.phrases import counted, listed

if TYPE_CHECKING:
    from dsgec.io.results import Results

_MOST_CELLS = 100_000
_OPEN_TABLES = 3


def results_html(results: Results) -> str:
    """Each table under its title and key. The first few are unfolded; draws are only described."""
    parts = [f"<p><b>Results of {escape(results.command)}</b></p>"]
    if warnings := results.attributes.get("warnings"):
        parts.append(f"<pre>{escape(str(warnings))}</pre>")
    for number, key in enumerate(results):
        if key in results.tables:
            title, body = results.tables[key].title, _table_html(results.tables[key])
        else:
            members = [name for name in results.tables if name.startswith(f"{key}/")]
            names = listed((name.partition("/")[2] for name in members), most=30)
            title, body = key, f"<p>{escape(names)}: {_size(results.tables[members[0]])}</p>"
        summary = f"<summary>{escape(title)} <code>[{escape(repr(key))}]</code></summary>"
        parts.append(f"<details{' open' if number < _OPEN_TABLES else ''}>{summary}{body}</details>")
    return "\n".join(parts)


def _table_html(table: Table) -> str:
    if not table.axes:
        return f"<p>{escape(str(table.values.item()))}</p>"
    if not 0 < table.values.size <= _MOST_CELLS:
        return f"<p>{_size(table)}</p>"
    frame = table.to_pandas()
    frame = frame.to_frame("value") if frame.ndim == 1 else frame
    return frame.to_html(
        escape=True, max_rows=60, max_cols=20, na_rep="", float_format="{:.6g}".format, border=0
    )


def _size(table: Table) -> str:
    return escape(
        " by ".join(counted(len(labels), name) for name, labels in table.axes.items()) or "one value"
    )
