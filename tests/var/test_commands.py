"""`dsgec var` from the command line, and its figures."""

import pytest

import dsgec
from dsgec.report import posterior, var_screens

FEW = ("--draws", 20, "--chains", 1, "--thin", 1, "--rank", 2, "--lags", 1)


def arguments(choices):
    flags = {
        f"--{name}": ",".join(v) if isinstance(v, list) else v
        for name, v in choices.items()
        if name != "data"
    }
    return [choices["data"], *(word for pair in flags.items() for word in pair)]


def drawn(path):
    return set(dsgec.plot(dsgec.open_results(path)))


def test_fit(cli, macro):
    run = cli(
        "var",
        "fit",
        macro["data"],
        "--variables",
        "inflation",
        "--lags",
        "bic",
        "--prior",
        "minnesota",
        "--no-plot",
    )
    assert run.status == 0
    assert "Log marginal likelihood" in run.stdout
    assert {"irf.inflation", "forecast"} <= drawn("results/us_macro.var_fit.h5")


def test_proxy(cli, fiscal):
    run = cli(
        "var", "proxy", *arguments(fiscal), "--lags", 4, "--multiplier", "output", "--draws", 30, "--json"
    )
    assert run.json["irf"]["tax"][0] == 1
    assert len(run.json["irf"]["output"]) == 20
    assert "weak instrument" in run.stderr
    assert drawn("results/us_fiscal.var_proxy.h5") == {"irf", "multiplier", "shock"}


def test_tvp(cli, fiscal):
    options = (*arguments(fiscal), *FEW, "--multiplier", "output", "--last", "1975Q4")
    document = cli("var", "tvp", *options, "--json", "-o", "run.h5").json
    assert document["irf"]["1975Q4"]["tax"][0] == 1
    assert not [name for name in document if name.startswith("draws")]
    assert {"components", "spectrum", "multiplier", "non_policy_covariance"} <= drawn("run.h5")
    assert "Convergence" in "".join(map(str, var_screens.tvp(dsgec.open_results("run.h5"))))


def test_a_grid_of_priors(cli, macro):
    run = cli("var", "tvp", *arguments(macro), *FEW, "--scale", "1e-4,1e-3", "--no-plot")
    assert "scale 0.001, dof 40, rank 2" in run.stdout
    assert drawn("results/us_macro.var_tvp.h5") == {"trace_by_prior"}
    assert cli("report", "results/us_macro.var_tvp.h5").status == 0


def test_the_chains_of_drifting_volatilities_are_drawn(cli, macro):
    assert cli("var", "tvp", *arguments(macro), *FEW, "--volatility", "--no-plot", "-o", "run.h5").status == 0
    _, figure = next(posterior.traces(dsgec.open_results("run.h5"), "posterior"))
    assert "volatilities_trace" in [panel.get_title() for panel in figure.axes]


def test_breaks(cli, macro):
    run = cli("var", "breaks", *arguments(macro), "--lags", 1, "--max-breaks", 2, "--draws", 39, "--no-plot")
    assert "The first period of each new regime" in run.stdout
    assert drawn("results/us_macro.var_breaks.h5") == {"breaks"}


@pytest.mark.parametrize(("options", "status"), [(("--lags", "many"), 2), (("--lags", 60), 1)])
def test_exit_status(cli, macro, options, status):
    run = cli("var", "fit", *arguments(macro), *options)
    assert (run.status, run.stdout) == (status, "")
