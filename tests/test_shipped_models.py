"""Every shipped model runs under each command that applies to it."""

import re

import numpy as np
import pytest

from dsgec.io.folders import shipped

MODELS = sorted(shipped("models").glob("*.mod"))


def numbers(document):
    if isinstance(document, dict):
        document = list(document.values())
    return [x for part in document for x in numbers(part)] if isinstance(document, list) else [document]


@pytest.mark.parametrize("path", MODELS, ids=lambda path: path.stem)
def test_each_command(cli, path):
    text = path.read_text(encoding="utf-8")
    commands = {"check": None, "solve --order 1": "steady_state"}
    if "perfect_foresight_solver" in text:
        commands["foresight"] = "paths"
    if re.search(r"stderr|discrete_shocks", text):
        commands |= {"irf --order 1 --periods 4": "irf", "moments --order 1": None}
        commands["simulate --order 1 --periods 5"] = "paths"
    if "\nestimation(" in text:
        commands |= {"likelihood": "log_likelihood", "smooth": "smoothed", "forecast --periods 2": "forecast"}
        commands["prior --draws 20 --periods 2"] = "solution_shares"
    for command, key in commands.items():
        name, *options = command.split()
        found = cli(name, path, *options, "--json").json
        assert found and (key is None or np.isfinite(np.array(numbers(found[key]), float)).all()), command
