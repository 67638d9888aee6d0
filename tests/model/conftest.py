import pytest

from dsgec.model.file import read_model


def _unwanted(setup):
    raise AssertionError("nothing here depends on the steady state")


@pytest.fixture
def setups(write_model):
    """Every setup of a model given as text; the last is that at the end of the file."""

    def walk(text, steady=_unwanted, **settings):
        return list(read_model(write_model(text), settings=settings).walk(steady))

    return walk
