"""Each corner of the language means what it means in Dynare 5.3."""

import json
from pathlib import Path

import numpy as np
import pytest

from tests.fixtures.language.cases import CASES

RECORDED = json.loads(
    (Path(__file__).parents[1] / "fixtures/language/dynare.json").read_text(encoding="utf-8")
)


@pytest.mark.parametrize("name", CASES)
def test_the_file_gives_dynares_numbers(name, write_model, cli):
    path, dynare = write_model(CASES[name]), RECORDED[name]
    solved = cli("solve", path, "--json").json
    assert solved["parameters"] == pytest.approx(dynare["parameters"], rel=1e-9)
    assert solved["steady_state"] == pytest.approx(dynare["steady_state"], rel=1e-8, abs=1e-10)
    variances = np.reshape(dynare["covariance"], (len(solved["shock_stderr"]), -1)).diagonal()
    assert [*solved["shock_stderr"].values()] == pytest.approx(np.sqrt(variances))
    responses = cli("irf", path, "--json").json["irf"]
    assert dynare["responses"]
    for label, expected in dynare["responses"].items():
        variable, _, shock = label.rpartition("_")
        assert responses[shock][variable] == pytest.approx(expected, rel=1e-6, abs=1e-9), label
