"""From a parameter vector to its log likelihood and log prior, in one compiled call.

The stages are: bounds and prior, steady state, derivatives (`solver`), first-order rule, state space, filter.
"""

from __future__ import annotations

import math
import threading
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from dsgec.analysis.rules import Rules
from dsgec.arrays import Indices, Vector
from dsgec.errors import DsgecError, note, warn
from dsgec.estimation.dsge_var import WEIGHT, DsgeVar
from dsgec.estimation.estimated import free_lines, name_of, with_values
from dsgec.estimation.observations import Observations
from dsgec.estimation.priors import Priors
from dsgec.estimation.reference import Reference
from dsgec.estimation.regimes import VERDICTS, in_region
from dsgec.estimation.settings import FilterSettings, place_of
from dsgec.estimation.solver import Solver, Solving
from dsgec.estimation.start import starting_values, warn_of_stale_parameters
from dsgec.estimation.taped import FINITE, Outputs, calculation
from dsgec.kernels.reasons import Reason
from dsgec.model.setup import Estimated, Setup
from dsgec.phrases import listed
from dsgec.solve.steady import simplified, steady_state

if TYPE_CHECKING:
    from dsgec.kernels.stages import Stage, Workspace


@dataclass(frozen=True, eq=False)
class Posterior:
    """It can be pickled for a machine that has neither the model file nor the data, and shared by threads.

    The value at a point never depends on what was evaluated before. A bad point has a log likelihood of minus
    infinity and a `Reason`; one outside the bounds also has that log prior. Under maximum likelihood the log prior
    is zero inside the bounds.
    """

    setup: Setup
    estimated: tuple[Estimated, ...]
    priors: Priors
    start: Vector
    observations: Observations
    settings: FilterSettings
    solver: Solver
    prior_outputs: dict[str, Outputs]
    start_log_likelihood: float  # by the plain reference
    var: DsgeVar | None = None  # with it, the likelihood is that of a VAR whose prior is the model
    _local: threading.local = field(default_factory=threading.local, init=False, repr=False)

    @classmethod
    def of(cls, setup: Setup, data: Any = None, *, once: bool = False) -> Posterior:
        """`data` is a path or a DataFrame, in place of the file's. A fault at the start gets its full diagnosis.

        `once` is for a single evaluation: no time then goes into making the steady state cheap to repeat.
        """
        setup.check_command()
        settings, lines, priors = FilterSettings.of(setup), free_lines(setup), Priors.of(setup)
        if fixed := [name_of(line) for line in setup.estimated if line not in lines]:
            note(
                f"--set holds {listed(fixed)} fixed, so {'it is' if len(fixed) == 1 else 'they are'} not estimated"
            )
        start, observations = starting_values(setup, lines, priors), Observations.of(setup, data)
        point = dict(zip(priors.names, start.tolist(), strict=True))
        economy = steady_state(with_values(setup, point))
        var = DsgeVar.of(economy, observations, priors.names) if "dsge_var" in setup.options else None
        reference = Reference.of(economy, observations, settings)
        reference.diagnose()
        if reference.contradicted:  # the user has been told, and gets Dynare's number
            settings = replace(settings, surprise=math.inf)
        solver = Solver.around(economy if once else simplified(economy), setup, point, settings.stable_below)
        warn_of_stale_parameters(setup, lines)
        if idle := [name for name in solver.idle if not (var and name == WEIGHT)]:
            warn(
                f"the likelihood does not depend on {listed(idle)}, so the data can say nothing about "
                f"{'it' if len(idle) == 1 else 'them'}",
                *[line.position for line in lines if name_of(line) in idle][:3],
                help="look for a parameter that no equation uses, or that steady_state_model sets anew",
            )
        outputs = _prior_outputs(priors, solver)
        value = (
            var.log_likelihood(Rules.of(economy, reference.rule), var.weight)
            if var
            else reference.log_likelihood
        )
        return cls(setup, lines, priors, start, observations, settings, solver, outputs, value, var)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), tuple(getattr(self, part.name) for part in fields(self) if part.init)

    @property
    def names(self) -> tuple[str, ...]:
        return self.priors.names

    def setup_at(self, theta: ArrayLike) -> Setup:
        return with_values(self.setup, dict(zip(self.names, np.asarray(theta).tolist(), strict=True)))

    def evaluate(self, theta: ArrayLike) -> tuple[float, float, Reason]:
        """The log likelihood, the log prior, and the reason if there is no likelihood."""
        log_likelihood, log_prior, reason = self._own_workspace().evaluate(theta)
        return log_likelihood, log_prior, Reason(reason)

    def evaluate_many(self, thetas: ArrayLike, *region: str) -> tuple[Vector, Vector, Indices]:
        """The same for each row, in one call that releases the GIL. Outside a `regimes.regions` part there is none."""
        if not region:
            return self._own_workspace().evaluate_many(thetas)
        points = np.asarray(thetas, float)
        inside = in_region(self.solver, points, *region)
        densities, reasons = np.full((2, len(points)), -np.inf), np.full(len(points), Reason.OUT_OF_BOUNDS)
        found = self._own_workspace(region[0]).evaluate_many(points[inside])
        densities[0, inside], densities[1, inside], reasons[inside] = found
        return densities[0], densities[1], reasons

    def workspace(self) -> Workspace:
        """New arrays for one thread. A kernel evaluates with `kernels.stages.evaluate(workspace.address, theta)`."""
        return self._assembled()[0]

    def _assembled(self) -> tuple[Workspace, Solving]:
        from dsgec.kernels.stages import Workspace

        work = self.solver.stages()
        prior, found = calculation(self.solver.tape, work.slots, self.prior_outputs)
        filtering, log_likelihood = self.likelihood_stages(work)
        stages = [prior, *work.linearising, *work.solving, *filtering]
        workspace = Workspace(stages, work.theta, log_likelihood, found["log_prior"])
        self._check(workspace)
        return workspace, work

    def likelihood_stages(self, work: Solving) -> tuple[list[Stage], Vector]:
        """The stages that follow the rule, and the array in which they leave the log likelihood."""
        from dsgec.kernels import state_space
        from dsgec.kernels.kalman import kalman_filter, likelihood
        from dsgec.kernels.stages import Stage

        system, settings, data = self.solver.system, self.settings, self.observations
        space = state_space.state_space(
            work.rule, work.shock_covariance, work.measurement_covariance, data.places(system), system.states
        )
        if settings.start == "diffuse":
            start = Stage.of(state_space.diffuse_start, state_space.diffuse(space, 2 - settings.stable_below))
        elif settings.start == "wide":
            start = Stage.of(state_space.wide_start, state_space.wide(space, settings.wide_variance))
        else:
            start = Stage.of(state_space.stationary_start, space)
        if self.var:
            stage, log_likelihood = self.var.stage(space, work.outputs["means"], work.theta)
            return [start, stage], log_likelihood
        trend = work.outputs["means"], work.outputs["slopes"], data.first_date
        tolerances = settings.tolerance, settings.relative, settings.diffuse_tolerance, settings.surprise
        running = kalman_filter(space, data.values, trend, data.presample, tolerances)
        return [start, Stage.of(likelihood, running)], running.log_likelihood

    def _own_workspace(self, side: str | None = None) -> Workspace:
        if not hasattr(self._local, "workspace"):
            self._local.workspace, self._local.work = self._assembled()
        self._local.work.sides[:] = [side in (None, name) for name in VERDICTS]
        return self._local.workspace

    def _check(self, workspace: Workspace) -> None:
        """Two independent computations of the starting value must agree."""
        compiled, _, reason = workspace.evaluate(self.start)
        plain, hint = (
            self.start_log_likelihood,
            "look for variables in very different units, or start elsewhere",
        )
        if reason:
            raise DsgecError(
                f"within rounding error of the starting values, the model has {Reason(reason).text}",
                place_of(self.setup),
                help=hint,
            )
        if abs(compiled - plain) > 1e-4 + 1e-7 * abs(plain):
            warn(
                "rounding error moves the log likelihood: "
                f"two methods give {plain:.10g} and {compiled:.10g} at the start",
                place_of(self.setup),
                help=hint,
            )


def _prior_outputs(priors: Priors, solver: Solver) -> dict[str, Outputs]:
    pairs = zip(priors.each, solver.theta, strict=True)
    total = sum(prior.distribution.log_density(x) for prior, x in pairs if prior.distribution)
    lower, upper = np.maximum(priors.lower, -FINITE), np.minimum(priors.upper, FINITE)
    return {
        "bounds": Outputs.of(solver.tape, solver.theta, Reason.OUT_OF_BOUNDS, lower, upper),
        "log_prior": Outputs.of(solver.tape, [total], Reason.OUT_OF_BOUNDS),
    }
