"""The manual's table of example models."""

import re
from pathlib import Path

from dsgec.io.folders import shipped


def test_the_manual_lists_every_shipped_model():
    page = (Path(__file__).parents[2] / "docs" / "examples.md").read_text(encoding="utf-8")
    assert set(re.findall(r"^\| `(\w+)`", page, re.MULTILINE)) == {
        p.stem for p in shipped("models").glob("*.mod")
    }
