"""The shipped models of four papers, against what the papers print and against Dynare."""

import json
import runpy
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import dsgec
from dsgec.io.folders import shipped

MODELS = shipped("models")
DYNARE = json.loads((Path(__file__).parents[1] / "fixtures/papers/dynare.json").read_text(encoding="utf-8"))


@cache
def model(name, **defines):
    return dsgec.load(MODELS / f"{name}.mod", defines=defines)


def table(text):
    return np.array([row.split() for row in text.strip().splitlines()], float)


# At 1, 4, 10 and 20 quarters: output growth, inflation and the interest rate, by shock.
MARTO_13 = table("""
     0.46 98.37 0.00 0.00 0.03  1.13
    34.58 41.44 0.00 0.02 0.00 23.96
    34.84 35.36 0.00 0.02 0.00 29.78
     1.67 97.24 0.00 0.00 0.04  1.05
    33.83 39.67 0.00 0.02 0.00 26.48
    50.85 41.85 0.00 0.01 0.00  7.28
     1.79 97.11 0.00 0.00 0.04  1.06
    33.19 41.31 0.00 0.02 0.00 25.48
    49.42 46.09 0.00 0.01 0.00  4.48
     1.83 97.07 0.00 0.00 0.04  1.06
    30.33 46.40 0.00 0.02 0.00 23.26
    42.19 54.24 0.00 0.01 0.00  3.56
""")
MARTO_14 = table("""
     0.09 98.89 0.00 0.00 0.04  0.97
    37.12 22.56 0.00 0.03 0.01 40.28
    42.71 26.72 0.00 0.03 0.01 30.53
     1.23 97.73 0.00 0.00 0.04  0.99
    35.47 22.09 0.00 0.03 0.01 42.40
    70.99 19.26 0.00 0.03 0.01  9.71
     1.27 97.69 0.00 0.00 0.04  0.99
    35.09 23.89 0.00 0.03 0.01 40.98
    76.27 16.51 0.00 0.02 0.01  7.19
     1.31 97.66 0.00 0.00 0.04  0.99
    35.00 24.14 0.00 0.03 0.01 40.83
    72.95 20.55 0.00 0.02 0.01  6.47
""")


@pytest.mark.parametrize(("mode", "printed"), [("7", MARTO_13), ("8", MARTO_14)])
def test_martos_variance_decompositions(mode, printed):
    found = model("marto_2013", table=mode).moments(
        horizons=[1, 4, 10, 20], variables=["output_growth", "inflation", "interest_rate"]
    )
    assert_allclose(found["conditional_variance_decomposition"], printed, rtol=0, atol=0.1)


def test_sweep_finds_where_martos_model_turns_indeterminate(cli):
    found = cli(
        "sweep", MODELS / "marto_2013.mod", "-D", "table=2", "--grid", "lambda=0:0.25:1", "--json"
    ).json
    assert list(found["determinacy"].values()) == ["unique"] * 3 + ["indeterminate"] * 2
    (boundary,) = found["boundaries"].values()
    assert 0.517 < boundary["lambda"] < 0.518


@cache
def schoder():
    solved = model("schoder_2016").solve()
    return pd.concat([solved["steady_state"], solved["parameters"]])


def test_schoders_steady_state_is_derived():
    text = model("schoder_2016").solve().model_text
    assert "targets;" in text and "steady_state_model" not in text and "initval" not in text
    found = schoder()[["tax_w", "mean_labour_force", "k", "y", "debt", "u"]]
    assert_allclose(found, [0.15638, 0.51063, 10, 1, 2.4, 0.091], rtol=0, atol=5e-6)
    assert schoder()["wealth"] == pytest.approx(28.88, abs=0.005)


@pytest.mark.parametrize(
    ("means", "effects", "from_wealth"),
    [
        ((0.18, 1.82, 0.79), (0.086, 0.531, 0.229), 0.00285),
        ((0.05, 0.49, 0.44), (0.024, 0.143, 0.128), 0.0033),
    ],
    ids=["specification 3", "specification 1"],
)
def test_schoders_propensities_at_the_posterior_means(means, effects, from_wealth):
    steady = schoder()
    ratios = (
        steady["c_rentier"] / steady["profits"],
        steady["invest"] / steady["y"],
        steady["invest"] / steady["r"],
    )
    assert_allclose(np.multiply(means, ratios), effects, rtol=0, atol=5e-4)
    assert (1 - means[0]) * steady["c_rentier"] / steady["wealth"] == pytest.approx(from_wealth, abs=5e-6)
    assert -3.74 * steady["g"] / steady["y"] == pytest.approx(-0.748)


def test_schoders_table_3_is_consistent_with_the_fitted_shock_sizes():
    # The seven series at one quarter, and the first four at four.
    printed = table("""
        78.87  0.16  0.12  8.31  0.00 12.38  0.16
        40.63  1.41  0.12 51.89  0.00  4.63  1.39
        24.25  0.00  0.69  2.55  0.00 72.51  0.00
        11.46  6.30 73.01  1.21  0.00  1.80  6.22
         0.05 50.31  0.00  0.01  0.00  0.01 49.62
         0.11  0.06  0.00  0.01  0.00  0.02 99.81
        38.74 20.95  0.06  4.08 30.01  6.08  0.08
        79.37  0.13  0.13  7.26  0.00 13.02  0.10
        46.36  1.11  0.06 45.90  0.00  5.68  0.89
        35.89  0.01  0.60  3.26  0.00 60.22  0.02
        13.63  3.11 76.64  1.25  0.00  2.24  3.13
    """)
    series = [
        "output",
        "consumption",
        "investment",
        "interest_rate",
        "inflation",
        "wage_inflation",
        "unemployment",
    ]
    found = model("schoder_2016").moments(horizons=[1, 4], variables=series)
    assert_allclose(found["conditional_variance_decomposition"][:11], printed, rtol=0, atol=0.5)


def test_the_dutch_levels_move_for_good_with_the_trends_alone():
    responses = model("lafourcade_de_wind").irf(periods=1500)["irf"]
    levels = responses.groupby(level="shock", sort=False).sum()
    for price in ("investment_inflation", "infl_c"):
        levels[price] -= levels["inflation"]
    loadings = {
        "output_growth": [1.923, -0.923, -0.333],
        "consumption_growth": [1.923, -0.493, -0.333],
        "investment_growth": [1.923, -1.923, -0.333],
        "wage_growth": [1.923, -0.923, 0],
        "employment_growth": [0, 0, -0.333],
        "investment_inflation": [0, 1, 0],
        "infl_c": [0, -0.43, 0],
    }
    trends, size = ["e_trend_technology", "e_trend_investment", "e_trend_labour"], 0.1
    assert_allclose(levels.loc[trends, list(loadings)].T / size, list(loadings.values()), rtol=0, atol=5e-4)
    assert_allclose(levels.drop(index=trends)[list(loadings)], 0, atol=1e-6)
    assert levels.loc["e_trend_euro", "euro_growth"] == pytest.approx(size)


def test_the_eurozone_block():
    dutch, block = model("lafourcade_de_wind"), ["euro_gap", "euro_infl", "r"]
    impact = dutch.irf(periods=1, variables=block, impulses=["e_policy"])["irf"].iloc[0] / 0.04
    assert_allclose(impact, [-0.6170, -0.1887, 0.8167], rtol=0, atol=5e-5)
    assert_allclose(dutch.moments(variables=block)["std"], [0.1503, 0.0470, 0.0622], rtol=0, atol=5e-5)


@pytest.mark.parametrize("misprint", [{"phi_y": -0.2}, {"transfer_rule": 5e-4}])
def test_the_dutch_model_has_no_stable_solution_as_printed(misprint):
    with pytest.raises(dsgec.DsgecError, match="no stable solution"):
        dsgec.load(MODELS / "lafourcade_de_wind.mod", settings=misprint).solve()


def test_the_hybrid_without_sticky_sectors_is_new_classical():
    path, shown = MODELS / "le_minford_wickens_2010.mod", {"variables": ["y", "infl", "r", "w"], "periods": 8}
    settings = {
        "weight_w": 0,
        "weight_p": 0,
        "sigma_c": 1.3952,
        "rule_smoothing": 0.81,
        "rule_inflation": 2.03,
    }
    classical = model(path.stem, classical="1").irf(**shown)["irf"]
    hybrid = dsgec.load(path, settings=settings).irf(**shown)["irf"]
    assert_allclose(hybrid.loc[classical.index], classical, atol=1e-9)


@pytest.mark.parametrize("case", DYNARE, ids=lambda case: f"{case['model']} {case['switch']}".strip())
def test_against_dynare(case):
    ours = model(case["model"], **({case["switch"]: "1"} if case["switch"] else {}))
    steady = pd.Series(case["steady_state"])
    assert_allclose(ours.solve()["steady_state"][steady.index], steady, atol=1e-9)
    theirs = pd.DataFrame(case["fifth_response"]).T
    responses = ours.irf(periods=5, order=1)["irf"].xs(5, level="period")
    assert_allclose(responses.loc[theirs.index, theirs.columns], theirs, atol=1e-8)
    found = ours.likelihood()
    assert found["log_likelihood"] == pytest.approx(case["log_likelihood"], rel=1e-8)
    assert found["log_prior"] == pytest.approx(case["log_prior"], abs=1e-6)


def test_the_data_are_what_their_script_makes():
    script = runpy.run_path(str(MODELS / "data" / "make.py"))
    made = {name: script["simulated"](*source) for name, *source in script["SIMULATED"]}
    for name, values in {"us_detrended.csv": script["detrended"](), **made}.items():
        stored = pd.read_csv(MODELS / "data" / name, encoding="utf-8")
        assert_allclose(stored[values.columns], values, rtol=0, atol=1e-6)
