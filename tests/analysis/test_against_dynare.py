"""Whole files through `run`, against the numbers that Dynare gave for them."""

import json
import shutil

import numpy as np
import pytest
from numpy.testing import assert_allclose

import dsgec
from dsgec.io.results import Results
from tests.fixtures.analysis.cases import CASES, DATA, FORECAST_OF_FORESEEN, HERE
from tests.fixtures.analysis.record import KEPT

pytestmark = pytest.mark.filterwarnings("ignore::dsgec.DsgecWarning")


@pytest.fixture
def ran(tmp_path, write_model, monkeypatch):
    """Our tables and Dynare's. No case searches for a mode, so the starting values stand in for `estimate`."""

    def at_start(model, seed, output=None):
        from dsgec.estimation.priors import Priors
        from dsgec.estimation.start import starting_values
        from dsgec.io.table import Table

        setup = model._setup("estimation")
        priors = Priors.of(setup)
        values = starting_values(setup, setup.estimated, priors)[:, None]
        return Results(
            "estimate", {"mode": Table.of("", values, parameter=priors.names, statistic=["estimate"])}
        )

    def run(case, text=None):
        monkeypatch.setattr(dsgec.Model, "estimate", at_start)
        for name, source in DATA.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            shutil.copy(source, tmp_path / name)
        recorded = json.loads((HERE / f"{case}.json").read_text(encoding="utf-8"))
        return dsgec.load(write_model(text or CASES[case])).run().tables, recorded

    return run


def rows(table, recorded):
    return np.array([recorded[name] for name in list(table.axes.values())[-2]])


@pytest.mark.parametrize("case", ["moments", "hp", "band"])
def test_moments_with_a_unit_root_correlated_shocks_and_a_measurement_error(ran, case):
    ours, dynare = ran(case)
    std = ours["std"].values
    assert np.isnan(std).tolist() == [False] * 6 + [case == "moments"]
    assert_allclose(ours["mean"].values, dynare["mean"], atol=1e-8)
    assert_allclose(std, np.sqrt(np.diag(dynare["var"])), rtol=1e-7)
    assert_allclose(ours["correlation"].values, dynare["var"] / np.outer(std, std), atol=1e-7)
    assert_allclose(ours["autocorrelation"].values, np.einsum("lvv->vl", dynare["autocorr"]), atol=1e-7)
    assert_allclose(ours["variance_decomposition"].values, dynare["variance_decomposition"], atol=1e-6)
    assert_allclose(
        ours["observed_variance_decomposition"].values, dynare["variance_decomposition_ME"], atol=1e-6
    )


@pytest.mark.parametrize(
    ("case", "table", "field"),
    [
        ("moments", "conditional_variance_decomposition", "conditional_variance_decomposition"),
        ("moments", "observed_conditional_variance_decomposition", "conditional_variance_decomposition_ME"),
        ("sw_moments", "conditional_variance_decomposition", "conditional_variance_decomposition"),
    ],
)
def test_decompositions_of_forecast_errors(ran, case, table, field):
    ours, dynare = ran(case)
    shares = ours[table].values.swapaxes(0, 1) / 100
    exists = np.isfinite(shares)  # Dynare divides rounding errors where a variable has not yet moved
    assert exists.mean() > 0.95
    assert_allclose(shares[exists], np.array(dynare[field])[exists], atol=1e-8)


@pytest.mark.parametrize(("case", "shocks"), [("moments", ["e_a", "e_g", "e_p"]), ("hp", ["e_g"])])
def test_responses_to_correlated_shocks(ran, case, shocks):
    ours, dynare = ran(case)
    assert ours["irf"].axes["shock"].tolist() == shocks
    for shock, responses in ours["irf"].to_json().items():
        for variable, path in responses.items():
            assert_allclose(path, dynare["irfs"].get(f"{variable}_{shock}", 0.0), rtol=1e-7, atol=1e-9)


@pytest.mark.parametrize("case", ["sw", "diffuse", "wide"])
def test_smoother_decomposition_and_forecast(ran, case):
    ours, dynare = ran(case)
    kept = KEPT if case == "sw" else slice(None)
    pairs = {
        "smoothed": "SmoothedVariables",
        "filtered": "UpdatedVariables",
        "smoothed_shocks": "SmoothedShocks",
    }
    pairs |= {} if case == "sw" else {"measurement_errors": "SmoothedMeasurementErrors"}
    for name, field in pairs.items():
        assert_allclose(ours[name].values[:, kept], rows(ours[name], dynare[field]), atol=1e-7, err_msg=name)
    if case != "sw":  # Dynare files a prediction under the period in which it is made
        expected = rows(ours["predicted"], dynare["FilteredVariables"])
        assert_allclose(ours["predicted"].values[:, 1:], expected[:, :-1], atol=1e-7)

    count, shocks = len(ours["smoothed"].values), len(ours["smoothed_shocks"].values)
    parts = ours["decomposition"].values
    assert_allclose(
        parts[:, : shocks + 1, kept], np.array(dynare["shock_decomposition"])[:count, :-1], atol=1e-7
    )
    observed = [
        ours["baseline"].axes["variable"].tolist().index(name) for name in ours["observed"].axes["variable"]
    ]
    data = ours["observed"].values
    assert_allclose(
        (ours["baseline"].values + parts.sum(axis=1))[observed][data == data], data[data == data], atol=1e-9
    )

    forecast, bands = ours["forecast"], ours["forecast_bands"].values
    assert_allclose(forecast.values, rows(forecast, dynare["forecast"]["Mean"]), atol=1e-7)
    # From the second period on, Dynare 5.3's bands leave out a term: for an AR(1) they have 1 + rho^4.
    assert_allclose(bands[0, :, 0], rows(forecast, dynare["forecast"]["HPDinf"])[:, 0], atol=1e-7)


def test_conditional_forecast_within_the_noise_of_dynares_simulation(ran):
    ours, dynare = ran("conditional")
    forecast, bands = ours["conditional_forecast.2"], ours["conditional_forecast_bands.2"]
    assert bands.axes["quantile"].tolist() == [0.1, 0.16, 0.84, 0.9]
    noise = 1e-8 + (bands.values[-1] - bands.values[0]) / 2.56 / np.sqrt(20000)
    assert np.all(abs(forecast.values - rows(forecast, dynare["conditional"]["Mean"])[:, 1:]) <= 4 * noise)
    expected = rows(forecast, dynare["conditional"]["ci"])[..., 1:].swapaxes(0, 1)
    assert np.all(abs(bands.values[[0, -1]] - expected) <= 7 * noise)


def test_forecast_from_histval_with_a_tax_that_is_known_ahead(ran):
    ours, dynare = ran("foreseen", FORECAST_OF_FORESEEN)
    assert_allclose(ours["forecast"].values, np.array(dynare["endo_simul"])[:2, 1:], atol=1e-8)


@pytest.mark.parametrize("case", ["permanent", "history", "linearised", "bound"])
def test_perfect_foresight(ran, case):
    ours, dynare = ran(case)
    count, periods = ours["paths"].values.shape
    first = int(dynare["lags"])
    assert_allclose(
        ours["paths"].values, np.array(dynare["endo_simul"])[:count, first : first + periods], atol=1e-8
    )
