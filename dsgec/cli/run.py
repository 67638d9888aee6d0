"""`dsgec run`."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

import click

from dsgec.cli.options import default_plot_options, example, output_options, takes_model
from dsgec.cli.output import as_json, deliver, draw, print_tables, results_path, save_results, say

if TYPE_CHECKING:
    from dsgec import Model, Results
    from dsgec.api.running import Step
    from dsgec.report.screens import Screen

_PRINTED_ONLY = ("moments", "simulate")  # Dynare draws neither
_ONLY_IN_THE_FILE = ("posterior", "sample_stats", "prior_curves")
_LEFT_OUT_BY = {"nocorr": "correlation", "nodecomposition": "decomposition"}


@click.command("run", epilog=example("dsgec run rbc.mod"))
@takes_model(data=True)
@default_plot_options
@output_options
def command(model: Model, seed: int | None) -> None:
    """Carry out the file's own commands, in order, as Dynare would.

    All results go to one file, and the figures to a PDF beside it. If a command fails, the results of those
    before it are still saved. With --posterior, those estimates stand for the file's estimation.
    """
    meta, steps = click.get_current_context().meta, list["Step"]()
    path = results_path(model._path.stem, "run")
    try:
        for step in model._steps(seed, beside=path):
            if not (meta.get("json") or meta.get("quiet") or step.setup.option("noprint")):
                _print(step, first=not steps or steps[-1].turn != step.turn)
            steps.append(step)
    except BaseException as fault:
        if steps:
            save_results(model._joined(steps), path)
            _tidy(steps)
            say(f"wrote {path}, with the results so far")
        if isinstance(fault, KeyboardInterrupt) and "--resume" in str(fault):
            raise KeyboardInterrupt("repeat the command, and the estimation goes on from here") from None
        raise
    results = model._joined(steps)
    small = {
        n: t
        for n, t in results.tables.items()
        if n.partition("/")[0].partition(".")[0] not in _ONLY_IN_THE_FILE
    }
    deliver(results, [], document=as_json(replace(results, tables=small)) if meta.get("json") else None)
    _tidy(steps)
    asked = [step for step in steps if _is_drawn(step)]
    if asked and not any(map(meta.get, ("plot", "no_plot", "json"))) and path.suffix.lower() != ".pdf":
        draw(model._joined(asked), path.with_suffix(".pdf"))


def _tidy(steps: list[Step]) -> None:
    """An estimation has a file of its own until the run's holds it, so that a kill in between loses nothing."""
    from dsgec import DsgecError, open_results

    for step in steps:
        with suppress(OSError, DsgecError):
            own = step.results.attributes.get("fingerprint")
            if step.file and open_results(step.file).attributes.get("fingerprint") == own:
                step.file.unlink()


def _is_drawn(step: Step) -> bool:
    from dsgec.report.figures import DRAWINGS

    if step.results.command in _PRINTED_ONLY or step.setup.option("nograph"):
        return False
    return any(name in DRAWINGS for name in step.results)


def _print(step: Step, first: bool) -> None:
    from dsgec.cli.estimate import shown
    from dsgec.report import screens

    without = tuple(ending for option, ending in _LEFT_OUT_BY.items() if step.setup.option(option))
    by_command: dict[str, Callable[[Results], Screen]] = {
        "solve": lambda results: _solution(step),
        "simulate": lambda results: [],
        "moments": lambda results: screens.moments(results, without),
        "irf": lambda results: [],
        "foresight": screens.foresight,
        "estimate": shown,
        "smooth": screens.smoothing,
        "forecast": screens.forecasts,
    }
    if first and (command := step.setup.command):
        click.secho(f"== {command.name}  ({command.position})\n", bold=True)
    screen = by_command.get(step.results.command)
    print_tables(step.results, screen(step.results) if screen else None)


def _solution(step: Step) -> Screen:
    """The shocks' covariances, and the decision rule of the variables that the command lists."""
    from dsgec.report.screens import if_it_fits, listed_part

    listed = " ".join(step.setup.command.variables if step.setup.command else ())
    results = replace(step.results, attributes={"listed_variables": listed})
    rules = [name for name in results.tables if "rule" in name and not step.setup.option("nofunctions")]
    return [if_it_fits(listed_part(results, name)) for name in ("shock_covariance", *rules)]
