"""docs/dynare.md shows the table that the code uses. `python -m tests.language.test_dynare` rewrites it."""

from itertools import groupby
from pathlib import Path

from dsgec.language.dynare import COMMANDS, FIELDS, OPTIONS, OWN_BLOCKS
from dsgec.model.options import KINDS

PAGE = Path(__file__).parents[2] / "docs" / "dynare.md"
HEADING = "| Where | Names | dsgec | Why |\n"
STATUSES = ("supported", "passed over", "refused")


def rows(where, table):
    def kind(name):
        return STATUSES.index(table[name].status), table[name].reason

    def shown(name):
        values = table[name].values
        return f"`{name}`" + (f" ({', '.join(map(str, values))})" if values else "")

    for (status, reason), names in groupby(sorted(table, key=kind), key=kind):
        yield f"| {where} | {', '.join(map(shown, names))} | {STATUSES[status]} | {reason} |\n"


def table():
    lines = [*rows("commands", {name: COMMANDS[name] for name in COMMANDS if name not in OWN_BLOCKS})]
    lines += [row for command, options in OPTIONS.items() for row in rows(f"`{command}`", options)]
    return HEADING + "|---|---|---|---|\n" + "".join([*lines, *rows("`options_`", FIELDS)])


def test_the_page_ends_with_the_table_that_the_code_uses():
    assert PAGE.read_text(encoding="utf-8").endswith(table()), "run python -m tests.language.test_dynare"


def test_every_option_belongs_to_a_command_and_has_a_known_kind():
    assert {COMMANDS[command].status for command in OPTIONS} == {"supported"}
    assert {treatment.kind for options in OPTIONS.values() for treatment in options.values()} <= KINDS.keys()


if __name__ == "__main__":
    PAGE.write_text(PAGE.read_text(encoding="utf-8").partition(HEADING)[0] + table(), encoding="utf-8")
