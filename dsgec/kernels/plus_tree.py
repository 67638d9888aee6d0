"""Perturbation-plus: Newton's method on the tree of the next few periods' shocks.

These functions need numpy alone. They run as they are in short simulations and in written modules, and
`plus_compiled` compiles them for long ones.

In each array of a tree, row 0 is last period, row 1 this period, and the periods after row i, one for each of Q
nodes, start at row Q (i - 1) + 2. The rows up to `inner` solve the model's equations in expectation. Those after
them, up to `free`, are terminal: their rule variables follow the first-order rule, and the equations without
leads give the rest. Any later rows are held fixed.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from dsgec.arrays import Array, Indices, Mask, Matrix, Vector


class TreeRule(NamedTuple):
    """The model, its first-order rule, and the nodes of an expectation."""

    steps: int
    fast: bool
    steady: Vector
    sizes: Vector  # of the variables
    positive: Mask  # those that the equations keep positive; before the terminal rows they move in logs
    scales: Vector  # the reciprocals of the equations' sizes
    states: Indices
    transition: Matrix
    impact: Matrix
    shock_means: Vector
    parameters: Vector
    scratch: Vector  # what `evaluate` writes in
    entries: Indices  # where it puts the derivatives that are needed
    first_lead: int  # where, among these, those of the equations with leads start
    rows: Indices  # the equation of each
    slots: Indices  # and its column in the linear system; -1 - i for the lead of variable i
    terminal: Indices  # for each equation with leads a rule variable, and -1 for the others
    explicit: Indices  # for each equation of the form x = (terms with leads) its x, and -1 for the others
    nodes: Matrix  # these six are a `Quadrature`
    weights: Vector
    pull: Matrix
    chains: Indices
    levels: Matrix
    odds: Array


def workspace(rule: TreeRule) -> tuple[Any, ...]:
    """The arrays that one period needs: those of the tree, and those that Newton's method writes in."""
    count, states, nodes = len(rule.steady), len(rule.states), len(rule.nodes)
    length = nodes + 2 if rule.fast else 1 + sum(nodes**depth for depth in range(rule.steps + 1))
    rows = length * (rule.steps + 1) if rule.fast else length
    return (
        np.zeros((rows, count)),  # given: the starting values and fixed rows, and at the end the solution
        np.zeros((rows, len(rule.shock_means))),  # shocks
        np.ones(rows),  # weights, given the row before
        np.zeros((3, length, count)),  # the values on trial, the last that were solved, and the steps
        np.zeros((length, count, 1 + states)),  # gains: a row's step is gains @ (1, the step of its states)
        np.zeros((count, count + 1 + states)),  # the linear system of one row
        rule.scratch.copy(),  # the model's derivatives
        np.zeros(len(rule.shock_means)),  # the shocks in levels
        np.zeros(count),  # targets for the explicit equations
        np.zeros(
            rule.steps + 3, np.int64
        ),  # the row and equation that fit worst, then the fast scheme's counters
    )


def evaluate(
    model: Any, stage: int, past: Vector, present: Vector, future: Vector, shocks: Vector, parameters: Vector,
    steady: Vector, out: Vector,
) -> None:  # fmt: skip
    """Stage 0 gives the derivatives of the equations without leads, 1 prepares the others, and 2 gives those."""
    if stage != 1:
        out[:] = model(past, present, future, shocks, parameters, steady)


def eliminate(system: Matrix, gains: Matrix) -> None:
    """From [A | B], gains = -inv(A) @ B."""
    try:
        gains[:] = -np.linalg.solve(system[:, : len(system)], system[:, len(system) :])
    except np.linalg.LinAlgError:
        gains[:] = np.nan


def linear_value(rule: TreeRule, variable: int, past: Vector, shocks: Vector, share: float) -> float:
    value = rule.steady[variable]
    for s in range(len(rule.states)):
        value += rule.transition[variable, s] * (past[rule.states[s]] - rule.steady[rule.states[s]])
    for e in range(len(shocks)):
        value += rule.impact[variable, e] * shocks[e] * share
    return value


def start(rule: TreeRule, past: Vector, shocks: Vector, values: Vector) -> None:
    """The first-order rule, in the logs of the positive variables, so that the equations have a value."""
    for i in range(len(values)):
        values[i] = 0.0
        for e in range(len(shocks)):
            values[i] += rule.impact[i, e] * shocks[e]
    for s in range(len(rule.states)):
        level, steady = past[rule.states[s]], rule.steady[rule.states[s]]
        moved = (
            steady * np.log(level / steady) if rule.positive[rule.states[s]] and level > 0 else level - steady
        )
        for i in range(len(values)):
            values[i] += rule.transition[i, s] * moved
    for i in range(len(values)):
        steady = rule.steady[i]
        values[i] = steady * np.exp(values[i] / steady) if rule.positive[i] else steady + values[i]


def branch(rule: TreeRule, present: Vector, shocks: Matrix, weights: Vector, first: int, alive: bool) -> None:
    """Set next period's shocks and their probabilities, in the rows from `first`."""
    for q in range(len(rule.nodes)):
        weight = rule.weights[q] if alive else 0.0
        for e in range(shocks.shape[1]):
            shocks[first + q, e] = rule.nodes[q, e]
        for c in range(len(rule.chains)):
            variable, low = rule.chains[c], 0
            for e in range(shocks.shape[1]):
                shocks[first + q, e] += rule.pull[e, variable] * (present[variable] - rule.steady[variable])
            while low + 2 < rule.levels.shape[1] and present[variable] > rule.levels[c, low + 1]:
                low += 1
            part = (present[variable] - rule.levels[c, low]) / (rule.levels[c, low + 1] - rule.levels[c, low])
            part = 0.0 if part < 1e-9 else 1.0 if part > 1 - 1e-9 else part
            weight *= (1 - part) * rule.odds[c, low, q] + part * rule.odds[c, low + 1, q]
        weights[first + q] = weight


def linearise(rule: TreeRule, model: Any, work: Any, base: int, inner: int, free: int, share: float) -> bool:
    """Find the gains of each row, from the last back to the first. False if an equation has no value."""
    _, shocks, weights, held, gains, system, derivatives, levels, targets, notes = work
    values, count, nodes, worst = held[0], len(rule.steady), len(rule.nodes), 0.0
    parameters, steady = rule.parameters, rule.steady
    for row in range(free, 0, -1):
        if weights[base + row] == 0.0:
            continue
        past, present = values[(row - 2) // nodes + 1], values[row]
        for e in range(len(levels)):
            levels[e] = rule.shock_means[e] + share * shocks[base + row, e]
        for i in range(count):
            for j in range(system.shape[1]):
                system[i, j] = 0.0
        for q in range(
            -1, nodes if row <= inner else 0
        ):  # the equations without leads, then the others by node
            after = nodes * (row - 1) + 2 + q if q >= 0 else row
            weight = weights[base + after] if q >= 0 else 1.0
            if weight == 0.0:
                continue
            for stage in range(0 if q < 0 else 2, 3 if q >= 0 else 2 if row <= inner else 1):
                evaluate(model, stage, past, present, values[after], levels, parameters, steady, derivatives)
            for k in range(0 if q < 0 else rule.first_lead, rule.first_lead if q < 0 else len(rule.rows)):
                i, slot = rule.rows[k], rule.slots[k]
                value = weight * derivatives[rule.entries[k]] * rule.scales[i]
                if slot >= 0:
                    system[i, slot] += value
                elif after <= free:
                    system[i, count] += value * gains[after, -1 - slot, 0]
                    for s in range(len(rule.states)):
                        system[i, rule.states[s]] += value * gains[after, -1 - slot, 1 + s]
        for i in range(count):
            variable = rule.terminal[i] if row > inner else rule.explicit[i]
            if variable >= 0:
                for j in range(system.shape[1]):
                    system[i, j] = 0.0
                if row > inner:
                    target = linear_value(rule, variable, past, shocks[base + row], share)
                    for s in range(len(rule.states)):
                        system[i, count + 1 + s] = -rule.transition[variable, s] / rule.sizes[variable]
                else:
                    target = share * targets[i] + (1 - share) * rule.steady[variable]
                system[i, variable] = 1 / rule.sizes[variable]
                system[i, count] = (present[variable] - target) / rule.sizes[variable]
            if not abs(system[i, count]) <= worst:
                worst, notes[0], notes[1] = abs(system[i, count]), row, i
                if not worst < np.inf:
                    return False
        eliminate(system, gains[row])
    return True


def newton(rule: TreeRule, model: Any, work: Any, base: int, inner: int, free: int, share: float) -> bool:
    """Give up as soon as a step is no shorter than the one before, since a wandering search finds false roots."""
    weights, values, steps, gains, before = work[2], work[3][0], work[3][2], work[4], np.inf
    for _ in range(25):
        if not linearise(rule, model, work, base, inner, free, share):
            return False
        length, close = 0.0, True
        for row in range(1, free + 1):
            if weights[base + row] != 0.0:
                parent = (row - 2) // len(rule.nodes) + 1
                for i in range(len(rule.steady)):
                    step = gains[row, i, 0]
                    for s in range(len(rule.states)):
                        step += gains[row, i, 1 + s] * steps[parent, rule.states[s]]
                    steps[row, i] = step
                    if rule.positive[i] and row <= inner:
                        step /= values[row, i]
                        values[row, i] *= np.exp(step)
                        close = close and abs(step) <= 1e-7
                    else:
                        values[row, i] += step
                        step /= rule.sizes[i]
                        close = close and abs(step) <= 1e-7 * (abs(values[row, i]) / rule.sizes[i] + 1e-4)
                    length += step * step
        if close or length < 1e-24:
            return length < np.inf
        if not length < before:
            return False
        before = length
    return False


def settle(rule: TreeRule, model: Any, work: Any, base: int, inner: int, free: int, total: int) -> bool:
    """Solve the tree that starts at row `base`, from its given values.

    If that fails, shrink the distance of the past and the shocks from the steady state to a share at which it
    works, and follow the solution back out.
    """
    given, values, solved = work[0], work[3][0], work[3][1]
    reached, share = 0.0, 1.0
    for _ in range(500):
        for row in range(total + 1):
            for i in range(len(rule.steady)):
                value, steady = given[base + row, i], rule.steady[i]
                if reached and 1 <= row <= free:
                    value = solved[row, i]
                elif share < 1.0 and rule.positive[i] and value > 0:
                    value = steady * np.exp(share * np.log(value / steady))
                elif share < 1.0:
                    value = steady + share * (value - steady)
                values[row, i] = value
        if not newton(rule, model, work, base, inner, free, share):
            share = (reached + share) / 2
            if share - reached < 1e-13:
                break
        elif share < 1.0:
            for row in range(1, free + 1):
                for i in range(len(rule.steady)):
                    solved[row, i] = values[row, i]
            reached, share = share, min(3 * share - 2 * reached, 1.0)
        else:
            for i in range(len(rule.steady)):
                given[base + 1, i] = values[1, i]
            return True
    return False


def exact(rule: TreeRule, model: Any, work: Any, base: int, steps: int) -> bool:
    """Solve all periods of the tree together, from the first-order rule's values."""
    given, shocks, weights, nodes, inner = work[0], work[1], work[2], len(rule.nodes), 0
    for _ in range(steps):
        inner = inner * nodes + 1
    for row in range(1, inner * nodes + 2):
        start(rule, given[base + (row - 2) // nodes + 1], shocks[base + row], given[base + row])
        if row <= inner:
            branch(rule, given[row], shocks, weights, nodes * (row - 1) + 2, weights[row] != 0.0)
    return settle(rule, model, work, base, inner, inner * nodes + 1, inner * nodes + 1)


def one_pass(rule: TreeRule, model: Any, work: Any, base: int) -> bool:
    """Solve this period for fixed values of the next. An explicit equation takes its whole right side as fixed."""
    given, shocks, weights, _, _, _, derivatives, levels, targets, _ = work
    for e in range(len(levels)):
        levels[e] = rule.shock_means[e] + shocks[base + 1, e]
    for i in range(len(targets)):
        targets[i] = given[base + 1, rule.explicit[i]]
    past, present, parameters = given[base], given[base + 1], rule.parameters
    for after in range(base + 2, base + 2 + len(rule.nodes)):
        if weights[after] != 0.0:
            for stage in range(3):
                evaluate(
                    model, stage, past, present, given[after], levels, parameters, rule.steady, derivatives
                )
            for k in range(rule.first_lead, len(rule.rows)):
                if rule.slots[k] == len(targets):
                    targets[rule.rows[k]] -= weights[after] * derivatives[rule.entries[k]]
    return settle(rule, model, work, base, 1, 1, 1 + len(rule.nodes))


def by_passes(rule: TreeRule, model: Any, work: Any) -> bool:
    """The fast scheme: pass j asks pass j - 1 for this period, and then for the next one at each node.

    Each pass has a tree of one period, after that of the pass that asks, and a count of what it has asked for.
    """
    given, shocks, weights, asked = work[0], work[1], work[2], work[9][2:]
    length, depth = len(rule.nodes) + 2, 0
    asked[0] = 0
    while True:
        base = depth * length
        if depth < rule.steps and asked[depth] < length - 1:
            asked[depth] += 1
            row = base + asked[depth]
            if row == base + 2:
                branch(rule, given[base + 1], shocks, weights, row, True)
            if weights[row] != 0.0:
                for i in range(len(rule.steady)):
                    given[base + length, i] = given[min(row - 1, base + 1), i]
                for e in range(shocks.shape[1]):
                    shocks[base + length + 1, e] = shocks[row, e]
                depth += 1
                asked[depth] = 0
        elif not (
            one_pass(rule, model, work, base) if depth < rule.steps else exact(rule, model, work, base, 0)
        ):
            return False
        elif depth == 0:
            return True
        else:
            depth -= 1
            for i in range(len(rule.steady)):
                given[depth * length + asked[depth], i] = given[base + 1, i]


def follow(rule: TreeRule, model: Any, work: Any, memory: Matrix, shocks: Array, values: Array) -> None:
    """Fill `values` (variables x periods x paths), each path until a period has no solution."""
    given = work[0]
    for path in range(shocks.shape[2]):
        for period in range(shocks.shape[1]):
            for s in range(len(rule.states)):
                given[0, rule.states[s]] = (
                    values[rule.states[s], period - 1, path] if period else memory[s, path]
                )
            for e in range(len(shocks)):
                work[1][1, e] = shocks[e, period, path]
            if not (by_passes(rule, model, work) if rule.fast else exact(rule, model, work, 0, rule.steps)):
                break
            for i in range(len(values)):
                values[i, period, path] = given[1, i]


def plus(rule: TreeRule, model: Any, memory: Matrix, shocks: Array) -> tuple[Array, Array]:
    """The memory is the states. From a period that has no solution, a path is NaN."""
    values = np.full((len(rule.steady), *shocks.shape[1:]), np.nan)
    follow(rule, model, workspace(rule), memory, shocks, values)
    return values, values[rule.states]


# Those that numba can compile as they are.
LOOPS = (linear_value, start, branch, linearise, newton, settle, exact, one_pass, by_passes, follow)
