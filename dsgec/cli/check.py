"""`dsgec check`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from dsgec.cli.options import example, json_option, message_options, takes_model
from dsgec.cli.output import as_json, deliver, with_warnings
from dsgec.phrases import counted

if TYPE_CHECKING:
    from dsgec import Model


@click.command("check", epilog=example("dsgec check new_keynesian.mod"))
@takes_model(data=True)
@json_option
@message_options
def command(model: Model) -> None:
    """Look for faults in the text, the steady state, the solution, the priors and the data, writing nothing."""
    results = model.check()
    warnings = [
        text for text in str(with_warnings(results).attributes.get("warnings", "")).split("\n\n") if text
    ]
    verdict = f"No errors, and {counted(len(warnings), 'warning')} above." if warnings else "No faults found."
    deliver(results, ["checked", verdict], document={**as_json(results), "warnings": warnings}, save=False)
