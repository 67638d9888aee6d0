"""Fixtures for all tests."""

import itertools
import json
from dataclasses import dataclass

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


@pytest.fixture
def write_model(tmp_path):
    """Write a model file from text and return its path."""
    numbers = itertools.count()

    def write(text, name=None):
        path = tmp_path / (name or f"model{next(numbers) or ''}.mod")
        path.write_text(text, encoding="utf-8")
        return path

    return write


@dataclass
class Run:
    status: int
    stdout: str
    stderr: str

    @property
    def json(self):
        assert self.status == 0, self.stderr
        return json.loads(self.stdout)


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Run the command line in this process, in an empty folder: `cli("solve", path, "--json").json`."""
    from click.testing import CliRunner

    from dsgec.cli.main import commands

    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        result = CliRunner().invoke(commands, [str(a) for a in arguments], catch_exceptions=False)
        return Run(result.exit_code, result.stdout, result.stderr)

    return run
