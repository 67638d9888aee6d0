"""Models and helpers for the tests of the steady state."""

import warnings

import pytest

import dsgec
from dsgec.errors import DsgecError, DsgecWarning
from dsgec.solve.steady import steady_state
from dsgec.solve.steady.plans import levels_of

RBC = """var y c k l;
varexo e;
parameters alpha beta delta psi;
alpha = 0.33;
beta = 0.99;
delta = 0.025; psi = 1.75;
model;
1/c = beta/c(+1)*(alpha*y(+1)/k + 1 - delta);
psi*c/(1 - l) = (1 - alpha)*y/l;
y = exp(e)*k(-1)^alpha*l^(1 - alpha);
c + k = y + (1 - delta)*k(-1);
end;
"""

BLOCK = """steady_state_model;
kl = (alpha/(1/beta - 1 + delta))^(1/(1 - alpha));
l = 1/3;
k = kl*l;
y = kl^alpha*l;
c = y - delta*k;
psi = (1 - alpha)*y*(1 - l)/(l*c);
end;
"""


def textbook_rbc(alpha=0.33, beta=0.99, delta=0.025, psi=1.75):
    capital_output = alpha / (1 / beta - 1 + delta)
    hours = (1 - alpha) / (1 - alpha + psi * (1 - delta * capital_output))
    y = capital_output ** (alpha / (1 - alpha)) * hours
    return {"y": y, "c": (1 - delta * capital_output) * y, "k": capital_output * y, "l": hours}


def solved(path, **settings):
    """The economy, the value of each name, and what was said."""
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always", DsgecWarning)
        economy = steady_state(dsgec.load(path, settings=settings)._setup())
    return economy, levels_of(economy), "\n".join(str(w.message.diagnosis) for w in heard)


def refused(path, **settings):
    with pytest.raises(DsgecError) as caught:
        solved(path, **settings)
    return caught.value.diagnoses[0]


def close(values, expected, digits=1e-11):
    return {name: values[name] for name in expected} == pytest.approx(expected, rel=digits, abs=1e-14)
