from pathlib import Path

import pytest

import dsgec
from dsgec.solve.solution import Problem
from dsgec.solve.steady import steady_state

ROOT = Path(__file__).parents[2]


@pytest.fixture
def example():
    """The path of a shipped model, or of the fixture habit.mod."""
    return lambda name: ROOT / ("tests/fixtures/nonlinear" if name == "habit" else "models") / f"{name}.mod"


@pytest.fixture
def problem_of():
    return lambda path, **settings: Problem(steady_state(dsgec.load(path, settings=settings)._setup()))
