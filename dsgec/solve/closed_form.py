"""The exact solution that a file's `closed_form` block gives, for the other methods to be measured against."""

from __future__ import annotations

import numpy as np

from dsgec.arrays import Array, Matrix, Vector
from dsgec.compiler.measures import closed_form
from dsgec.errors import DsgecError
from dsgec.solve.solution import Problem, Solution


class ClosedForm(Solution):
    """The memory is each lag of the block's names, in levels. A variable that the block leaves out stays at rest."""

    label = "the closed form"

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        economy, system = self.economy, self.economy.system
        self._block = system.structure.closed_form or ()
        self._function, lags, given = closed_form(system, self._block)
        self.rows = [system.variables.index(name) for name in given]
        names = [*system.variables, *system.shocks]
        levels = np.exp(economy.steady) if system.loglinear else economy.steady
        self._at_rest = np.concatenate([levels, economy.shock_means])
        kept = sorted({(names.index(name), lag) for name, shift in lags for lag in range(1, 1 - shift)})
        self._held = [place for place, _ in kept]
        self._read = [kept.index((names.index(name), -shift)) for name, shift in lags]
        # Where each entry comes from a period later, among this period's values and then the memory.
        self._sources = [place if lag == 1 else len(names) + i - 1 for i, (place, lag) in enumerate(kept)]
        labels = [system.label(state, -1) for state in self.states]
        same = [[label == f"{names[place]}(-{lag})" for label in labels] for place, lag in kept]
        self._from_states = np.array(same, float).reshape(len(kept), len(labels))

    def memory(self, deviations: Matrix) -> Matrix:
        at_rest, moved = self._at_rest[self._held, None], self._from_states @ deviations
        return at_rest * np.exp(moved) if self.economy.system.loglinear else at_rest + moved

    def advance(self, memory: Matrix, shocks: Array) -> tuple[Array, Array]:
        economy, count = self.economy, len(self.economy.steady)
        values = self._at_rest[:, None, None] + np.concatenate([np.zeros((count, *shocks.shape[1:])), shocks])
        memories = np.empty((len(memory), *shocks.shape[1:]))
        for period, now in enumerate(values.swapaxes(0, 1)):
            now[self.rows] = self._function(
                memory[self._read], now[count:], economy.parameters, self._at_rest
            )
            memories[:, period] = memory = np.concatenate([now, memory])[self._sources]
        return np.log(values[:count]) if economy.system.loglinear else values[:count], memories

    def failure(self, when: str, memory: Vector, shocks: Vector) -> DsgecError:
        return DsgecError(f"the closed form has no finite value {when}", self._block[0].position)
