"""irf, moments, smooth, forecast and run, on models whose answers are known in closed form."""

import subprocess
import sys
from pathlib import Path
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import dsgec
from dsgec.io.results import Results
from dsgec.io.table import Table

# Growth is a drift, a permanent shock and the change in a cycle.
TREND = """var growth cycle; varexo e u; parameters rho drift; rho = 0.8; drift = 0.5;
model(linear); cycle = rho*cycle(-1) + u; growth = drift + 2*e + cycle - cycle(-1); end;
steady_state_model; cycle = 0; growth = drift; end;
shocks; var e; stderr 0.3; var u; stderr 0.5; end;
varobs growth;
"""
Z = NormalDist().inv_cdf(0.95)
GROWTH = np.random.default_rng(0).normal(0.5, 0.8, 24).round(3)


@pytest.fixture
def data(tmp_path):
    dates = [f"{2000 + t // 4}Q{t % 4 + 1}" for t in range(24)]
    pd.DataFrame({"date": dates, "growth": GROWTH, "cycle": GROWTH[::-1]}).to_csv(
        tmp_path / "data.csv", index=False
    )
    return tmp_path / "data.csv"


def posterior_of(**draws):
    """An estimation's results, with these draws in one chain."""
    means = [[np.mean(values)] for values in draws.values()]
    tables = {"summary": Table.of("", means, parameter=list(draws), statistic=["mean"])}
    for name, values in draws.items():
        tables[f"posterior/{name}"] = Table.of("", [values], chain=[0], draw=range(len(values)))
    return Results("estimate", tables)


def test_irf_keeps_every_variable_and_shows_the_listed_ones(cli, write_model):
    path = write_model(TREND + "stoch_simul(irf=6) cycle;")
    assert_allclose(cli("irf", path, "--json").json["irf"]["u"]["cycle"], 0.5 * 0.8 ** np.arange(6))
    assert not list(Path("results").glob("*.pdf"))
    shown = cli("irf", path).stdout
    assert "cycle" in shown and "growth" not in shown
    assert Path("results/model.irf.pdf").read_bytes().startswith(b"%PDF")
    assert list(cli("irf", path, "--impulses", "e", "--variables", "growth", "--json").json["irf"]["e"]) == [
        "growth"
    ]


def test_moments_in_closed_form(cli, write_model):
    found = cli("moments", write_model(TREND), "--horizons", "1", "--json").json
    temporary = 2 * 0.25 / 1.8
    assert_allclose(
        [found["std"]["cycle"] ** 2, found["std"]["growth"] ** 2], [0.25 / 0.36, 0.36 + temporary]
    )
    assert_allclose(found["variance_decomposition"]["growth"]["u"], 100 * temporary / (0.36 + temporary))
    assert_allclose(found["conditional_variance_decomposition"]["1"]["growth"]["u"], 100 * 0.25 / 0.61)
    assert_allclose(found["autocorrelation"]["cycle"]["3"], 0.8**3)


def test_a_covariance_without_a_variance_is_taken_as_it_stands(cli, write_model):
    run = cli("moments", write_model(TREND + "shocks; var e = 0; var e, u = 0.01; end;"), "--json")
    assert run.json["std"]["growth"] ** 2 == pytest.approx(2 * 0.25 / 1.8 + 4 * 0.01)
    assert run.json["variance_decomposition"]["growth"]["u"] is None and "warning" in run.stderr


def test_a_unit_root_leaves_only_its_variables_without_moments(cli, write_model):
    run = cli("moments", write_model(TREND), "--set", "rho=1", "--json")
    assert run.json["std"] == {"growth": pytest.approx(0.61**0.5), "cycle": None}
    assert "a unit root leaves cycle without moments" in run.stderr


def test_no_figure_no_matplotlib(write_model, tmp_path):
    code = "import sys; from dsgec.cli.main import commands; commands(sys.argv[1:], standalone_mode=False);"
    code += "assert not {'matplotlib', 'numba'} & set(sys.modules)"
    path = write_model(TREND + "stoch_simul(nograph);")
    subprocess.run([sys.executable, "-c", code, "run", "-q", str(path)], cwd=tmp_path, check=True)


def test_a_level_splits_into_the_permanent_shocks_and_the_cycle(write_model, data):
    model = dsgec.load(write_model(TREND), data=data)
    found = model.smooth(cumulate=["growth"], groups={"supply": ["e"]}, without=["supply"])
    cycle, permanent = found["smoothed"]["cycle"], 2 * found["smoothed_shocks"]["e"]
    assert_allclose(found["level"]["growth"], GROWTH.cumsum())
    assert_allclose(found["cycle"]["growth"], cycle, atol=1e-12)
    assert_allclose(found["trend"]["growth"].diff().iloc[1:], 0.5 + permanent.iloc[1:])
    assert_allclose(found["counterfactual"]["growth"], GROWTH - permanent)
    assert list(found["decomposition"].columns) == ["supply", "others", "initial condition"]
    assert_allclose(found["level_decomposition"].loc["growth"].sum(axis=1), (GROWTH - 0.5).cumsum())
    assert found["smoothed"].index[-1] == "2005Q4"


def test_demeaned_data_come_back_in_their_own_units(write_model, data):
    text = TREND.replace("drift = 0.5", "drift = 0") + "calib_smoother(datafile='data.csv', prefilter=1);"
    model = dsgec.load(write_model(text))
    assert_allclose(model.smooth()["smoothed"]["growth"], GROWTH)
    assert_allclose(model.forecast(periods=200)["forecast"]["growth"].iloc[-1], GROWTH.mean())


def test_forecast_bands_add_the_state_to_the_shocks(cli, write_model, data):
    def widths(*options):
        found = cli("forecast", write_model(TREND), "--data", data, "--periods", 4, "--json", *options).json
        assert found["periods"] == ["2006Q1", "2006Q2", "2006Q3", "2006Q4"]
        return (np.array(found["forecast_bands"]["0.95"]["cycle"]) - found["forecast"]["cycle"]) / Z

    decay, state = 0.8 ** np.arange(1, 5), widths("--uncertainty", "state")
    assert_allclose(widths("--uncertainty", "shocks") ** 2, 0.25 * (1 - decay**2) / 0.36)
    assert_allclose(widths() ** 2, 0.25 * (1 - decay**2) / 0.36 + state**2)
    drawn = (
        dsgec.load(write_model(TREND), data=data).smooth(draws=4000).tables["smoothed_bands"].values[:, 1, -1]
    )
    assert_allclose(state / decay, (drawn[-1] - drawn[0]) / (2 * Z), rtol=0.05)


def test_a_forecast_is_held_to_its_path(write_model, data):
    model = dsgec.load(write_model(TREND), data=data)
    found = model.forecast(periods=4, given={"growth": [2, None, 1]}, controlled=["e"])
    assert list(found["forecast"].index) == ["2006Q1", "2006Q2", "2006Q3", "2006Q4"]
    assert_allclose(found["conditional_forecast"]["growth"].iloc[[0, 2]], [2, 1])
    assert_allclose(found["conditional_forecast"]["cycle"], found["forecast"]["cycle"], atol=1e-12)


def test_posterior_bands_are_the_quantiles_of_the_draws(write_model, data):
    rho, size = np.linspace(0.5, 0.9, 401), np.linspace(0.4, 0.6, 401)
    model = dsgec.load(write_model(TREND), data=data, posterior=posterior_of(rho=rho, stderr_u=size))
    levels = (0.05, 0.16, 0.84, 0.95)
    responses = model.irf(periods=3).tables
    assert_allclose(responses["irf_bands"].values[:, 1, 1, 2], np.quantile(size * rho**2, levels))
    assert_allclose(responses["irf"].values[1, 1, 2], 0.5 * 0.7**2)
    assert_allclose(
        model.moments().tables["std_bands"].values[:, 1], np.quantile(size / np.sqrt(1 - rho**2), levels)
    )
    assert "irf_bands" not in model.irf(draws=0)

    past = model.smooth().tables
    assert_allclose(past["baseline"].values[0] + past["decomposition"].values[0].sum(axis=0), GROWTH)
    assert_allclose(past["smoothed_bands"].values[:, 0], np.tile(GROWTH, (4, 1)))
    upper = model.forecast(periods=80).tables["forecast_bands"].values[-1, 1, -1]
    assert np.mean([NormalDist(0, s).cdf(upper) for s in size / np.sqrt(1 - rho**2)]) == pytest.approx(
        0.95, abs=0.004
    )

    faulty = dsgec.load(write_model(TREND), posterior=posterior_of(rho=[0.5, 0.6, 0.7, 1.5]))
    with pytest.warns(dsgec.DsgecWarning, match="no solution at 1 of 4 draws"):
        assert_allclose(faulty.irf().tables["irf"].values[1, 1, 1], 0.5 * 0.6)


def test_run_repeats_a_command_under_numbered_names(cli, write_model):
    run = cli(
        "run",
        write_model(
            TREND + "resid; steady; check; stoch_simul(irf=3); rho = 0.5; stoch_simul(nocorr, nograph);"
        ),
    )
    assert run.status == 0
    for title in ("Residuals", "Steady state", "Finite roots", "Decision rule", "Variance decomposition"):
        assert title in run.stdout
    assert run.stdout.count("Correlations") == 1 and run.stdout.count("Theoretical moments") == 2
    results = dsgec.open_results("results/model.run.h5")
    assert_allclose([results[name].loc["u"]["cycle"].iloc[1] for name in ("irf", "irf.2")], [0.4, 0.25])
    assert {"irf.u", "irf.u.2"} <= set(dsgec.plot(results))
    assert Path("results/model.run.pdf").read_bytes().count(b"/Type /Page ") == 2


def test_run_simulates_moments_when_the_file_gives_periods(write_model):
    results = dsgec.load(write_model(TREND + "stoch_simul(periods=400, drop=50, irf=0) cycle;")).run(seed=1)
    assert_allclose(results["std"]["cycle"], results["paths"]["cycle"].iloc[50:].std(ddof=0))
    assert results["variance_decomposition"].loc["cycle", "u"] == pytest.approx(100)


def test_commands_after_an_estimation_see_the_estimates_until_a_line_sets_them(write_model, data):
    text = """estimated_params; rho, 0.5, 0, 0.99; stderr u, 0.5, 0, 5; end;
    estimation(datafile='data.csv', bayesian_irf, irf=2, smoother, forecast=2); stoch_simul;
    shocks; var u; stderr 0.5; end; stoch_simul; shock_decomposition growth;"""
    posterior = posterior_of(rho=[0.2, 0.3, 0.4], stderr_u=[1.0, 2.0, 3.0])
    with pytest.warns(dsgec.DsgecWarning, match="stand for this estimation"):
        results = dsgec.load(write_model(TREND + text), posterior=posterior).run()
    assert {"irf_bands", "smoothed_bands", "forecast_bands", "decomposition"} <= set(results)
    assert_allclose(results["irf.2"].loc["u"]["cycle"], [2.0, 0.6])
    assert_allclose(results["irf.3"].loc["u"]["cycle"], [0.5, 0.15])


def test_run_stops_at_a_command_that_is_not_built_and_keeps_what_came_before(cli, write_model):
    run = cli("run", write_model(TREND + "steady;\nidentification;"))
    assert run.status == 1 and "model.mod:7" in run.stderr and "identification" in run.stderr
    assert dsgec.open_results("results/model.run.h5")["steady_state"]["growth"] == 0.5


def test_from_python_the_error_holds_what_came_before(write_model):
    with pytest.raises(dsgec.DsgecError, match="identification") as caught:
        dsgec.load(write_model(TREND + "steady; identification;")).run()
    assert caught.value.results["steady_state"]["growth"] == 0.5


def test_matlab_code_after_the_last_command_is_no_fault(cli, write_model):
    run = cli("run", write_model(TREND + "steady;\nload('absent.mat')\nrplot growth;"), "--json")
    assert run.json["steady_state"]["growth"] == 0.5 and "passed over rplot" in run.stderr


def test_check_does_not_stop_a_file(cli, write_model):
    run = cli("run", write_model(TREND + "rho = 2; check; rho = 0.5; stoch_simul(irf=0);"), "--json")
    assert "warning" in run.stderr and run.json["autocorrelation"]["cycle"]["1"] == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("ending", "arguments", "status", "message"),
    [
        ("", "irf --impulses uu", 1, "did you mean u"),
        ("", "irf --draws 100", 1, "give --posterior"),
        ("", "irf --periods 100000000", 1, "the limit is"),
        ("", "irf --plot figure.gif", 2, ".pdf, .png or .svg"),
        ("shocks; var e = 0; var u = 0; end;", "irf", 1, "variance of e and u is zero"),
        ("", "moments --hp-filter 1600 --band-pass 6,32", 1, "only one filter"),
        ("", "moments --band-pass 32,6", 1, "shortest and its longest"),
        ("", "moments --horizons 0", 1, "a horizon must be"),
        ("stoch_simul(one_sided_hp_filter=1600);", "moments", 1, "simulated moments only"),
        ("", "smooth", 1, "give --data"),
        ("", "smooth --data data.csv --groups a=e,b=e+u", 1, "more than one group holds e"),
        ("", "smooth --data data.csv --groups real", 1, "no shock_groups block called real"),
        ("", "smooth --data data.csv --set rho=1 --cumulate cycle", 1, "cycle has a unit root"),
        (
            "shocks; var e = 0; var u = 0; end;",
            "smooth --data data.csv",
            1,
            "in period 2000Q1 the model fixes growth",
        ),
        ("", "forecast --given cycle=1 --controlled e", 1, "cannot hold cycle to the given path in period 1"),
        ("", "forecast --given cycle=1,1,1 --periods 2", 1, "has 3 periods"),
        ("", "forecast --given cycle=1 --controlled e,u", 1, "2 controlled shocks cannot hold 1 variable"),
        ("", "forecast --uncertainty luck", 1, "no uncertainty called luck"),
        ("", "run", 1, "no command to run"),
        ("stoch_simul(periods=50);", "run", 1, "the first 100 are dropped"),
    ],
)
def test_refusals(cli, write_model, data, ending, arguments, status, message):
    command, *options = arguments.split()
    run = cli(command, write_model(TREND + ending), *options)
    assert (run.status, message in run.stderr) == (status, True), run.stderr
