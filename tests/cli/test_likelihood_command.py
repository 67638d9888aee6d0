"""`dsgec likelihood`: its numbers, its options and its diagnoses."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.io import savemat

import dsgec

MODEL = """var x y;
varexo e u;
parameters rho half;
rho = 0.5; half = 0.5;
model(linear);
x = rho*x(-1) + e;
y = half*x + u;
end;
shocks; var e; stderr 1; var u; stderr 2; end;
estimated_params;
rho, beta_pdf, 0.6, 0.1;
stderr u, gamma_pdf, 1.5, 0.5;
end;
varobs x y;
estimation(datafile='data.csv');
"""
DATES = [f"{2000 + t // 4}Q{t % 4 + 1}" for t in range(12)]
DATA = pd.DataFrame(np.random.default_rng(0).normal(size=(12, 2)), DATES, ["x", "y"]).rename_axis("date")


def closed_form(rho=0.6, sd=1.5, data=DATA):
    x, y = data.to_numpy().T
    first = stats.norm.logpdf(x[0], 0, (1 - rho**2) ** -0.5)
    return first + stats.norm.logpdf(x[1:], rho * x[:-1]).sum() + stats.norm.logpdf(y, 0.5 * x, sd).sum()


@pytest.fixture
def run(cli, write_model, tmp_path):
    DATA.to_csv(tmp_path / "data.csv")

    def likelihood(*arguments, options="", changes=()):
        text = MODEL.replace("'data.csv'", f"'data.csv', {options}" if options else "'data.csv'")
        for old, new in dict(changes).items():
            assert old in text
            text = text.replace(old, new)
        return cli("likelihood", write_model(text, "m.mod"), *arguments)

    return likelihood


def test_it_evaluates_at_the_prior_means(run):
    found = run("--json").json
    assert found["log_likelihood"] == pytest.approx(closed_form(), rel=1e-12)
    assert found["log_prior"] == pytest.approx(
        stats.beta.logpdf(0.6, 13.8, 9.2) + stats.gamma.logpdf(1.5, 9, scale=1 / 6)
    )
    shown = run().stdout
    assert "2000Q1 to 2002Q4" in shown
    assert f"{closed_form():.4f}" in shown


@pytest.mark.parametrize(
    ("options", "flags"),
    [
        ("first_obs=3, nobs=6", ()),
        ("first_obs=2000Q3, nobs=6", ()),
        ("first_obs=5, nobs=2", ("--first", "2000Q3", "--last", "2001Q4")),
        ("nobs=6", ("--first", "3")),
    ],
)
def test_the_sample_by_rows_or_dates(run, options, flags):
    value = run("--json", *flags, options=options).json["log_likelihood"]
    assert value == pytest.approx(closed_form(data=DATA[2:8]), rel=1e-12)


def test_data_from_a_frame_and_from_a_range_of_a_sheet(run, write_model, tmp_path):
    assert dsgec.load(write_model(MODEL), data=2 * DATA).likelihood()["log_likelihood"] == pytest.approx(
        closed_form(data=2 * DATA)
    )
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        (3 * DATA).to_excel(book, sheet_name="other")
        DATA.to_excel(book, sheet_name="wanted")
    changes = {"'data.csv'": "'book.xlsx', xls_sheet=wanted, xls_range=B1:C9"}
    assert run("--json", changes=changes).json["log_likelihood"] == pytest.approx(closed_form(data=DATA[:8]))


def test_set_takes_a_parameter_out_of_the_estimation(run):
    done = run("--json", "--set", "rho=0.2")
    assert done.json["log_likelihood"] == pytest.approx(closed_form(rho=0.2))
    assert list(done.json["start"]) == ["stderr_u"]
    assert "not estimated" in done.stderr


def test_without_priors_there_is_no_log_prior(run):
    found = run("--json", changes={"beta_pdf, 0.6, 0.1": "0.3", "gamma_pdf, 1.5, 0.5": "1.1, 0, 5"}).json
    assert (found["log_likelihood"], found["log_prior"]) == (pytest.approx(closed_form(0.3, 1.1)), None)


def test_dynares_mode_file_is_read_by_name_or_else_in_its_order(run, tmp_path):
    savemat(
        tmp_path / "named.mat", {"xparam1": [0.3, 1.1], "parameter_names": np.array(["rho", "u"], object)}
    )
    savemat(tmp_path / "bare.mat", {"xparam1": [1.1, 0.3]})
    for name in ("named", "'bare.mat'"):
        assert run("--json", options=f"mode_file={name}").json["log_likelihood"] == pytest.approx(
            closed_form(0.3, 1.1)
        )


@pytest.mark.parametrize(
    ("options", "changes", "message"),
    [
        (
            "",
            {"half*x + u": "half*x", "stderr u, gamma_pdf, 1.5, 0.5;": "", "stderr 2": "stderr 0"},
            "2 observables, but only 1 shock",
        ),
        (
            "use_univariate_filters_if_singularity_is_detected=0",
            {"half*x + u": "half*x", "+ e;": "+ e + u;"},
            "knows y exactly",
        ),
        ("", {"rho*x(-1)": "x(-1)"}, "add diffuse_filter"),
        ("", {"rho*x(-1)": "2*x(-1)"}, "no stable solution"),
        ("", {"rho, beta_pdf": "rho, 0.9, 0, 0.8, beta_pdf"}, "rho starts at 0.9"),
        ("", {"rho, beta_pdf, 0.6, 0.1": "rho, 0.5"}, "rho has no prior"),
        ("", {"varobs x y;": ""}, "varobs"),
        ("prefilter=1", {"+ e;": "+ e + 1;"}, "steady state is not zero"),
        ("first_obs=5, nobs=10", {}, "nobs can be 8 at most"),
        ("presample=12", {}, "leaves nothing"),
        ("lik_init=4", {}, "lik_init=4"),
        ("lik_init=2, diffuse_filter", {}, "contradicts"),
        ("mode_file=absent", {}, "no mode file"),
    ],
)
def test_a_fault_is_named(run, options, changes, message):
    done = run(options=options, changes=changes)
    assert done.status == 1
    assert message in done.stderr
    assert "m.mod:" in done.stderr


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"half = 0.5": "half = rho"}, "half was computed once from rho"),
        ({"rho*x(-1)": "0.5*x(-1)"}, "does not depend on rho"),
        ({"half*x + u": "half*x + u + 50"}, "but 50 in the model"),
        ({"half*x + u": "80*(half*x + u)"}, "but 130 in the model at the starting values"),
        (
            {"half*x + u": "(half*x + u)/50", "'data.csv'": "'data.csv', lik_init=2"},
            "but 0.0325 in the model",
        ),
        ({"half*x + u": "half*x", "+ e;": "+ e + u;"}, "leaves out those 12 observations"),
    ],
)
def test_a_doubtful_number_comes_with_a_warning(run, changes, message):
    done = run("--json", changes=changes)
    assert np.isfinite(done.json["log_likelihood"])
    assert message in done.stderr


@pytest.mark.parametrize(("in_data", "in_model"), [(4, 1), (1, 4), (1, 1), (4, 4)])
def test_a_rate_a_year_against_a_rate_a_quarter(run, tmp_path, in_data, in_model):
    """The spread grows with the mean, so the gap is never many of the larger standard deviations."""
    y = in_data * (1 + 0.4 * (DATA.y - DATA.y.mean()))
    DATA.assign(y=y).to_csv(tmp_path / "data.csv")
    found = run(changes={"half*x + u": f"{in_model}*(1 + 0.3*u)"})
    assert found.status == 0 and ("a rate a year" in found.stderr) == (in_data != in_model)
