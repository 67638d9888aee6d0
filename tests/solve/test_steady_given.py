"""A file's own guess, block or function keeps Dynare's meaning, and is verified."""

import json
from pathlib import Path

import numpy as np
import pytest

from dsgec.solve.newton import shortest_step
from dsgec.solve.steady import moved, simplified
from dsgec.solve.steady.blocks import blocks
from dsgec.solve.steady.plans import levels_of
from tests.solve.steady_models import BLOCK, RBC, close, refused, solved, textbook_rbc

RECORDED = json.loads((Path(__file__).parents[1] / "fixtures/steady/dynare.json").read_text(encoding="utf-8"))
GUESS = "initval; y = 1; c = 0.5; k = 5; l = 0.4; end;"
FUNCTION = """
def steady_state(p):
    kl = (p.alpha / (1 / p.beta - 1 + p["delta"])) ** (1 / (1 - p.alpha))
    l = 0.25
    k, y = kl * l, kl**p.alpha * l
    c = y - p.delta * k
    psi = (1 - p.alpha) * y * (1 - l) / (l * c)
    return locals()
"""


@pytest.mark.parametrize("case", RECORDED, ids=range(len(RECORDED)))
def test_the_root_is_the_one_that_dynare_reaches(write_model, case):
    economy, _, said = solved(write_model(case["text"]))
    assert economy.steady[: economy.system.declared] == pytest.approx(case["steady"], abs=1e-4)
    assert not said


def test_a_guess_is_polished_to_rounding_error(write_model):
    assert close(solved(write_model(RBC + GUESS))[1], textbook_rbc(), 1e-13)


def test_a_guess_has_a_derived_plan_for_estimation_which_follows_the_parameters(write_model):
    economy = simplified(solved(write_model(RBC + GUESS))[0])
    assert economy.plan.unknowns == ()
    assert close(levels_of(moved(economy, {"alpha": 0.4})), textbook_rbc(alpha=0.4))


def test_a_root_is_followed_to_distant_parameters_or_lost_quietly(write_model):
    economy = solved(write_model(RBC + GUESS))[0]
    assert close(levels_of(moved(economy, {"beta": 0.8, "psi": 6.0})), textbook_rbc(beta=0.8, psi=6.0))
    assert moved(economy, {"beta": 1.2}) is None


def test_a_useless_guess_gives_way_to_the_equations_with_a_note(write_model):
    _, values, said = solved(write_model(RBC + "initval; k = 10; end;"))
    assert close(values, textbook_rbc())
    assert said.startswith("note: the guess in initval leads to no steady state")


def test_small_residuals_in_large_units_do_not_stop_the_search(write_model):
    text = "var c; model; c^(-3) = 1e-15*c(-1)^(-0.5); end; initval; c = 1000; end;"
    assert close(solved(write_model(text))[1], {"c": 1e6})


@pytest.mark.parametrize("equation", ["x = x(-1) + 1/x(-1)", "exp(-x) = 0.5*exp(-x(+1))", "1/x = 0.97/x(+1)"])
def test_a_variable_that_runs_away_is_no_steady_state(write_model, equation):
    assert (
        "no steady state"
        in refused(write_model(f"var x; model; {equation}; end; initval; x = 1; end;")).message
    )


def test_a_block_that_passes_only_by_its_units_gets_a_warning(write_model):
    text = "var c; model; c^(-2) = 2e-8*c(-1)^(-1); end; steady_state_model; c = 1e6; end;"
    assert solved(write_model(text))[2].startswith("warning: the values of steady_state_model pass")


def test_a_block_sets_parameters(write_model):
    _, values, said = solved(write_model(RBC + BLOCK))
    assert close(values, textbook_rbc(psi=values["psi"])) and values["l"] == 1 / 3 and not said


def test_tolf_and_nocheck_relax_the_test_of_a_block(write_model):
    text = "var x; model; x = 0.5*x(-1) + 1; end; steady_state_model; x = 2.001; end;"
    assert "x = 2," in refused(write_model(text)).message
    assert solved(write_model(text + "steady(tolf=1e-2); stoch_simul;"))[1]["x"] == 2.001
    _, values, said = solved(write_model(text.replace("2.001", "5") + "steady(nocheck); stoch_simul;"))
    assert values["x"] == 5 and "unchecked" in said


def test_a_static_equation_chooses_but_may_not_contradict(write_model):
    text = "var x; model;\n[dynamic] x = {}*x(-1);\n[static] x = 3;\nend;"
    assert solved(write_model(text.format(1)))[1]["x"] == 3
    assert [place.line for place in refused(write_model(text.format(0.5))).places] == [3, 2]


def test_homotopy_keeps_to_the_branch_that_it_starts_on(write_model):
    text = "var x; parameters a; a = 0; model; (x - a)*(x(-1) - a + 2) = 0; end; initval; x = 0.1; end;"
    assert close(solved(write_model(text), a=6)[1], {"x": 4})
    steps = "homotopy_setup; a, 0, 6; end; steady(homotopy_mode=1, homotopy_steps=20); stoch_simul;"
    assert close(solved(write_model(text + steps))[1], {"x": 6})


def test_a_python_file_gives_the_steady_state_and_parameters(write_model):
    path = write_model(RBC, "rbc.mod")
    write_model("% MATLAB", "rbc_steadystate.m")
    fault = refused(path)
    assert "rbc_steadystate.m" in fault.message and "rbc_steadystate.py" in fault.help and fault.places
    write_model(FUNCTION, "rbc_steadystate.py")
    economy, values, _ = solved(path)
    assert economy.external and close(values, textbook_rbc(psi=values["psi"])) and values["l"] == 0.25
    other = levels_of(moved(economy, {"alpha": 0.25}))
    assert close(other, textbook_rbc(alpha=0.25, psi=other["psi"])) and other["psi"] != values["psi"]


@pytest.mark.parametrize(
    ("old", "new", "words", "line"),
    [
        ("p.beta", "p.bta", "did you mean beta", 3),
        ("l = 0.25", "l = 0.25 +", "SyntaxError", 4),
        ("l = 0.25", "l = 0.25j", "no real number", 2),
        ("return locals()", "pass", "not a dict", 2),
        ("y - p.delta * k", "y", "the equations give", 11),
    ],
)
def test_a_fault_in_the_python_file_is_named(write_model, old, new, words, line):
    write_model(FUNCTION.replace(old, new), "rbc_steadystate.py")
    fault = refused(write_model(RBC, "rbc.mod"))
    assert words in fault.describe() and fault.places[0].line == line


def test_a_large_model_is_solved_sparsely(write_model):
    count = 160
    equations = "".join(f"x{i}^2 = 2 + x{(i + 1) % count}(-1);" for i in range(count))
    guesses = "".join(f"x{i} = {3 + i % 7};" for i in range(count))
    text = f"var {' '.join(f'x{i}' for i in range(count))}; model; {equations} end; initval; {guesses} end;"
    assert solved(write_model(text))[0].steady == pytest.approx(2, rel=1e-14)


def test_the_shortest_step_of_a_large_singular_system_is_the_pseudoinverse_s():
    from scipy.sparse import diags_array

    slopes = np.arange(700.0) % 5
    step, regular = shortest_step(diags_array(slopes).tocsr(), -(slopes**2))
    assert not regular and step == pytest.approx(slopes)


def test_blocks_need_only_earlier_ones():
    random = np.random.default_rng(0)
    for _ in range(50):
        incidence = [sorted(set(random.integers(8, size=random.integers(0, 4)).tolist())) for _ in range(8)]
        found, known = blocks(incidence, 8), set()
        for block in found:
            known |= set(block.columns)
            assert all(known.issuperset(incidence[row]) for row in block.rows)
        assert sorted(row for block in found for row in block.rows) == list(range(8))
        assert sorted(column for block in found for column in block.columns) == list(range(8))
