"""From parameter vectors to steady states and first-order rules, compiled. It needs no data and no priors."""

from __future__ import annotations

import _thread
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dsgec.analysis.rules import Rules
from dsgec.arrays import Indices, Matrix, Vector
from dsgec.compiler.native import Tape, Traced, trace
from dsgec.errors import muted, note
from dsgec.estimation.estimated import line_called, values_at, with_values
from dsgec.estimation.observations import trend_slopes
from dsgec.estimation.taped import FINITE, Outputs, Unknowns, calculation
from dsgec.kernels.reasons import Reason
from dsgec.model.one_period import System
from dsgec.model.setup import Setup
from dsgec.solve.economy import Economy
from dsgec.solve.first_order import stability_bound
from dsgec.solve.pencil import balanced, decompose
from dsgec.solve.steady import moved_to, simplified, steady_state
from dsgec.solve.steady.given import unchecked
from dsgec.solve.steady.plans import statics_of
from dsgec.solve.sunspots import loadings_of

if TYPE_CHECKING:
    from dsgec.kernels.stages import Stage


class Solutions(NamedTuple):
    """Each has a leading axis of draws, and NaN where the reason is not zero."""

    rules: Rules
    parameters: Matrix  # as the steady state leaves them
    slopes: Matrix  # of the observables' trends
    reasons: Indices
    degrees: Indices  # of indeterminacy, which only a model with sunspots can have


class Solving(NamedTuple):
    """One thread's stages, and the arrays that they fill from `theta`."""

    slots: Vector  # of the tape
    theta: Vector
    linearising: list[Stage]  # they fill `outputs`
    solving: list[Stage]  # they fill `rule`
    outputs: dict[str, Vector]  # see `Solver.outputs`
    shock_covariance: Matrix
    measurement_covariance: Matrix
    rule: Matrix  # variables x (states, shocks)
    degree: Indices  # one entry: that of the indeterminacy
    sides: Indices  # an input, with sunspots: whether a determinate model counts, and an indeterminate one


@dataclass(frozen=True, eq=False)
class Solver:
    """Plain data, so it can be pickled. Its results depend on the reference point only by rounding error."""

    setup: Setup
    system: System
    reference: Mapping[str, float]
    tape: Tape
    theta: list[Traced]
    # steady, parameters, derivatives, means and slopes (of the observables), the two covariances by rows, and checks
    outputs: dict[str, Outputs]
    unknowns: Unknowns | None
    external: list[Traced]  # the steady state, then the parameters, where MODEL_steadystate.py gives them
    pattern: tuple[Indices, Indices]  # of the derivatives
    scales: tuple[Vector, Vector]  # of the equations and the variables
    guess: Matrix  # the reference point's transition, or zeros
    stable_below: float

    @classmethod
    def of(cls, setup: Setup, reference: Mapping[str, float], stable_below: float | None = None) -> Solver:
        """For vectors of the names in `reference`, which is a point that has a steady state."""
        return cls.around(
            simplified(steady_state(with_values(setup, reference))), setup, reference, stable_below
        )

    @classmethod
    def around(
        cls, economy: Economy, setup: Setup, reference: Mapping[str, float], stable_below: float | None = None
    ) -> Solver:
        """The same, given the economy at the reference point."""
        system, module, tape = economy.system, economy.module, Tape()
        theta = tape.inputs(len(reference))
        held = {name: value for name, value in zip(reference, theta, strict=True) if name not in setup.pinned}
        given, shocks, errors = values_at(
            setup, [line_called(setup, name) for name in held], list(held.values())
        )
        means, unknowns, external = economy.shock_means, None, []
        if economy.external:
            external = tape.inputs(len(economy.steady) + len(given))
            steady, parameters = external[: len(economy.steady)], external[len(economy.steady) :]
        else:
            free = tape.inputs(len(economy.unknowns))
            gaps = trace(module.steady_gaps, free, means, given) if free else []
            unknowns = Unknowns.of(tape, free, gaps, theta, list(reference.values()), economy.unknowns)
            steady, parameters = trace(
                module.steady_state, free if unknowns else economy.unknowns, means, given
            )
        residuals = [] if unchecked(setup) else trace(module.static_residuals, steady, means, parameters)
        derivatives = trace(module.jacobian, steady, steady, steady, means, parameters, steady)
        limits = _residual_limits(economy)[: len(residuals)]
        outputs = {
            "pivots": Outputs.of(tape, _pivots(shocks) + _pivots(errors), Reason.BAD_COVARIANCE, 0.0, FINITE),
            "shock_covariance": Outputs.of(tape, [x for row in shocks for x in row], Reason.BAD_COVARIANCE),
            "measurement_covariance": Outputs.of(
                tape, [x for row in errors for x in row], Reason.BAD_COVARIANCE
            ),
            "steady": Outputs.of(tape, steady, Reason.NO_STEADY_STATE),
            "residuals": Outputs.of(tape, residuals, Reason.NO_STEADY_STATE, -limits, limits),
            "derivatives": Outputs.of(tape, derivatives, Reason.NO_DERIVATIVES),
            "parameters": Outputs.of(tape, parameters),
            "means": Outputs.of(tape, [steady[system.variables.index(name)] for name in setup.observables]),
            "slopes": Outputs.of(
                tape, trace(trend_slopes(setup, system), steady, means, parameters), Reason.NOT_FINITE
            ),
        }
        if len(system.beliefs):
            loadings = trace(loadings_of(system), steady, means, parameters)
            outputs["loadings"] = Outputs.of(tape, loadings, Reason.NOT_FINITE)
        pattern = np.array(module.JACOBIAN_ROWS, np.int64), np.array(module.JACOBIAN_COLUMNS, np.int64)
        bound = stable_below or stability_bound(setup)
        scales, guess = _scales_and_guess(economy, bound)
        return cls(
            setup,
            system,
            dict(reference),
            tape,
            theta,
            outputs,
            unknowns,
            external,
            pattern,
            scales,
            guess,
            bound,
        )

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.reference)

    @cached_property
    def idle(self) -> tuple[str, ...]:
        """The names that change neither a rule, a covariance nor the observables' means."""
        if self.external:
            return ()
        groups = ("shock_covariance", "measurement_covariance", "steady", "derivatives", "slopes", "loadings")
        slots = [
            slot for group in self.outputs.keys() & groups for slot in self.outputs[group].slots.tolist()
        ]
        used = set(self.tape.behind([*slots, *(self.unknowns.gaps.tolist() if self.unknowns else ())]))
        return tuple(
            name for name, given in zip(self.names, self.theta, strict=True) if given.slot not in used
        )

    def stages(self) -> Solving:
        """New arrays, for one thread. Whatever else goes on the tape must be there by now."""
        from dsgec.kernels.first_order import first_order, linearised
        from dsgec.kernels.stages import Stage
        from dsgec.kernels.views import held

        system, slots = self.system, held(self.tape.values)
        theta = slots[: len(self.theta)]
        equations, outputs = calculation(self.tape, slots, self.outputs)
        linearising = [equations]
        if self.external:
            found = slots[self.external[0].slot : self.external[-1].slot + 1]
            linearising.insert(0, self._external_stage(theta, found))
        elif self.unknowns:
            linearising.insert(0, self.unknowns.stage(self.tape, slots, theta))
        shocks, observed, dated = (
            len(system.shocks),
            len(self.setup.observables),
            (system.states, system.forward),
        )
        work = linearised(
            outputs["derivatives"], self.pattern, dated, shocks, self.scales, self.stable_below, self.guess
        )
        if len(system.beliefs):
            from dsgec.kernels.sunspots import indeterminate, sunspot_rule

            loadings = outputs["loadings"].reshape(-1, shocks)
            more = indeterminate(work, loadings, self.pattern, dated, self.scales, self.stable_below)
            solving, degree, sides = Stage.of(sunspot_rule, more), more.degree, more.sides
        else:
            solving, degree, sides = Stage.of(first_order, work), np.zeros(1, np.int64), np.ones(2, np.int64)
        return Solving(
            slots,
            theta,
            linearising,
            [solving],
            outputs,
            outputs["shock_covariance"].reshape(shocks, shocks),
            outputs["measurement_covariance"].reshape(observed, observed),
            work.rule,
            degree,
            sides,
        )

    def solve_many(self, thetas: ArrayLike) -> Solutions:
        """For draws x names. No bounds apply, and the names that `--set` holds fixed are passed over."""
        from dsgec.kernels.stages import Workspace
        from dsgec.kernels.views import zeros

        points, work, states = np.asarray(thetas, float), self.stages(), self.system.states
        workspace = Workspace([*work.linearising, *work.solving], work.theta, zeros(1), zeros(1))
        sources = (
            *(work.rule[:, : len(states)], work.rule[:, len(states) :], work.outputs["steady"]),
            *(
                work.shock_covariance,
                work.measurement_covariance,
                work.outputs["parameters"],
                work.outputs["slopes"],
            ),
        )
        stacks = [np.full((len(points), *source.shape), np.nan) for source in sources]
        reasons, degrees = np.zeros((2, len(points)), np.int64)
        for draw, point in enumerate(points):
            reasons[draw] = workspace.evaluate(point)[2]
            if not reasons[draw]:
                degrees[draw] = work.degree[0]
                for stack, source in zip(stacks, sources, strict=True):
                    stack[draw] = source
        transition, impact, steady, shocks, errors, parameters, slopes = stacks
        return Solutions(
            Rules(transition, impact, states, steady, shocks, errors), parameters, slopes, reasons, degrees
        )

    def _external_stage(self, theta: Vector, found: Vector) -> Stage:
        from dsgec.kernels.stages import Stage

        with muted():
            known = steady_state(with_values(self.setup, self.reference))
        note(
            f"{self.setup.path.stem}_steadystate.py runs in Python at every draw, which is slow, and on one thread",
            help="a steady_state_model block runs compiled",
        )

        def from_file() -> int:
            try:
                with muted():
                    values = dict(zip(self.names, theta.tolist(), strict=True))
                    economy = moved_to(known, with_values(self.setup, values))
            except KeyboardInterrupt:  # it cannot pass through the kernel, so it is raised again after it
                _thread.interrupt_main()
                economy = None
            except Exception:
                economy = None
            if economy is None:
                return Reason.NO_STEADY_STATE
            found[:] = np.concatenate([economy.steady, economy.parameters])
            return Reason.NONE

        return Stage.in_python(from_file)


def _residual_limits(economy: Economy) -> Vector:
    """Dynare's tolerance, and room for rounding error in an equation with large terms."""
    statics, point = statics_of(economy), economy.steady[: economy.system.declared]
    rows, columns, slopes = statics.derivatives(point)
    with np.errstate(all="ignore"):
        terms = np.nan_to_num(abs(slopes * (1.0 if economy.system.loglinear else point[columns])), posinf=0.0)
    return statics.tolerance + 1e-11 * np.bincount(rows, terms, len(point))


def _pivots(covariance: Sequence[Sequence[Any]]) -> list[Any]:
    """Those of Cholesky's factorisation, among what is correlated: none is negative in a covariance matrix."""
    count = len(covariance)

    def is_zero(entry: Any) -> bool:
        return not isinstance(entry, Traced) and entry == 0

    linked = [i for i in range(count) if not all(is_zero(covariance[i][j]) for j in range(count) if j != i)]
    rest, pivots = [[covariance[i][j] for j in linked] for i in linked], []
    for k, i in enumerate(linked):
        pivots.append(rest[k][k] + (1e-12 * covariance[i][i] + 1e-300))
        for row in rest[k + 1 :]:
            if not is_zero(row[k]):
                factor = row[k] / pivots[k]
                row[k + 1 :] = [x - factor * y for x, y in zip(row[k + 1 :], rest[k][k + 1 :], strict=True)]
    return pivots


def _scales_and_guess(economy: Economy, bound: float) -> tuple[tuple[Vector, Vector], Matrix]:
    system, raw = economy.system, economy.derivatives()
    derivatives, units = balanced(raw)
    after, before = (
        abs(np.hstack(parts[:3]) * scale).max(axis=1)
        for parts, scale in ((derivatives, 1), (raw, np.tile(units, 3)))
    )
    rows = np.divide(after, before, out=np.ones_like(after), where=before > 0)
    pencil, count = decompose(derivatives, system.states, system.forward, bound), len(system.states)
    guess = np.zeros((len(units), count))
    if pencil.verdict == "unique":
        expected = np.linalg.solve(pencil.basis[:count, :count].T, pencil.basis[count:, :count].T).T
        expected[abs(expected) < 1e-12] = 0.0  # elimination skips zeros
        guess[system.forward] = units[system.forward, None] * expected / units[system.states]
    return (rows, units), guess
