"""Results on the screen or as JSON, and in their file."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from dsgec.phrases import listed

if TYPE_CHECKING:
    from dsgec.io.results import Results
    from dsgec.io.table import Table


def results_path(stem: str, command: str) -> Path:
    """Where the results go: `-o`, else results/MODEL.COMMAND.h5."""
    chosen = click.get_current_context().meta.get("output")
    return chosen or Path("results", f"{stem}.{command.replace(' ', '_')}.h5")


def deliver(
    results: Results,
    show: Iterable[str | Table] | None = None,
    *,
    stem: str | None = None,
    document: Mapping[str, Any] | None = None,
    save: bool = True,
    plot: bool = False,
) -> None:
    """Save the results, and print them even if that fails.

    `show` has what goes on the screen: tables, their names, or lines of text. `stem` names the file where no
    model does. `document` is the JSON, if that is not simply every table. With `plot`, the figures go
    to a PDF beside the results file unless an option says otherwise.
    """
    meta = click.get_current_context().meta
    path = results_path(stem or str(results.attributes.get("model", "dsgec")), results.command)
    try:
        if save:
            save_results(results, path)
    finally:
        if meta.get("json"):
            print_json(as_json(results) if document is None else document)
        elif not meta.get("quiet"):
            print_tables(results, show)
    if save:
        say(f"wrote {path}")
    if meta.get("plot"):
        draw(results, meta["plot"])
    elif plot and not (meta.get("json") or meta.get("no_plot")) and path.suffix.lower() != ".pdf":
        draw(results, path.with_suffix(".pdf"))


def save_results(results: Results, path: Path) -> None:
    """An estimation that cannot go there is saved elsewhere."""
    from dsgec.io.hdf5 import is_estimation
    from dsgec.sampling.keeping import keep

    if is_estimation(results):
        keep(with_warnings(results), path, resumable=False)
    else:
        with_warnings(results).save(path)


def draw(results: Results, path: Path) -> None:
    from dsgec.report.figures import figures, write_figures

    written = write_figures(figures(results), path)
    say(f"wrote {listed(written, most=3)}" if written else "there is nothing to draw")


def with_warnings(results: Results) -> Results:
    """The results with this run's warnings, which a report shows first."""
    heard = click.get_current_context().meta.get("diagnoses", {}).values()
    text = "\n\n".join(diagnosis.describe() for diagnosis in heard if diagnosis.severity == "warning")
    return replace(results, attributes={**results.attributes, "warnings": text}) if text else results


def say(line: str) -> None:
    """A line on standard error, unless `--quiet` was given."""
    if not click.get_current_context().meta.get("quiet"):
        click.echo(line, err=True)


def as_json(results: Results) -> dict[str, Any]:
    document: dict[str, Any] = {}
    for name, table in results.tables.items():
        group, _, member = name.partition("/")
        if member:
            document.setdefault(group, {})[member] = table.to_json()
        else:
            document[name] = table.to_json()
    return document


def print_json(document: Mapping[str, Any]) -> None:
    click.echo(json.dumps(document, allow_nan=False))


def print_tables(results: Results, show: Iterable[str | Table] | None = None) -> None:
    from shutil import get_terminal_size

    from dsgec.report.text import table_text

    width = max(get_terminal_size((110, 24)).columns, 60)
    for item in results.tables if show is None else show:
        table = results.tables.get(item, item) if isinstance(item, str) else item
        if isinstance(table, str):
            click.echo(f"{table}\n")
        elif table.values.size:
            title, newline, body = table_text(table, width).partition("\n")
            click.echo(f"{click.style(title, bold=True)}{newline}{body}\n")
