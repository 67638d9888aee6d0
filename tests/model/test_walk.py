"""The values and options that each command sees."""

import math
from dataclasses import replace

import numpy as np
import pytest

from dsgec.errors import DsgecError, DsgecWarning
from dsgec.model.file import read_model
from dsgec.model.functions import evaluate
from dsgec.model.setup import Estimated

pytestmark = pytest.mark.filterwarnings("ignore::dsgec.errors.DsgecWarning")

MODEL = """
var x y; varexo e u; parameters a b c;
a = 0.5; b = 2*a; c = b + 1;
model; x = a*x(-1) + b + e; y = c*x + u; end;
"""


def exact(setup):
    a, b, c = setup.parameters.values()
    x = (b + setup.values["e"]) / (1 - a)
    return {"x": x, "y": c * x + setup.values["u"]}, setup.parameters


def test_each_command_sees_the_values_set_before_it(setups):
    first, second, last = setups(MODEL + "stoch_simul y; a = 0.9; check; set_param_value('b', 3)")
    assert (first.command.name, first.command.variables, last.command) == ("stoch_simul", ("y",), None)
    assert [(s.parameters["a"], s.parameters["b"]) for s in (first, second, last)] == [
        (0.5, 1),
        (0.9, 1),
        (0.9, 3),
    ]
    assert first.computed_from == {"b": {"a"}, "c": {"a", "b"}}


def test_a_parameter_is_traced_through_matlab_variables(setups):
    assert setups(MODEL + "half = a/2;\nc = half;")[-1].computed_from["c"] == {"a"}


def test_set_beats_every_assignment_and_later_ones_follow(setups):
    text = MODEL + "a = 0.1;\nset_param_value('a', 0.2)\nshocks; corr e, u = 0.5; var e = 9; var u = 4; end;"
    last = setups(text, a=0.25, stderr_e=0.1)[-1]
    assert last.parameters == {"a": 0.25, "b": 0.5, "c": 1.5}
    assert last.shock_covariance == pytest.approx(np.array([[0.01, 0.1], [0.1, 4]]))


def test_set_gives_what_matlab_would_have_computed(setups):
    assert setups(MODEL + "root = fzero('f', 1);\nc = 2*root;", root=4)[-1].parameters["c"] == 8


def test_set_beats_the_steady_state_block(setups):
    block = setups(MODEL + "steady_state_model; b = 4; x = b/(1 - a); y = c*x; end;", b=1)[-1].structure
    assert [assignment.name for assignment in block.steady_state_block] == ["x", "y"]


@pytest.mark.parametrize(
    ("name", "words"), [("aa", "did you mean a?"), ("e", "stderr_e"), ("x", "a variable")]
)
def test_set_refuses_a_name_that_would_change_nothing(setups, name, words):
    with pytest.raises(DsgecError) as error:
        setups(MODEL, **{name: 1})
    assert words in str(error.value)


def test_a_value_that_nothing_needs_may_be_missing(setups):
    last = setups(MODEL + "parameters unused never; unused = fzero('f', 1);")[-1]
    assert math.isnan(last.parameters["unused"]) and math.isnan(last.parameters["never"])


def test_a_matlab_loop_repeats_the_commands_in_it(setups):
    text = MODEL + "for value = [0.1 0.2 0.3]\n a = value;\n if value > 0.15\n stoch_simul;\n end\nend"
    assert [setup.parameters["a"] for setup in setups(text)[:-1]] == [0.2, 0.3]


def test_a_steady_state_waits_until_something_needs_it(setups):
    last = setups(MODEL + "initval; x = 1; end; steady; shocks; var e = a; end;")[-1]
    assert last.steadied and last.guessed and last.values["x"] == 1


def test_endval_starts_from_the_steady_state_before_it(setups):
    last = setups(MODEL + "steady; endval; e = 1; y = 2*x; end; steady;", exact)[-1]
    assert last.scenario.initial == {"x": 2, "y": 4, "e": 0, "u": 0}
    assert last.steadied and last.values == {"x": 2, "y": 4, "e": 1, "u": 0}


def test_a_steady_state_keeps_the_parameters_that_it_was_asked_with(setups):
    last = setups(MODEL + "steady; b = 10;", exact)[-1]
    assert not last.steadied and last.values["x"] == 2


def test_known_shocks_and_history(setups):
    scenario = setups(
        MODEL + "path = [7; 8];\nshocks; var e; periods 1:3, 5 6:7; values -1 (a) (path); end;"
        "mshocks; var u; periods 2; values 1.1; end; histval; x(0) = 1; x(-1) = b + 1; end;"
    )[-1].scenario
    assert [(s.name, s.first, s.last, s.value, s.multiplies) for s in scenario.shocks] == [
        *[("e", 1, 3, -1, False), ("e", 5, 5, 0.5, False), ("e", 6, 6, 7, False), ("e", 7, 7, 8, False)],
        ("u", 2, 2, 1.1, True),
    ]
    assert scenario.history == {("x", 0): 1, ("x", -1): 2}


def test_a_shock_after_the_setup_of_a_path_is_not_silently_dropped(setups):
    text = "perfect_foresight_setup(periods=9); shocks; var e; periods 1; values 1; end; perfect_foresight_solver;"
    with pytest.raises(DsgecError, match="Dynare ignores this"):
        setups(MODEL + text)[1].check_command()


def test_measurement_errors_and_correlations(setups):
    last = setups(MODEL + "shocks; var y = 4; var x; stderr 3; corr x, y = 0.5; end; varobs y x;")[-1]
    assert last.measurement_covariance.tolist() == [[4, 3], [3, 9]]
    assert last.correlations == {("y", "x"): 0.5}


def test_an_impossible_covariance_is_refused(setups):
    with pytest.raises(DsgecError, match="no random variables"):
        setups(MODEL + "shocks; var e = 1; var u = 1; var e, u = 2; end;")


def test_options_stay_in_force(setups):
    first, second, third, fourth, _ = setups(
        MODEL
        + "stoch_simul(ORDER=3, pruning, nograph, conditional_variance_decomposition=[1 4:6], irf_shocks=(e));"
        "options_.pruning = 0; options_.hp_filter = 2*800;\nstoch_simul(graph);"
        "estimation(datafile='d.csv', first_obs=1966Q1, xls_range=B2:D200); stoch_simul;"
    )
    assert (first.option("conditional_variance_decomposition"), first.option("irf_shocks")) == (
        (1, 4, 5, 6),
        ("e",),
    )
    assert [second.option(name) for name in ("order", "pruning", "nograph", "hp_filter")] == [
        3,
        None,
        None,
        1600,
    ]
    assert [third.option(name) for name in ("datafile", "first_obs", "xls_range")] == [
        "d.csv",
        "1966Q1",
        "B2:D200",
    ]
    assert fourth.option("order") == 1  # as Dynare's estimation leaves it


@pytest.mark.parametrize(
    "command", ["identification(ar=3)", "estimation(order=2)", "estimation(nobs=[80:90])"]
)
def test_what_is_not_built_stops_its_command_but_not_the_model(setups, command):
    setup, last = setups(f"{MODEL}{command};")
    last.check_command()
    with pytest.raises(DsgecError) as error:
        setup.check_command()
    assert error.value.diagnoses[0].places[0].line == 5


def test_what_is_passed_over_gets_one_note(setups):
    with pytest.warns(DsgecWarning) as notes:
        setups(
            MODEL + "write_latex_static_model; options_.verbosity = 0;\nstoch_simul(tex, dr=cycle_reduction);"
        )
    assert len(notes) == 1
    assert "write_latex_static_model, options_.verbosity, tex and dr" in str(notes[0].message)


def test_every_form_of_an_estimated_line(setups):
    last = setups(
        MODEL + "varobs y; estimated_params; a, BETA_PDF, 0.5, 0.1; b, 1, -inf, 2*c; stderr y;"
        "stderr e, 0.1, uniform_pdf, , , 0, 1, 0.3; corr e, u, , -1, 1, truncated_normal_pdf, 0, 1;"
        "dsge_prior_weight, uniform_pdf, , , 0, 2; c, 1; end;"
        "estimated_params_init(use_calibration); corr u, e, 0.2; end;"
        "estimated_params_bounds; a, 0.1, 0.9; end; estimated_params_remove; c; end;"
    )[-1]
    assert [replace(line, position=None) for line in last.estimated] == [
        Estimated("parameter", ("a",), None, None, 0.1, 0.9, "beta_pdf", 0.5, 0.1),
        Estimated("parameter", ("b",), None, 1, -math.inf, 4),
        Estimated("stderr", ("y",), None),
        Estimated("stderr", ("e",), None, 0.1, shape="uniform_pdf", third=0, fourth=1, scale=0.3),
        Estimated("corr", ("e", "u"), None, 0.2, -1, 1, "truncated_normal_pdf", 0, 1),
        Estimated("parameter", ("dsge_prior_weight",), None, shape="uniform_pdf", third=0, fourth=2),
    ]
    assert last.option("use_calibration") is True


def test_later_statements_build_on_adopted_estimates(write_model):
    walk = read_model(write_model(MODEL + "estimation; c = 10*a; shocks; var u = 9; end;")).walk(exact)
    setup = next(walk)
    walk.adopt(
        replace(setup, parameters={**setup.parameters, "a": 0.7}, shock_covariance=np.diag([4.0, 1.0]))
    )
    last = next(walk)
    assert (last.parameters["c"], last.shock_covariance.diagonal().tolist()) == (7, [4, 9])


def test_saved_parameters_and_steady_state_are_loaded(setups, tmp_path):
    (tmp_path / "saved.txt").write_text("a 0.25\nx 3\n\ne 1e-1\nAUX_ENDO_LAG_0_1 3\n", encoding="utf-8")
    last = setups(MODEL + "load_params_and_steady_state('saved.txt'); b = 4*a;")[-1]
    assert (last.parameters["b"], last.values["x"], last.values["e"]) == (1, 3, 0.1)


def test_groups_trends_and_forecast_paths(setups):
    last = setups(
        MODEL + "varobs y; observation_trends; y (a/2); end;"
        "shock_groups(name=two); supply = e; 'All of them' = e, u; end;"
        "conditional_forecast_paths; var y; periods 1:2 3; values 1 (b + 1); end;"
    )[-1]
    assert evaluate(last.observation_trends["y"], lambda name: last.parameters[name.name]) == 0.25
    assert last.shock_groups == {"two": {"supply": ("e",), "All of them": ("e", "u")}}
    assert [(path.first, path.last, path.value) for path in last.forecast_paths] == [(1, 2, 1), (3, 3, 2)]


def test_discrete_shocks_give_their_covariance(setups):
    last = setups(
        MODEL + "discrete_shocks; var e, u; values [-3 1; 1 (-1/3)]; probabilities 0.25 0.75;"
        "var x; values (-a) (a); transition [0.9 0.1; 0.2 0.8]; end;"
    )[-1]
    assert last.shock_covariance == pytest.approx(np.array([[3, -1], [-1, 1 / 3]]))
    chain = last.discrete_shocks[1]
    assert (chain.nodes.tolist(), chain.probabilities.tolist()) == ([[-0.5], [0.5]], [[0.9, 0.1], [0.2, 0.8]])
