"""`dsgec examples`."""

from __future__ import annotations

from pathlib import Path

import click

from dsgec.cli.options import FILE, example, json_option, message_options
from dsgec.cli.output import print_json, say
from dsgec.errors import warn


@click.command("examples", epilog=example("dsgec examples", "dsgec examples new_keynesian"))
@click.argument("name", required=False)
@click.option("-o", "--output", type=FILE, default=".", help="The folder to copy to  [default: here]")
@json_option
@message_options
def command(name: str | None, output: Path) -> None:
    """List the example models and data, or copy the one called NAME here with its data."""
    from dsgec.io.examples import copy_example, examples

    as_json = click.get_current_context().meta.get("json")
    if name is None:
        if as_json:
            print_json({"examples": examples()})
        else:
            formatter = click.get_current_context().make_formatter()
            formatter.write_dl(list(examples().items()), col_max=40)
            click.echo(formatter.getvalue(), nl=False)
            say("\nTo copy one here: dsgec examples NAME")
        return
    files = copy_example(name, output)
    for path, copied in files.items():
        if copied:
            say(f"wrote {path}")
        else:
            warn(
                f"kept your {path}, which differs from the example's", help="for a fresh copy, add -o FOLDER"
            )
    if as_json:
        print_json({"files": [path.as_posix() for path in files]})
