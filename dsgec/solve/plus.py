"""Perturbation-plus (Den Haan and De Wind 2012): the exact equations for some periods, then the first-order rule."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from types import ModuleType
from typing import Any

import numpy as np

from dsgec import limits
from dsgec.arrays import Array, Indices, Matrix, Vector
from dsgec.compiler.derivatives import compiled_derivatives
from dsgec.errors import DsgecError, note
from dsgec.kernels import plus_tree as tree
from dsgec.language.expressions import Name
from dsgec.phrases import counted
from dsgec.solve.economy import Economy
from dsgec.solve.rule_variables import equations_with_leads, rule_variables
from dsgec.solve.solution import Choices, Problem, Solution

_INTERPRETED = 250  # times slower than compiled
_LOADING = 1e6  # microseconds, for numba and the compiled kernel


class Plus(Solution):
    """The exact scheme. Its cost grows as the number of nodes to the power of the steps."""

    fast = False
    model: ModuleType
    functions = (tree.workspace, tree.evaluate, tree.eliminate, *tree.LOOPS, tree.plus)

    def __init__(self, problem: Problem, choices: Choices) -> None:
        super().__init__(problem)
        economy, first, steps = self.economy, problem.first, choices.steps or 1
        self.label = f"{steps}-step perturbation-plus" + (", fast scheme" if self.fast else "")
        first.require_determinacy(self.label)
        self._choices = choices
        self.model = compiled_derivatives(economy.system, 1)
        quadrature = problem.distribution.quadrature(choices.nodes)
        count, leads = len(economy.steady), equations_with_leads(economy)
        terminal = np.full(count, -1)
        terminal[leads] = rule_variables(economy, choices.rule_variables)
        explicit = _explicit(economy, leads) if self.fast else np.full(count, -1)
        rows, slots = np.array(self.model.EQUATIONS), self._slots()
        wanted, leading = slots <= count + len(self.states), np.isin(rows, leads)
        entries = np.r_[np.flatnonzero(wanted & ~leading), np.flatnonzero(wanted & leading)]
        fields = (
            steps, self.fast, economy.steady, problem.sizes, problem.positive, 1 / problem.equation_sizes,
            self.states, first.transition, first.impact, economy.shock_means, economy.parameters,
            np.zeros(len(rows)), entries, int((wanted & ~leading).sum()), rows[entries], slots[entries], terminal,
            explicit, *quadrature,
        )  # fmt: skip
        # One layout for all models, so that the kernel is compiled once.
        self.rule = tree.TreeRule._make(x.copy() if isinstance(x, np.ndarray) else x for x in fields)
        self.cost = self._cost(len(quadrature.nodes), steps)
        self.piece = int(np.clip(2e5 / self.cost, 1, 2000))
        self._follow: Callable[..., None] = tree.follow
        self._followed: tuple[tree.TreeRule, Any] = self.rule, self.model.derivatives

    def _slots(self) -> Indices:
        """Where each derivative goes: the present, the residual and then the states are the columns of a system."""
        count = len(self.economy.steady)
        slots = np.full(3 * count + len(self.economy.shock_means) + 1, 2 * count + 1)  # shocks have no column
        slots[self.states] = count + 1 + np.arange(len(self.states))
        slots[count : 2 * count], slots[2 * count : 3 * count] = np.arange(count), -1 - np.arange(count)
        slots[-1] = count
        return slots[[columns[0] if columns else -1 for columns in self.model.COLUMNS]]

    def _cost(self, nodes: int, steps: int) -> float:
        count, entries = len(self.economy.steady), len(self.model.COLUMNS)
        branches = nodes + self.fast
        solves = sum(float(branches) ** min(depth, 50) for depth in range(min(steps, 1000) + 1))
        numbers = max(steps, 0 if self.fast else solves) * count * (len(self.states) + 5)
        cost = solves * (0.8 + 0.06 * entries + 0.0005 * count**3)
        if numbers > limits.TREE_NUMBERS or cost > 1e6 * limits.PLUS_SECONDS:
            raise DsgecError(
                f"{self.label} with {counted(nodes, 'node')} would solve the model about "
                f"10^{steps * math.log10(max(branches, 1)):.0f} times in each period, which is past the limit",
                help="ask for fewer --steps or --nodes, or use --method projection",
            )
        return cost

    def memory(self, deviations: Matrix) -> Matrix:
        return self.economy.steady[self.states, None] + deviations

    def expect(self, periods: int) -> None:
        seconds = periods * self.cost / 1e6
        work = f"{self.label} with {counted(len(self.rule.nodes), 'node')} would take about"
        if seconds > limits.PLUS_SECONDS:
            raise DsgecError(
                f"{work} {seconds / 86400:,.0f} days for {counted(periods, 'period')}, and the limit is one",
                help="ask for fewer --steps, --nodes or --periods, or use --method projection",
            )
        if seconds > 60:
            note(f"{work} {counted(round(seconds / 60), 'minute')} for {counted(periods, 'period')}")
        if self._follow is tree.follow and periods * self.cost * _INTERPRETED > _LOADING:
            from dsgec.kernels.plus_compiled import perturbation_plus

            self._follow, self._followed = perturbation_plus, self._taped()
            self.advance(np.zeros((len(self.states), 0)), np.zeros((len(self.rule.shock_means), 0, 0)))

    def _taped(self) -> tuple[tree.TreeRule, tuple[Indices, ...]]:
        """The rule for reading the derivatives off a tape, and the tape's operations by stage."""
        from dsgec.compiler.native import Tape, trace
        from dsgec.kernels.arithmetic import OPERATIONS

        tape, economy = Tape(), self.economy
        inputs = [tape.inputs(len(array)) for array in (*[economy.steady] * 3, economy.shock_means)]
        outputs = trace(self.model.derivatives, *inputs, economy.parameters, economy.steady)
        entries = np.array([tape.slot(outputs[entry]) for entry in self.rule.entries], np.int64)
        first, dated = set(tape.behind(entries[: self.rule.first_lead].tolist())), {x.slot for x in inputs[2]}
        stages: list[list[int]] = [[], [], []]
        for slot in filter(tape.steps.__contains__, tape.behind(entries.tolist())):
            name, *operands = tape.steps[slot]
            if dated.intersection(operands):
                dated.add(slot)
            stages[0 if slot in first else 1 + (slot in dated)] += [OPERATIONS.index(name), slot, *operands]
        rule = self.rule._replace(scratch=np.array(tape.values), entries=entries)
        return rule, tuple(np.array(stage, np.int64) for stage in stages)

    def one_step_further(self) -> Solution:
        return type(self)(self.problem, replace(self._choices, steps=self.rule.steps + 1))

    def advance(self, memory: Matrix, shocks: Array) -> tuple[Array, Array]:
        values = self._solved(tree.workspace(self._followed[0]), memory, shocks)
        return values, values[self.states]

    def _solved(self, work: Any, memory: Matrix, shocks: Array) -> Array:
        values = np.full((len(self.economy.steady), *shocks.shape[1:]), np.nan)
        with np.errstate(all="ignore"):
            self._follow(
                *self._followed,
                work,
                np.array(memory, order="C"),
                np.array(shocks, order="C"),
                values,
            )
        return values

    def failure(self, when: str, memory: Vector, shocks: Vector) -> DsgecError:
        system, work = self.economy.system, tree.workspace(self._followed[0])
        self._solved(work, memory[:, None], shocks[:, None, None])
        row, equation = work[-1][:2].tolist()
        ahead = 0
        while row > 1:
            row, ahead = (row - 2) // len(self.rule.nodes) + 1, ahead + 1
        names = [*(system.label(state, -1) for state in self.states), *system.shocks]
        point = [f"{name} = {value:.6g}" for name, value in zip(names, [*memory, *shocks], strict=True)]
        other = "plus" if self.fast else "pruned"
        ruled = ", ".join(system.variables[variable] for variable in self.rule.terminal if variable >= 0)
        return DsgecError(
            f"{self.label} finds no solution {when}: this equation cannot be met"
            + (f" at one of the nodes {counted(ahead, 'period')} ahead" if ahead else ""),
            system.equations[equation].position,
            details=["the period starts from " + ", ".join(point[:12]) + (", ..." if point[12:] else "")],
            help=f"try other --rule-variables than {ruled}, fewer --nodes, or --method {other}"
            if ruled
            else "",
        )


class FastPlus(Plus):
    """The fast scheme: each pass takes next period, and the expectation's part of this one, from the pass before."""

    fast = True


def _explicit(economy: Economy, leads: Indices) -> Indices:
    """For each equation with leads whose left side is a variable of this period, that variable."""
    system, explicit = economy.system, np.full(len(economy.steady), -1)
    for row in leads:
        left = system.equations[row].left
        if isinstance(left, Name) and not left.shift and left.name in system.variables:
            variable = system.variables.index(left.name)
            explicit[row] = -1 if variable in explicit else variable
    # Where the other equations fix such a variable, its own equation is really one for something else.
    present = economy.derivatives().present
    for row in np.flatnonzero(explicit >= 0):
        trial = present.copy()
        trial[row] = np.eye(len(trial))[explicit[row]]
        if np.linalg.matrix_rank(trial) < np.linalg.matrix_rank(present):
            explicit[row] = -1
        else:
            present = trial
    return explicit
