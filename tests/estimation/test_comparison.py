"""`dsgec compare` on normal means, whose evidence has a closed form."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import multivariate_normal

import dsgec

MODEL = """var y; varexo e; parameters mu; model(linear); y = mu + e; end; shocks; var e; stderr 1; end;
estimated_params; mu, normal_pdf, {mean}, 0.5; end; varobs y;"""
Y = np.random.default_rng(0).normal(0.4, 1, 30)


def evidence(mean, y):
    return multivariate_normal(np.full(len(y), mean), np.eye(len(y)) + 0.25).logpdf(y)


@pytest.fixture
def estimated(write_model):
    def estimate(name, mean, y=Y, **sample):
        path = write_model(MODEL.format(mean=mean), f"{name}.mod")
        return dsgec.load(path, data=pd.DataFrame({"y": y}), **sample).estimate(draws=0)

    return estimate


def test_factors_and_probabilities(cli, estimated):
    files = [estimated(name, mean).save(f"{name}.estimate.h5") for name, mean in (("low", 0), ("high", 1.5))]
    found = cli("compare", *files, "--odds", "1,3", "--json").json
    factor = evidence(1.5, Y) - evidence(0, Y)
    assert found["comparison"]["high"]["log_bayes_factor"] == pytest.approx(factor, abs=1e-4)
    assert found["comparison"]["low"]["probability"] == pytest.approx(1 / (1 + 3 * np.exp(factor)), abs=1e-4)
    assert found["estimates"]["mu"]["low"] == pytest.approx(Y.sum() / 34, abs=1e-4)


def test_evidence_given_a_training_sample(estimated):
    whole = [estimated("low", 0), estimated("high", 1.5)]
    training = [estimated("low", 0, last=10), estimated("high", 1.5, last=10)]
    found = dsgec.compare(*whole, training=training)["comparison"]["log_evidence"]
    assert found.tolist() == pytest.approx([evidence(m, Y) - evidence(m, Y[:10]) for m in (0, 1.5)], abs=1e-4)
    with pytest.raises(dsgec.DsgecError, match="different models"):
        dsgec.compare(*whole, training=training[::-1])


@pytest.mark.parametrize(
    ("change", "words"),
    [({"first": 2}, "1 to 30 in one, and 2 to 30"), ({"y": Y + 1e-4}, "values of y differ")],
)
def test_other_data_are_refused(estimated, change, words):
    with pytest.raises(dsgec.DsgecError, match=words):
        dsgec.compare(estimated("a", 0), estimated("b", 0, **change))


def test_a_calibration_that_changed_since_the_estimation_is_named(write_model):
    text = MODEL.format(mean=0).replace("parameters mu;", "parameters mu k; k = 1;").replace("+ e", "+ k*e")
    results = dsgec.load(write_model(text), data=pd.DataFrame({"y": Y})).estimate(draws=0)
    with pytest.warns(dsgec.DsgecWarning, match="k was 1 and is 2"):
        dsgec.load(write_model(text.replace("k = 1", "k = 2")), posterior=results).irf()
