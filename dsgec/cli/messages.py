"""Standard error: diagnoses and progress."""

from __future__ import annotations

import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

import click

from dsgec import progress
from dsgec.errors import Diagnosis, DsgecWarning

_COLOURS = {"error": "red", "warning": "yellow", "note": "cyan"}
_SECONDS_BETWEEN_LINES = 10.0  # of progress, when standard error is a file


def show(diagnosis: Diagnosis) -> None:
    severity = click.style(f"{diagnosis.severity}:", fg=_COLOURS[diagnosis.severity], bold=True)
    click.echo(f"{severity} {diagnosis.describe()}", file=sys.stderr)


def report_crash(error: Exception) -> Diagnosis:
    """What to say of an exception that dsgec did not raise on purpose."""
    if isinstance(error, MemoryError):
        return Diagnosis("error", "this needs more memory than the machine has", help="ask for a smaller run")
    if isinstance(error, OSError) and error.strerror:
        return Diagnosis("error", f"{error.filename}: {error.strerror}" if error.filename else error.strerror)
    return Diagnosis(
        "error",
        f"dsgec failed, through a fault of its own: {type(error).__name__}: {error}",
        help="run it again with --debug, and report what that prints with the model file",
    )


@contextmanager
def listening(context: click.Context) -> Iterator[None]:
    """Show each warning and note once, and keep them in `context.meta["diagnoses"]`. Show progress."""
    heard: dict[str, Diagnosis] = context.meta.setdefault("diagnoses", {})
    bars = _Bars()

    def hear(message: Warning | str, *details: Any, **more: Any) -> None:
        if not isinstance(message, DsgecWarning):
            if context.meta.get("debug"):
                click.echo(f"debug: {message}", err=True)
        elif str(message) not in heard:
            heard[str(message)] = message.diagnosis
            if message.diagnosis.severity != "note" or not context.meta.get("quiet"):
                show(message.diagnosis)

    def display(description: str, total: float | None) -> AbstractContextManager[progress.Update]:
        if context.meta.get("quiet"):
            return nullcontext(lambda done, status: None)
        return bars.task(description, total) if sys.stderr.isatty() else _lines(description, total)

    with warnings.catch_warnings(), progress.shown_by(display):
        warnings.simplefilter("always", DsgecWarning)
        warnings.showwarning = hear
        yield


class _Bars:
    """A bar for each piece of work under way; they leave the screen when it ends."""

    def __init__(self) -> None:
        self._bars: Any = None

    @contextmanager
    def task(self, description: str, total: float | None) -> Iterator[progress.Update]:
        outermost = self._bars is None
        if outermost:
            self._bars = _rich_progress()
            self._bars.start()
        bars = self._bars
        task = bars.add_task(description, total=total, status="")
        try:
            yield lambda done, status: bars.update(task, completed=done, status=status)
        finally:
            bars.remove_task(task)
            if outermost:
                bars.stop()
                self._bars = None


def _rich_progress() -> Any:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

    return Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(bar_width=24),
        TaskProgressColumn(),
        TimeRemainingColumn(),
        TextColumn("{task.fields[status]}", markup=False),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        refresh_per_second=4,
    )


@contextmanager
def _lines(description: str, total: float | None) -> Iterator[progress.Update]:
    started = said = time.monotonic()

    def update(done: float, status: str) -> None:
        nonlocal said
        now = time.monotonic()
        if now - said >= _SECONDS_BETWEEN_LINES:
            said = now
            share = (
                f"{done / total:.0%}, {(now - started) * (total / done - 1):.0f} s left"
                if total and done
                else ""
            )
            click.echo(f"{description}: {', '.join(filter(None, [share, status]))}", err=True)

    yield update
