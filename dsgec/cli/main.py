"""The `dsgec` command: the table of commands, and what becomes of an error."""

from __future__ import annotations

import gc
import os
import sys
from importlib import import_module
from typing import Any

import click

from dsgec.cli.messages import listening, report_crash, show
from dsgec.errors import DsgecError
from dsgec.phrases import suggestion
from dsgec.version import __version__

# Each is `command` in the module of that name, imported when it is called.
COMMANDS = {
    "examples": "List the example models, or copy one here with its data.",
    "check": "Look for every fault in a model file, writing nothing.",
    "run": "The file's own commands, in order.",
    "solve": "Steady state, roots and decision rule.",
    "irf": "Impulse responses.",
    "moments": "Theoretical moments and variance decompositions.",
    "foresight": "The path when all shocks are known in advance.",
    "simulate": "A time path.",
    "estimate": "The mode, the posterior and the evidence.",
    "likelihood": "One evaluation, where estimation would start.",
    "prior": "What the prior implies: regime shares, predictive bands.",
    "compare": "Evidence and posterior odds of estimated models.",
    "report": "One self-contained page from results files.",
    "indirect": "Indirect inference: test, estimate.",
    "smooth": "States, shocks and their contributions, given the data.",
    "forecast": "Forecasts with bands, free or held to a path.",
    "sweep": "Determinacy, the steady state or the mode over a grid.",
    "accuracy": "Solution methods side by side.",
    "compile": "The model, or a solution, as a numpy module.",
    "var": "VARs on data alone: fit, proxy, tvp, breaks.",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return import_module(f"dsgec.cli.{cmd_name}").command if cmd_name in COMMANDS else None

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        name = args[0]
        if name not in COMMANDS and not name.startswith("-") and not ctx.resilient_parsing:
            hint = (
                f"to run a model file: dsgec run {name}"
                if name.endswith(".mod")
                else suggestion(name, COMMANDS)
            )
            ctx.fail(f"there is no command {name!r}" + (f"; {hint}" if hint else ""))
        return super().resolve_command(ctx, args)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with listening(ctx):
                return super().invoke(ctx)
        except (click.ClickException, click.exceptions.Exit, BrokenPipeError):
            raise
        except (KeyboardInterrupt, click.Abort) as interrupt:
            click.echo(f"\ninterrupted{f': {interrupt}' if str(interrupt) else ''}", err=True)
            ctx.exit(130)
        except Exception as error:
            if ctx.meta.get("debug"):
                raise
            for diagnosis in error.diagnoses if isinstance(error, DsgecError) else [report_crash(error)]:
                show(diagnosis)
            ctx.exit(1)


@click.group(
    "dsgec",
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="\b\nExample:\n  dsgec examples new_keynesian\n  dsgec estimate new_keynesian.mod",
)
@click.version_option(__version__, prog_name="dsgec")
def commands() -> None:
    """Solve, simulate and estimate DSGE models from Dynare's .mod files."""


def main() -> None:
    # On a model's small matrices the threads of a BLAS cost more than they give, and dsgec runs its own.
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ.setdefault(name, "1")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a label that the terminal cannot show is no reason to stop
            stream.reconfigure(errors="backslashreplace")
    gc.set_threshold(100_000)  # collecting among the objects that imports make costs a tenth of a short run
    try:
        commands(prog_name="dsgec")
    finally:
        gc.freeze()  # and as much again at exit
