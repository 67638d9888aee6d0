"""The examples of docs/language.md are valid, each added to the page's first model."""

import re
from pathlib import Path

import pytest

PAGE = (Path(__file__).parents[2] / "docs" / "language.md").read_text(encoding="utf-8")
MODEL, *BLOCKS = re.findall(r"```dynare\n(.*?)```", PAGE, re.DOTALL)


@pytest.mark.parametrize("block", BLOCKS, ids=lambda block: block.split(";")[0])
def test_an_example_adds_its_block_to_the_model(setups, block):
    last = setups(MODEL + block)[-1]
    structure = last.structure
    added = (
        structure.targets,
        structure.closed_form,
        structure.sunspots,
        structure.regimes,
        last.discrete_shocks,
    )
    assert sum(map(bool, added)) == 1
