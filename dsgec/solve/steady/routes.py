"""Which way leads to a model's steady state. The algebra and the diagnoses are imported only when needed."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise

import numpy as np

from dsgec.errors import DsgecError, muted, note, warn
from dsgec.model.setup import Setup
from dsgec.model.steady_plan import numerical_plan
from dsgec.phrases import listed
from dsgec.solve.economy import Economy
from dsgec.solve.steady.external import external_file
from dsgec.solve.steady.given import acceptable, from_block, from_file, unchecked
from dsgec.solve.steady.guess import root_from
from dsgec.solve.steady.nearby import between, moved_to
from dsgec.solve.steady.plans import at_unknowns, in_logs, levels_of, planned, statics_of
from dsgec.solve.steady.problem import problem_of
from dsgec.solve.steady.statics import holds, value_of

_NONE = "no steady state was found"
_ROUGH = 1e-3  # a residual beside its terms, at values that the user gave
_MOST_HOMOTOPY_STEPS = 50  # each is cut shorter where it needs to be


def steady_state(setup: Setup) -> Economy:
    """The model at its verified steady state, or an error that says why there is none."""
    economy = _in_levels(setup)
    return in_logs(economy) if setup.option("loglinear") else economy


def steady_values(setup: Setup) -> tuple[dict[str, float], dict[str, float]]:
    """What a `steady` command leaves behind: the levels of variables and shocks, and the parameters."""
    economy = _in_levels(setup)
    structure = setup.structure
    levels = dict(zip(structure.variable_names, economy.steady.tolist(), strict=False))
    parameters = dict(zip(structure.parameter_names, economy.parameters.tolist(), strict=True))
    return {**setup.values, **levels}, parameters


def steady_state_if_any(setup: Setup) -> Economy | None:
    """The same as `steady_state`, with a shorter search, and None in place of a diagnosis."""
    try:
        with muted():
            economy = _in_levels(setup, quick=True)
            return in_logs(economy) if setup.option("loglinear") else economy
    except DsgecError:
        return None


def simplified(economy: Economy) -> Economy:
    """For an economy found from `initval`: the same root by a derived plan, which is far cheaper at each draw.

    It comes back unchanged if it has a plan of another kind, or if no derived plan gives the same root.
    """
    if economy.plan.gaps is not None or economy.external or problem_of(economy.setup.structure).is_linear:
        return economy
    from dsgec.solve.steady.derived import at_root

    found = at_root(economy.setup, levels_of(economy))
    if found is None or found.plan.gaps is None:
        return economy
    return in_logs(found) if economy.system.loglinear else found


def _in_levels(setup: Setup, quick: bool = False) -> Economy:
    if path := external_file(setup):
        economy = _judged(from_file(path, setup), path.name, quick)
    elif setup.structure.steady_state_block is not None:
        economy = _judged(from_block(setup), "steady_state_model", quick)
    else:
        economy = _by_homotopy(setup) or _solved(setup, quick)
    _check_dynamic_equations(economy)
    return economy


def _solved(setup: Setup, quick: bool) -> Economy:
    structure = setup.structure
    if structure.targets or not (setup.guessed or structure.linear or problem_of(structure).is_linear):
        return _derived(setup, quick)
    guess = planned(setup, numerical_plan(structure), setup.values)
    statics = statics_of(guess)
    if (root := root_from(statics, guess.unknowns)) is not None:
        return at_unknowns(guess, root)
    gaps = np.nan_to_num(abs(statics.residuals(guess.unknowns)), nan=np.inf, posinf=np.inf)
    if gaps.max() <= statics.tolerance and statics.null_spaces(guess.unknowns)[1].size:
        return _judged(guess, "the guess", quick)  # no step can do better, and Dynare takes it as it is
    if structure.linear or problem_of(structure).is_linear:
        from dsgec.solve.steady.failures import no_linear_steady_state

        raise DsgecError(_NONE) if quick else no_linear_steady_state(guess)
    economy = _derived(setup, quick)
    note(
        "the guess in initval leads to no steady state, so dsgec derived one from the equations",
        structure.static_equations[int(gaps.argmax())].position,
        details=[
            f"at the guess this equation is off by {gaps.max():.3g}"
            if gaps.max() < np.inf
            else "at the guess this equation has no value; a variable that initval leaves out is zero"
        ],
        help="`dsgec solve --steady-block` prints a block to use instead",
    )
    return economy


def _derived(setup: Setup, quick: bool) -> Economy:
    from dsgec.solve.steady.derived import from_equations

    found = from_equations(setup, quick)
    if isinstance(found, Economy):
        return found
    from dsgec.solve.steady.failures import no_steady_state

    raise DsgecError(_NONE) if quick else no_steady_state(setup, found)


def _by_homotopy(setup: Setup) -> Economy | None:
    """Follow the root from the starting values of `homotopy_setup`. None if there are none, or it gets lost."""
    if not setup.homotopy:
        return None
    starts = {step.name: step.start for step in setup.homotopy if step.name not in setup.pinned}

    def at(changes: dict[str, float]) -> Setup:
        parameters = {name: changes.get(name, value) for name, value in setup.parameters.items()}
        values = {name: changes.get(name, value) for name, value in setup.values.items()}
        return replace(setup, parameters=parameters, values=values)

    try:
        with muted():
            economy: Economy | None = _solved(at(starts), quick=True)
    except DsgecError:
        return None
    count = setup.option("homotopy_steps", 10)
    count = min(max(count, 10), _MOST_HOMOTOPY_STEPS) if isinstance(count, int) else 10
    singly = range(1, len(starts)) if setup.option("homotopy_mode") == 3 else ()
    corners = [at(starts), *(at(dict(list(starts.items())[done:])) for done in singly), setup]
    for first, last in pairwise(corners):
        for step in range(1, count + 1):
            economy = economy and moved_to(economy, between(first, last, step / count))
    if economy is None:
        note(
            "the homotopy lost the steady state on its way, so dsgec looks for it at the final values",
            setup.homotopy[0].position,
        )
    return economy


def _judged(economy: Economy, source: str, quick: bool) -> Economy:
    """Values that the user gave pass by Dynare's test, with a warning if they pass only because of their units."""
    if not acceptable(economy):
        from dsgec.solve.steady.contradictions import contradicted

        raise DsgecError(_NONE) if quick else contradicted(economy, source)
    statics, point = statics_of(economy), economy.steady[: economy.system.declared]
    if statics.verified(point, _ROUGH) is not None:
        return economy
    equations, gaps = economy.setup.structure.static_equations, abs(statics.residuals(point))
    rows = sorted(
        statics.misfits(np.where(abs(point) < 1e-8, 0.0, point), _ROUGH), key=lambda row: -gaps[row]
    )
    rows = rows or statics.misfits(point, _ROUGH)
    places = [equations[row].position for row in rows]
    if unchecked(economy.setup):
        lines = listed(sorted({place.line for place in places}))
        note(
            f"the values of {source} are used unchecked, as the file asks; they fail on line {lines}",
            places[0],
        )
    else:
        warn(
            f"the values of {source} pass the tolerance only because this equation's terms are small",
            places[0],
            details=[f"it is off by {gaps[rows[0]]:.3g}, which is more than a thousandth of its terms"],
            help="check the values in it; multiplying it through by a constant shows the mistake",
        )
    return economy


def _check_dynamic_equations(economy: Economy) -> None:
    structure = economy.setup.structure
    pairs = [
        pair
        for pair in zip(structure.equations, structure.static_equations, strict=True)
        if pair[0] is not pair[1]
    ]
    values = levels_of(economy) if pairs else {}
    for dynamic, static in pairs:
        tolerance, gap = statics_of(economy).tolerance, value_of(dynamic.residual, values)
        if not (abs(gap) <= tolerance or holds(dynamic.residual, values, np.inf, tolerance)):
            raise DsgecError(
                f"at the steady state of this [static] equation, its [dynamic] one is off by {abs(gap):.3g}",
                static.position,
                dynamic.position,
                help="a [static] equation may only choose among the steady states of the dynamic equations",
            )
