"""The commands `simulate` and `compile --method`."""

import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import dsgec

AR = """var x y; varexo e u; model; x = 1 + 0.5*(x(-1) - 1) + 0.25*(x(-2) - 1) + e; y = exp(u); end;
initval; x = 1; y = 1; end; shocks; var e; stderr 0.1; var u; stderr 0.2; corr e, u = 0.5; end;
"""
# Any import but numpy's and the standard library's fails.
ALONE = """
import importlib, json, sys, numpy
class Only:
    def find_spec(self, name, path, target):
        assert name.split(".")[0] in {"numpy", *names, *sys.stdlib_module_names}, name
names = sys.argv[1:]
sys.meta_path.insert(0, Only())
sys.path.insert(0, ".")
found = {}
for name in names:
    module = importlib.import_module(name)
    path = module.simulate(numpy.loadtxt(name + ".csv", delimiter=",", skiprows=1, ndmin=2))
    found[name] = dict(zip(module.VARIABLES, path.T.tolist()))
print(json.dumps(found))
"""


def test_each_written_module_gives_the_commands_path_with_numpy_alone(cli, example, tmp_path):
    runs = {
        "first": ("habit", "--order", 1),
        "plain": ("habit", "--method", "plain", "--order", 4),
        "pruned": ("habit", "--method", "pruned", "--order", 3),
        "centred": ("habit", "--method", "centred", "--order", 3),
        "plus": ("brock_mirman", "--method", "plus", "--steps", 2),
        "fast": ("matching", "--method", "plus-fast", "--steps", 2),
        "chebyshev": ("matching", "--method", "projection", "--points", 8),
        "spline": ("brock_mirman", "--method", "projection", "--basis", "spline", "--points", 5),
    }
    expected = {}
    for name, (model, *options) in runs.items():
        dsgec.load(example(model)).simulate(periods=8, order=1)["shocks"].to_csv(f"{name}.csv", index=False)
        assert cli("compile", example(model), *options, "-o", f"{name}.py").status == 0
        expected[name] = cli("simulate", example(model), *options, "--shocks", f"{name}.csv", "--json").json[
            "paths"
        ]
        text = (tmp_path / f"{name}.py").read_text(encoding="utf-8")
        assert [line for line in text.splitlines() if "import " in line] == ["import numpy as np"]
    done = subprocess.run([sys.executable, "-c", ALONE, *runs], capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    for name, found in json.loads(done.stdout).items():
        pd.testing.assert_frame_equal(pd.DataFrame(found), pd.DataFrame(expected[name]), rtol=0, atol=1e-11)


@pytest.mark.filterwarnings("ignore:the model has at least")
def test_an_explosion_is_an_error_with_its_period(cli, write_model, tmp_path):
    path = write_model("var x; varexo e; model; x = 0.5*x(-1) + 1 - cos(x(-1)) + e; end;")
    (tmp_path / "shocks.csv").write_text("e\n0\n4\n", encoding="utf-8")
    run = cli("simulate", path, "--shocks", "shocks.csv", "--periods", 30, "--order", 2)
    assert run.status == 1 and "explodes in period 7" in run.stderr and "--method pruned" in run.stderr
    assert not (tmp_path / "results").exists()
    module = {}
    exec(dsgec.load(path).compile(order=2), module)
    with pytest.raises(ArithmeticError, match="in period 7"):
        module["simulate"](np.r_[0, 4, np.zeros(28)][:, None])


def test_draws_have_the_files_covariance_and_follow_the_seed(write_model):
    model = dsgec.load(write_model(AR))
    shocks = model.simulate(periods=20_000, seed=3)["shocks"]
    np.testing.assert_allclose(shocks.cov(), [[0.01, 0.01], [0.01, 0.04]], rtol=0.05)
    short = model.simulate(periods=5, seed=3)
    np.testing.assert_allclose(short["shocks"], shocks[:5])
    assert not np.allclose(model.simulate(periods=5, seed=4)["paths"], short["paths"])
    np.testing.assert_allclose(model.simulate(periods=2, burn_in=3, seed=3)["paths"], short["paths"][3:])
    np.testing.assert_allclose(model.simulate(shocks=short["shocks"])["paths"], short["paths"])


def test_the_files_options_are_the_defaults(write_model):
    def chosen(command, **arguments):
        results = dsgec.load(write_model(AR + command)).simulate(**arguments)
        return results.attributes["method"], results.attributes["order"], len(results["paths"])

    assert chosen("") == ("plain", 1, 200)
    assert chosen("stoch_simul;") == ("plain", 2, 200)
    assert chosen("stoch_simul(order=3, pruning, periods=150);") == ("pruned", 3, 150)
    assert chosen("stoch_simul(order=3, pruning);", method="plain", order=2, periods=4) == ("plain", 2, 4)
    assert chosen("", method="pruned") == ("pruned", 2, 200)


def test_starting_values(cli, write_model, tmp_path):
    path = write_model(AR + "histval; x(0) = 2; x(-1) = 3; end;")
    (tmp_path / "none.csv").write_text("e,u\n0,0\n", encoding="utf-8")

    def first(*options):
        return cli("simulate", path, "--shocks", "none.csv", "--json", *options).json["paths"]["x"]

    assert first() == pytest.approx([1])
    assert first("--start", "x=2") == pytest.approx([1.5])
    assert first("--start", "x(-1)=2,x(-2)=3") == first("--start", "histval") == pytest.approx([2])
    assert "the states are x(-1) and x(-2)" in cli("simulate", path, "--start", "y=2").stderr
    assert cli("simulate", path, "--start", "x").status == 2


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("e,uu\n1,2\n", "did you mean u?"),
        ("e,u\n1,2\n3,\n4,5\n", "no number for u in period 2"),
        ("e,u\n1,two\n", "no numbers under u"),
    ],
)
def test_a_faulty_table_of_shocks_is_explained(cli, write_model, tmp_path, table, message):
    (tmp_path / "shocks.csv").write_text(table, encoding="utf-8")
    run = cli("simulate", write_model(AR), "--shocks", "shocks.csv")
    assert run.status == 1 and message in run.stderr and "shocks.csv" in run.stderr


@pytest.mark.parametrize("method", ["plain:2", "plus", "projection"])
def test_an_indeterminate_model_is_solved_at_first_order_only(write_model, method):
    text = """var y; varexo e; model; y = 2*y(+1)*exp(e); end; sunspots; var zeta; end;
    shocks; var e; stderr 0.1; var zeta; stderr 0.1; end;"""
    model = dsgec.load(write_model(text))
    assert model.simulate(order=1)["paths"]["y"].std() > 0.05
    with pytest.raises(dsgec.DsgecError, match="needs a determinate model"):
        model.simulate(method=method)


def test_short_runs_do_not_load_numba(example):
    script = f"""import sys, dsgec
model = dsgec.load({str(example("brock_mirman"))!r})
model.simulate(order=3, method="plain"), model.simulate(order=1, periods=100_000)
model.simulate(method="plus", periods=20)
sys.exit("numba" in sys.modules)"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
