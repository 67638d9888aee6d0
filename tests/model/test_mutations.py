"""Whatever tokens of a shipped model are deleted, swapped or repeated, the answer is a result or a placed message."""

import os
import random
import re
from pathlib import Path

import pytest

from dsgec.errors import DsgecError, muted
from dsgec.io.folders import shipped
from dsgec.model.file import read_model
from dsgec.solve.first_order import first_order
from dsgec.solve.steady import steady_state, steady_values

MODELS = sorted(shipped("models").glob("*.mod"))
TRIALS = int(os.environ.get("DSGEC_MUTATIONS", 25))  # for each model; raise it for a longer search
SOLVED = TRIALS // 20  # of the mutants that are still valid files
COMMENT = re.compile(r"//[^\n]*|%[^\n]*|/\*.*?\*/", re.DOTALL)
TOKEN = re.compile(r"(\s*)(@#|[\w.]+|\S)")


def mutant(text, draws):
    spaces, tokens = map(list, zip(*TOKEN.findall(COMMENT.sub("", text)), strict=True))
    for _ in range(draws.choice([1, 1, 2, 5])):
        here = draws.randrange(len(tokens))
        there = draws.choice([here - 1, draws.randrange(len(tokens))])
        match draws.choice(["delete", "swap", "repeat"]):
            case "delete":
                tokens[here] = ""
            case "swap":
                tokens[here], tokens[there] = tokens[there], tokens[here]
            case "repeat":
                tokens[here] += " " + tokens[here]
    return "".join(space + token for space, token in zip(spaces, tokens, strict=True))


@pytest.mark.parametrize("model", MODELS, ids=lambda path: path.stem)
def test_a_mutant_gives_a_result_or_a_message_with_its_line(model, write_model):
    text, draws = model.read_text(encoding="utf-8"), random.Random(model.name)
    refused, solved = 0, 0
    for _ in range(TRIALS):
        path = write_model(mutant(text, draws))
        try:
            with muted():
                setup = [*read_model(path).walk(steady_values)][-1]
                if solved < SOLVED and len(setup.structure.variables) <= 15:
                    solved += 1
                    assert first_order(steady_state(setup)).impact.shape[1] == len(setup.structure.shocks)
        except DsgecError as error:
            refused += 1
            for diagnosis in error.diagnoses:
                assert any(Path(place.file) == path and place.line > 0 for place in diagnosis.places), (
                    diagnosis
                )
    assert refused
