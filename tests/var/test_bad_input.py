"""Each fault in the data or the options is told by its cause."""

import numpy as np
import pytest

from dsgec import DsgecError, DsgecWarning, var

pytestmark = pytest.mark.filterwarnings("ignore::dsgec.DsgecWarning")


def with_gap(frame):
    return frame.assign(inflation=frame.inflation.where(frame.index != "1970Q2"))


FAULTS = [
    (lambda f: f[:12], "too short: 1966Q1 to 1968Q4 is 12 periods"),
    (with_gap, "inflation has no value in 1970Q2(.|\n)*--first 1970Q3 --last 2004Q4"),
    (lambda f: f.assign(inflation=2.0), "inflation never changes"),
    (
        lambda f: f.assign(real=f.interest_rate - f.inflation),
        r"collinear.*real\(-1\) is a combination of inflation\(-1\) and interest_rate\(-1\)",
    ),
    (
        lambda f: f.assign(ramp=np.arange(len(f))),
        r"collinear.*ramp\(-2\) is a combination of constant and ramp\(-1\)",
    ),
    (lambda f: f.assign(old=f.inflation.shift(3))[3:], r"collinear.*is a combination of inflation\(-3\)"),
]


@pytest.mark.parametrize("command", [var.fit, var.tvp, var.breaks])
@pytest.mark.parametrize(("spoil", "message"), FAULTS)
def test_bad_data(frame, command, spoil, message):
    with pytest.raises(DsgecError, match=message):
        command(spoil(frame), lags=3)


@pytest.mark.parametrize(
    ("command", "options", "message"),
    [
        (var.fit, {"variables": ["inflation", "inflation"]}, "inflation more than once"),
        (var.fit, {"variables": ["inflaton"]}, "did you mean inflation"),
        (var.fit, {"lags": 0}, "--lags must be a whole number, 1 or more"),
        (var.fit, {"lags": 10**9}, "the limit is 2,000"),
        (var.fit, {"lags": "evidence"}, "needs a prior"),
        (var.fit, {"lags": "bic", "max_lags": 50}, "too short(.|\n)*lower --max-lags"),
        (var.fit, {"tightness": 0.1}, "--tightness has no effect without --prior minnesota"),
        (var.fit, {"prior": "minnesota", "tightness": 0}, "--tightness must be a finite number above"),
        (var.fit, {"dummies": ["1966Q2"]}, "only serve as lags"),
        (var.fit, {"dummies": ["1970Q1"], "first": "1980Q1"}, "outside the sample"),
        (var.fit, {"dummies": ["1966Q1.."]}, "dummy 1966Q1.. is a combination of constant"),
        (var.fit, {"periods": 10**8}, "the limit is"),
        (var.tvp, {"rank": 22}, "--rank is 22, but the VAR has only 21 coefficients"),
        (var.tvp, {"rank": 3, "dof": 20}, "improper: --dof is 20"),
        (var.tvp, {"dof": 20.01}, "all but improper"),
        (var.tvp, {"scale": 0}, "improper: --scale is 0"),
        (var.tvp, {"training": 8}, "training sample is too short"),
        (var.tvp, {"training": 150}, "the sample is too short"),
        (var.tvp, {"dates": ["1970Q1"]}, "after its training sample the VAR runs from 1976Q3"),
        (var.tvp, {"multiplier": "inflation"}, "no effect without --instrument"),
        (var.tvp, {"rank": [1, 2], "dates": ["1990Q1"]}, "no effect without a single --rank"),
        (var.breaks, {"max_breaks": 9}, "room for 5 breaks"),
        (var.breaks, {"draws": 10}, "no test can reject"),
        (var.breaks, {"last": 24}, "too short for a break"),
    ],
)
def test_bad_options(frame, command, options, message):
    with pytest.raises(DsgecError, match=message):
        command(frame, **{"lags": 2, **options})


@pytest.mark.parametrize("command", [var.proxy, var.tvp])
@pytest.mark.parametrize(("value", "word"), [(0.0, "zero"), (np.nan, "missing"), (1.0, "the same")])
def test_an_instrument_that_never_moves(frame, command, value, word):
    with pytest.raises(DsgecError, match=f"the instrument z is {word} in every period"):
        command(frame.assign(z=value), lags=1, instrument="z")


def test_an_instrument_that_a_dummy_absorbs(frame):
    with pytest.raises(DsgecError, match="combination of the VAR's regressors"):
        var.proxy(frame.assign(z=1.0 * (frame.index == "1975Q2")), lags=1, instrument="z", dummies=["1975Q2"])


def test_a_multiplier_needs_a_share_unless_the_series_are_logs(frame):
    with pytest.raises(DsgecError, match="cannot tell the share(.|\n)*--share"):
        var.proxy(frame, lags=1, instrument="interest_rate", multiplier="inflation")


def test_a_pegged_series_has_no_likelihood_of_breaks(frame):
    with pytest.raises(DsgecError, match="fits interest_rate exactly"):
        var.breaks(frame.assign(interest_rate=frame.interest_rate.where(frame.index < "1998Q1", 0.1)), lags=1)


def test_an_explosive_var_gets_a_warning(frame):
    with pytest.warns(DsgecWarning, match="not stable"):
        var.fit(frame.assign(inflation=frame.inflation + 1.05 ** np.arange(len(frame))), lags=1, draws=0)
