"""`Model.check`."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from dsgec.api.base import ModelBase
from dsgec.errors import Diagnosis, DsgecError
from dsgec.io.results import Results
from dsgec.io.table import Table
from dsgec.model.setup import Setup
from dsgec.phrases import counted, listed
from dsgec.solve.first_order import first_order
from dsgec.solve.steady import steady_state

Findings = Iterator[tuple[str, str]]

_FORESIGHT = ("simul", "perfect_foresight_solver")


class Checking(ModelBase):
    def check(self) -> Results:
        """Every diagnosis. Faults are raised together and doubts are warnings; the result says what is sound."""
        sound: dict[str, str] = {}
        faults: dict[str, Diagnosis] = {}
        parts: list[Callable[[], Findings]] = [self._check_text, self._check_solution, self._check_estimation]
        for part in parts:
            try:
                for subject, finding in part():
                    sound[subject] = finding
            except DsgecError as error:
                faults |= {str(diagnosis): diagnosis for diagnosis in error.diagnoses}
        if faults:
            raise DsgecError.of(faults.values())
        return self._results(
            "check", {"checked": Table.of("Checked", list(sound.values()), subject=list(sound))}
        )

    def _check_text(self) -> Findings:
        structure = self._file.structure
        sizes = {
            "variable": structure.variables,
            "shock": structure.shocks,
            "parameter": structure.parameters,
        }
        yield "model", listed(counted(len(symbols), noun) for noun, symbols in sizes.items())
        setups = list(self._walk())
        if obstacles := [diagnosis for setup in setups for diagnosis in setup.obstacles]:
            raise DsgecError.of(obstacles)
        if commands := [setup.command.name for setup in setups if setup.command]:
            yield "commands", listed(dict.fromkeys(commands))

    def _check_solution(self) -> Findings:
        setup = self._setup()
        name = setup.command.name if setup.command else None
        if name in _FORESIGHT:
            self.foresight()  # type: ignore[attr-defined]
            yield "perfect foresight", "a path satisfies the equations"
        elif name != "estimation":  # which starts from values of its own
            yield from _solution(setup)

    def _check_estimation(self) -> Findings:
        setup = self._setup("estimation")
        if not (setup.estimated or setup.option("datafile") or self._data is not None):
            return
        from dsgec.estimation.estimated import free_lines, with_values
        from dsgec.estimation.identification import warn_of_unidentified
        from dsgec.estimation.posterior import Posterior
        from dsgec.estimation.priors import Priors
        from dsgec.estimation.start import starting_values, warn_of_stale_parameters

        lines, priors, told = free_lines(setup), Priors.of(setup), ()
        start = starting_values(setup, lines, priors)
        yield (
            "estimation",
            counted(len(lines), "parameter") + (" with priors" if lines and priors.proper else ""),
        )
        if setup.option("datafile") or self._data is not None:
            posterior = Posterior.of(setup, self._data)
            values, told = posterior.observations.values, posterior.solver.idle  # type: ignore[assignment]
            gaps = f", {counted(int(np.isnan(values).sum()), 'gap')}" * bool(np.isnan(values).any())
            yield (
                "data",
                f"{counted(len(values), 'period')} of {counted(values.shape[1], 'series', 'series')}{gaps}",
            )
            yield "likelihood", f"log {posterior.start_log_likelihood:.4f} at the starting values"
        else:
            warn_of_stale_parameters(setup, lines)
        yield from _solution(with_values(setup, dict(zip(priors.names, start.tolist(), strict=True))))
        if lines and setup.observables:
            done = warn_of_unidentified(setup, priors, start, told)
            yield (
                "identification",
                "rank examined" if done else "not examined: the start is at the edge of solutions",
            )


def _solution(setup: Setup) -> Findings:
    economy = steady_state(setup)
    yield "steady state", "satisfies the equations"
    rule = first_order(economy)
    largest = abs(rule.roots[: len(rule.states) + rule.degree]).max(initial=0.0)
    kind = f"indeterminate of degree {rule.degree}" if rule.degree else "unique and stable"
    yield "solution", f"{kind}, with {counted(len(rule.states), 'state')}; the largest root is {largest:.6g}"
