"""Why a model has no unique stable solution, in the user's terms."""

from __future__ import annotations

from dsgec.errors import DsgecError, Position, muted
from dsgec.model.one_period import System
from dsgec.phrases import counted, listed
from dsgec.solve.economy import Economy
from dsgec.solve.pencil import Pencil
from dsgec.solve.remedies import Trials
from dsgec.solve.root_owners import Offence, dependent_sets, offences

_HEADLINES = {
    "indeterminate": "the model is indeterminate, with many stable solutions",
    "explosive": "the model has no stable solution",
    "rank failure": "the model has no unique stable solution, since its unstable roots are in the wrong equations",
}


def no_unique_solution(economy: Economy, pencil: Pencil, bound: float) -> DsgecError:
    """The verdict with the roots behind it, and changes that were tried and mend it."""
    with muted():
        trials = Trials(economy, bound)
        if pencil.verdict == "singular":
            return _singular(economy, trials)
        system = economy.system
        found = offences(economy.derivatives(), bound)
        advice, places = _advice(trials, found)
    if pencil.verdict == "indeterminate":
        needed = counted(pencil.stable - len(system.states), "sunspot")
        advice.append(f"If the indeterminacy is meant, declare {needed} in a `sunspots` block")
    unstable = counted(len(pencil.roots) - pencil.stable, "unstable root")
    places += [system.equations[offence.equations[0]].position for offence in found[:2]]
    return DsgecError(
        f"{_HEADLINES[pencil.verdict]}: {counted(len(system.forward), 'forward-looking variable')}, {unstable}",
        *_one_per_line(places or [system.structure.position]),
        details=[_described(offence, system, bound) for offence in found[:4]],
        help=".\n".join(advice),
    )


def _advice(trials: Trials, found: list[Offence]) -> tuple[list[str], list[Position | None]]:
    advice, places = [], []
    stock, parameters = trials.stocks(), trials.parameters(found)
    if stock:
        advice.append(stock.advice)
        places.append(stock.place)
    if parameters:
        nearest, *others = (remedy.advice for remedy in parameters)
        lead = "Or, with" if stock else "with"
        also = f", or for {listed(others, conjunction='or')}" if others and not stock else ""
        advice.append(
            f"{lead} the other parameters as they are, it has a unique solution for {nearest}{also}"
        )
        places += [] if stock else [remedy.place for remedy in parameters]
    alone = len(found) == 1 and len(found[0].equations) == 1
    if found and not stock and (alone or not parameters) and (timing := trials.timing(found[0].equations)):
        lead = "Or it may be" if parameters else "it may be"
        changes = listed((remedy.advice for remedy in timing), conjunction="or")
        advice.append(f"{lead} a slip in the timing: there is a unique solution with {changes}")
    fallback = (
        "no single change that was tried mends it. Check the dates in these equations: a stock that was chosen\n"
        "last period is x(-1), and only an expectation has x(+1)"
    )
    return advice or [fallback], places


def _described(offence: Offence, system: System, bound: float) -> str:
    root = offence.root
    digits = 4 if abs(abs(root) - 1) > 1e-3 else 8
    size = f"{abs(root):.{digits}g}"
    name = f"the pair of roots of modulus {size}" if root.imag else f"the root {root.real:.{digits}g}"
    owners = listed(dict.fromkeys(system.label(variable) for variable in offence.owners), most=5)
    effect = "it lets expectations wander" if abs(root) < bound else "nothing can offset it"
    side = "stable" if abs(root) < bound else "explosive"
    return f"{name} belongs to {owners}; it is {side}, and {effect}"


def _singular(economy: Economy, trials: Trials) -> DsgecError:
    system = economy.system
    equation_sets, variable_sets = dependent_sets(economy.derivatives())
    places = _one_per_line([system.equations[row].position for row in equation_sets[0]])
    lines = listed((place.line for place in places), most=12)
    if len(equation_sets[0]) == 1:
        cause = f"the equation on line {lines} is redundant: at the steady state it depends on no variable"
    elif len(places) == 2:
        cause = (
            f"the equations on lines {lines} say the same thing near the steady state, so one is redundant"
        )
    else:
        cause = f"the equations on lines {lines} are dependent: any one of them follows from the others"
    loose = listed(dict.fromkeys(system.label(variable) for variable in variable_sets[0]))
    details = [
        f"so nothing determines {loose}" + (": they can move together" if variable_sets[0][1:].size else "")
    ]
    if equation_sets[1:]:
        details.append(f"the model has {counted(len(equation_sets) - 1, 'more such set')} of equations")
    advice = "replace one of these equations by the condition that is missing"
    if len(places) > 2:
        advice += "; by Walras's law, one budget constraint or market can be left out"
    if zeros := trials.zeros()[:3]:
        causes = listed((remedy.advice for remedy in zeros), conjunction="or")
        advice = f"this comes from {causes}, and ends with another value. If that value is meant, {advice}"
    return DsgecError(cause, *places[:6], *(remedy.place for remedy in zeros), details=details, help=advice)


def _one_per_line(places: list[Position | None] | list[Position]) -> list[Position]:
    lines: dict[tuple[str, int], Position] = {}
    for place in filter(None, places):
        lines.setdefault((place.file, place.line), place)
    return list(lines.values())
