import math

import numpy as np
import pytest

import dsgec
from benchmarks.nonlinear_tables import cells

pytestmark = pytest.mark.filterwarnings("ignore::dsgec.errors.DsgecWarning")

# y = exp(x) + E y(+1)/2, where x is an autoregression: the first-order rule is y = 2 + x/(1 - rho/2).
PRICE = """
var y x; varexo e;
model; [name='price'] y = exp(x) + 0.5*y(+1); x = 0.8*x(-1) + e; end;
initval; y = 2; end; shocks; var e; stderr 0.1; end;
"""


@pytest.mark.parametrize(
    "case",
    [("brock_mirman", "sigma", 0.2, "k"), ("matching", "w", 0.973, "n"), ("deaton", "sigma", 0.1, "a")],
)
def test_a_shorter_sample_gives_the_published_tables(case):
    found = list(cells(case, periods=2000 if case[0] == "matching" else 1000))
    assert len(found) >= 11
    assert [cell for cell in found if not cell.holds] == []


def test_the_tests_of_a_linear_rule_are_what_algebra_gives(write_model):
    results = dsgec.load(write_model(PRICE)).accuracy(methods=["plain:1"], against="none", periods=300)
    y, x = results.tables["method_paths"].values[:, 0, 1:]
    residual = np.exp(x) - 1 - x
    size = np.maximum(y, np.exp(x))
    errors = residual / np.maximum(size, size.mean())
    found = results["euler_errors"].loc[("1 (price)", "plain:1")]
    assert found.tolist() == pytest.approx([math.log10(errors.max()), math.log10(errors.mean()), 0])
    exact = y + residual
    dynamic = 100 * residual / np.maximum(exact, exact.mean())
    assert results["dynamic_euler_errors"].loc[("y", "plain:1")].tolist() == pytest.approx(
        [dynamic.max(), dynamic.mean()]
    )
    products = (y[:-1] - np.exp(x[:-1]) - 0.5 * y[1:]) * np.array([np.ones(len(x) - 1), x[:-1]])
    statistic = products.sum(axis=1) @ np.linalg.solve(products @ products.T, products.sum(axis=1))
    found = results["den_haan_marcet"].loc[("1 (price)", "plain:1")]
    assert found.tolist() == pytest.approx([statistic, math.exp(-statistic / 2)])


def test_the_dynamic_test_follows_its_own_states(write_model):
    text = (
        "var x; varexo e; model; x = 0.5*sin(x(-1)) + 0.2*x(-2)^2 + e; end; shocks; var e; stderr 0.2; end;"
    )
    model = dsgec.load(write_model(text + "closed_form; x = 0.5*sin(x(-1)) + 0.2*x(-2)^2 + e; end;"))
    shocks = np.r_[0, 0.2 * np.random.default_rng(0).standard_normal(99)][:, None]
    results = model.accuracy(methods=["pruned:2", "plus:1"], shocks=shocks)
    errors = results["path_errors"]["max"]["x"]
    assert errors["plus:1"] < 1e-9 < 1 < errors["pruned:2"]
    # Without leads, the test's exact path is the true one.
    assert results["dynamic_euler_errors"]["max"]["x", "pruned:2"] == pytest.approx(
        errors["pruned:2"], rel=0.02
    )


def test_explosions_are_counted(write_model):
    text = "var x; varexo e; model; x = 0.5*x(-1) + 1 - cos(x(-1)) + e; end;"
    shocks = np.zeros((100, 1))
    shocks[[5, 40, 70]] = 4.0
    results = dsgec.load(write_model(text)).accuracy(
        methods=["plain:2", "pruned:2"], against="plus", shocks=shocks
    )
    assert results["runs"]["explosions"].to_dict() == {"plus": 0, "plain:2": 3, "pruned:2": 0}
    assert results["path_errors"]["max"]["x", "plain:2"] == np.inf


def test_the_command_prints_saves_and_draws(cli, example, tmp_path):
    run = cli(
        "accuracy", example("brock_mirman"), "--periods", 150, "--methods", "plain:1,pruned:3", "--no-plot"
    )
    assert run.status == 0 and "Errors against closed_form, in percent: k" in run.stdout
    saved = dsgec.open_results(tmp_path / "results" / "brock_mirman.accuracy.h5")
    k = saved.tables["policy_states"].values[0]
    np.testing.assert_allclose(saved.tables["policies"].values[0, 0, 0], 0.3564 * k**0.36)
    assert set(dsgec.plot(saved)) == {"policies", "method_paths"}
    assert cli("accuracy", example("brock_mirman"), "--methods", "prunned:2").status == 2
    assert "no closed_form block" in cli("accuracy", example("deaton"), "--against", "closed_form").stderr
