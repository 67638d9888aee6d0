"""`sweep` against a published table and against known boundaries."""

from pathlib import Path

import numpy as np
import pytest

import dsgec
from tests.solve.steady_models import RBC, textbook_rbc

SEARCH = Path(__file__).parents[2] / "models" / "firing_costs.mod"
KEYNESIAN = """var x p r; varexo e; parameters beta kappa phi phi_x half;
beta = 0.99; kappa = 0.1; phi = 1.5; phi_x = 0; half = phi/2;
model(linear); x = x(+1) - (r - p(+1)); p = beta*p(+1) + kappa*x; r = 2*half*p + phi_x*x + e; end;
"""
# Table 6.7 of De Wind's dissertation: sigma = 0.5, then 0.75, each with k = 1.2653, 4.91 and 6.53.
TABLE = {
    "xd": [-0.6976, -1.1650, -1.3812, -0.7439, -1.1888, -1.3943],
    "firing": [0.0069, 0.0008, 0.0002, 0.0150, 0.0051, 0.0028],
    "yhat": [1.0901, 1.0492, 1.0438, 1.1709, 1.0998, 1.0773],
    "S1": [3.9208, 3.7513, 3.7387, 4.2649, 3.9282, 3.8363],
    "theta1": [1.4387, 1.2056, 1.1894, 2.0142, 1.4495, 1.3186],
    "e1": [0.3732, 0.3490, 0.3487, 0.5434, 0.3872, 0.3653],
    "w1": [0.9594, 0.9505, 0.9499, 0.9647, 0.9351, 0.9296],
    "S0": [2.2476, 2.4161, 2.4267, 1.5651, 2.2389, 2.3385],
    "theta0": [1.2428, 1.6595, 1.6887, 0.2922, 1.2237, 1.4563],
    "e0": [0.3543, 0.3838, 0.3845, 0.1677, 0.3414, 0.3656],
    "w0": [0.9655, 0.9629, 0.9627, 0.9760, 0.9656, 0.9641],
    "u": [0.0409, 0.0357, 0.0353, 0.0573, 0.0399, 0.0375],
    "risky_share": [0.5130, 0.4763, 0.4756, 0.7642, 0.5314, 0.4998],
    "productivity": [1.0462, 1.0234, 1.0208, 1.1306, 1.0531, 1.0386],
}


def test_the_search_model_gives_the_published_table(cli):
    found = cli("sweep", SEARCH, "--grid", "sigma=0.5,0.75", "--grid", "k=1.2653,4.91,6.53", "--json").json
    ours = [[v for row in found["steady_state"][name].values() for v in row.values()] for name in TABLE]
    errors = abs(np.array(ours) - list(TABLE.values()))
    print(f"{errors.size} entries, largest error {errors.max():.4f}")
    assert errors.size == 84 and errors.max() < 0.002


def test_the_search_model_s_targets_give_the_published_calibration(cli):
    found = cli("solve", SEARCH, "-D", "calibrate", "--json").json["parameters"]
    published = {"z": 1.1354, "lambda": 0.1038, "mu": 0.0519, "sigma": 0.5332, "k": 1.2653}
    # The targets are printed to three or four digits.
    assert {name: found[name] for name in published} == pytest.approx(published, rel=0.012)


def test_the_boundary_is_the_taylor_principle(write_model):
    results = dsgec.load(write_model(KEYNESIAN)).sweep(
        {"phi": np.linspace(0.35, 1.55, 5), "phi_x": [0, 1, 3]}
    )
    phi, phi_x = np.meshgrid(np.linspace(0.35, 1.55, 5), [0, 1, 3], indexing="ij")
    assert ((results["determinacy"] == "unique") == (phi + 0.1 * phi_x > 1)).all(axis=None)
    edge = results["boundaries"]
    assert len(edge) == 4 and (edge["phi"] + 0.1 * edge["phi_x"]).to_numpy() == pytest.approx(1, abs=1e-6)
    assert list(dsgec.plot(results)) == ["determinacy"]


def test_the_screen_gives_intervals(write_model, cli):
    screen = cli("sweep", write_model(KEYNESIAN), "--grid", "phi=0:2", "--no-plot").stdout
    assert "phi from 0 to 1  indeterminate" in screen and "phi from 1 to 2  unique" in screen


def test_expressions_and_the_end_of_the_steady_state(write_model):
    model = dsgec.load(write_model(RBC))
    results = model.sweep({"beta": [0.9, 0.99, 1.1]}, variables=["k/y", "max(l, 0)"])
    expected = [textbook_rbc(beta=beta) for beta in (0.9, 0.99)]
    values = results.tables["steady_state"].values
    assert values[:, :2] == pytest.approx(np.array([[v["k"] / v["y"], v["l"]] for v in expected]).T)
    assert np.isnan(values[:, 2]).all() and results["determinacy"][1.1] == "no steady state"
    assert 0.99 < results["boundaries"]["beta"].iloc[-1] <= 1 / 0.975 + 1e-6
    assert list(dsgec.plot(results)) == ["determinacy", "steady_state"]
    for _ in range(2):
        with pytest.raises(dsgec.DsgecError, match="unknown name kk"):
            model.sweep({"beta": [0.9]}, variables=["kk/y"])


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["--grid", "bta=0:1"], 1, "did you mean beta"),
        (["--grid", "beta=1.1,1.2"], 1, "negative number"),
        (["--grid", "beta=0.9:10:0.99"], 2, "FROM:STEP:TO"),
        (["--grid", "beta=0:1e-9:1"], 2, "100,000"),
        (["--grid", "beta=0:0.001:1", "--grid", "psi=0:0.001:1"], 1, "100,000"),
        (["--grid", "beta=0.9,0.95", "--variables", "k/"], 1, "not a name or an expression"),
    ],
)
def test_bad_input(write_model, cli, arguments, status, words):
    run = cli("sweep", write_model(RBC), *arguments)
    assert run.status == status and words in run.stderr


def test_rounding_errors_are_not_drawn_as_a_change(write_model):
    results = dsgec.load(write_model(KEYNESIAN)).sweep(grid={"phi": [1.5, 2, 3]}, variables=["r"])
    results.tables["steady_state"].values[:] = 1.1 + np.array([0, 1e-13, -1e-13])
    assert dsgec.plot(results)["steady_state"].axes[0].lines[0].get_ydata().tolist() == [1.1] * 3
