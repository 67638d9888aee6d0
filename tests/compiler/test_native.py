"""A tape, replayed by the kernel, beside the generated module that it was traced from."""

import numpy as np

import dsgec
from dsgec.compiler.native import Tape, function_of, trace
from dsgec.estimation.taped import Outputs, calculation
from dsgec.kernels.stages import Workspace
from dsgec.kernels.views import held, zeros
from dsgec.model.functions import FUNCTIONS
from dsgec.model.one_period import one_period

TERMS = [
    *(
        f"{name}({', '.join(['a', 'b', 'a*a + 1'][:n])})"
        for name, (_, counts) in FUNCTIONS.items()
        for n in counts
    ),
    *(f"a {sign} b" for sign in ("+", "-", "*", "/", "^", "<", ">", "<=", ">=", "==", "!=")),
    *("-a^2", "2^a", "1/a", "0*log(a)"),
]


def replayed(tape, outputs, points):
    slots = held(tape.values)
    stage, arrays = calculation(tape, slots, {"all": Outputs.of(tape, outputs)})
    workspace = Workspace([stage], slots[:2], zeros(1), zeros(1))
    return np.array([workspace.evaluate(point) and arrays["all"].copy() for point in points])


def test_every_function_and_its_derivatives(write_model):
    names = [f"x{i}" for i in range(len(TERMS))]
    equations = "".join(f"{name} = ({term});\n" for name, term in zip(names, TERMS, strict=True))
    text = f"var {' '.join(names)}; varexo e; parameters a b; a = 1; b = 1; model; {equations} end;"
    structure = dsgec.load(write_model(text))._file.structure
    function = function_of(one_period(structure), [equation.right for equation in structure.equations])
    tape, still = Tape(), np.zeros(len(names))
    inputs = tape.inputs(2)
    outputs = trace(function, still, [0.0], inputs)

    def plain(points):
        with np.errstate(all="ignore"):
            return np.array([function(still, np.zeros(1), point) for point in points])

    points = np.array([[0.3, 0.7], [1.6, 0.4], [-0.5, 1.5], [0.5, 0.5], [0.0, -1.0], [np.nan, 1.0]])
    np.testing.assert_allclose(replayed(tape, outputs, points), plain(points), rtol=1e-14)
    gradients = tape.gradients(outputs, inputs)
    for place, step in enumerate(1e-6 * np.eye(2)):
        slopes = replayed(tape, [gradient.get(place, 0.0) for gradient in gradients], points[:2])
        differences = (plain(points[:2] + step) - plain(points[:2] - step)) / 2e-6
        defined = np.isfinite(differences)
        np.testing.assert_allclose(slopes[defined], differences[defined], atol=1e-8)


def test_what_repeats_or_is_constant_is_not_on_the_tape():
    tape = Tape()
    (x,) = tape.inputs(1)
    total = np.exp(x) * np.sqrt(4.0) + np.exp(x * 1 + 0)
    assert [step[0] for step in tape.steps.values()] == ["exp", "multiply", "add"]
    assert tape.behind([total.slot])[0] == x.slot
