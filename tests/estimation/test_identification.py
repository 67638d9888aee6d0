"""`dsgec check` on models whose unidentified parameters can be read off their equations."""

import os
import re

import pytest

from dsgec.io.folders import shipped

MODEL = """var y z w; varexo e u; parameters a b c d rho m;
a = 0.5; b = 0.8; c = 0.3; d = 1; rho = {rho}; m = 1;
model(linear);
z = rho*z(-1) + e;
y = m + {equation};
w = d*y;
end;
shocks; var e; stderr 1; var u; stderr 0.5; end;
estimated_params;
{priors}
end;
varobs y;
"""


@pytest.mark.parametrize(
    ("equation", "estimated", "rho", "warnings"),
    [
        ("a*z + u", ["a", "rho", "m", "stderr u"], 0.7, []),
        ("a*b*z + u", ["a", "rho", "b"], 0.7, ["cannot tell a and b apart"]),
        (
            "a*z + c*u",
            ["a", "stderr e", "c", "stderr u"],
            0.7,
            ["a and stderr_e apart", "c and stderr_u apart"],
        ),
        ("a*z + u", ["a", "d"], 0.7, ["cannot identify d"]),
        ("a*z + u", ["a", "stderr u"], 1, []),  # a unit root
        ("a*z + u", ["a", "stderr u"], 0, ["cannot tell a and stderr_u apart"]),  # two white noises
        ("(b - 0.5)*a*z + b*u", ["a", "b"], 0.7, []),  # a has no effect at the start alone
    ],
)
def test_collinear_sets_are_named(cli, write_model, equation, estimated, rho, warnings):
    priors = "\n".join(f"{name}, gamma_pdf, 0.5, 0.1;" for name in estimated)
    found = cli("check", write_model(MODEL.format(equation=equation, priors=priors, rho=rho)), "--json").json
    assert found["checked"]["identification"] == "rank examined"
    assert len(found["warnings"]) == len(warnings)
    assert all(words in warning for words, warning in zip(warnings, found["warnings"], strict=True))


def test_smets_wouters_is_identified_and_nothing_is_written(cli):
    run = cli("check", shipped("models") / "smets_wouters_2007.mod")
    assert run.status == 0 and "No faults found" in run.stdout and "rank examined" in run.stdout
    assert os.listdir() == []


def test_faults_of_several_kinds_come_in_one_pass(cli, write_model):
    text = MODEL.format(equation="z + u", priors="a, beta_pdf, 0.5, 0.6;", rho=1.2)
    run = cli("check", write_model(text))
    assert run.status == 1 and "no stable solution" in run.stderr and "beta" in run.stderr


def test_what_acts_only_under_indeterminacy_is_identified_if_the_prior_reaches_it(cli, write_model):
    text = """var y; varexo e; parameters theta M idle; theta = 1.2; M = 0; idle = 1;
    model(linear); y = y(+1)/theta + e; end;
    sunspots; var zeta; zeta, e = M; end;
    shocks; var e; stderr 1; var zeta; stderr 0.2; end;
    estimated_params; theta, 1.2, {}, 3, gamma_pdf, 1.2, 0.5; M, normal_pdf, 0, 1; idle, normal_pdf, 0, 1;
    end; varobs y;"""
    for lowest, lost in ((0.1, ["idle"]), (1.05, ["theta", "M", "idle"])):
        warnings = cli("check", write_model(text.format(lowest)), "--json").json["warnings"]
        assert re.findall(r"cannot identify (\w+)", " ".join(warnings)) == lost
