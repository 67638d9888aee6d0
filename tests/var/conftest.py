"""Data for the VAR tests."""

from pathlib import Path

import pandas as pd
import pytest

DATA = Path(__file__).parents[2] / "models" / "data"


@pytest.fixture
def macro():
    """The arguments that name three US series."""
    return {"data": DATA / "us_macro.csv", "variables": ["output_growth", "inflation", "interest_rate"]}


@pytest.fixture
def fiscal():
    return {
        "data": DATA / "us_fiscal.csv",
        "variables": ["tax", "spending", "output"],
        "instrument": "tax_news",
        "trend": "quadratic",
    }


@pytest.fixture
def frame(macro):
    return pd.read_csv(macro["data"], index_col=0)[macro["variables"]]
