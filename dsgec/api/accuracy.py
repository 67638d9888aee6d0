"""`Model.accuracy`."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from dsgec import progress
from dsgec.analysis.sizes import check_size
from dsgec.api.base import ModelBase, whole_number
from dsgec.api.choices import chosen_variables, listed_variables
from dsgec.api.methods import Start, chosen_method, chosen_seed, chosen_shocks, given_shocks, starting_point
from dsgec.arrays import Indices
from dsgec.errors import DsgecError, note, warn
from dsgec.io.results import Results
from dsgec.io.table import Table
from dsgec.solve.methods import METHODS, solve_by
from dsgec.solve.solution import Problem, Solution
from dsgec.solve.steady import steady_state

if TYPE_CHECKING:
    from dsgec.analysis.comparison import Trial

_PERIODS = 10_000
_USUAL = ("plain:1", "plain:2", "pruned:2", "centred:2", "plus:1", "plus:2")
_USUAL_SECONDS = 30  # that a method may take, by its estimate, if nobody asked for it
_USUAL_STATES = 6  # beyond which projection is not tried unasked
_CLOSED_FORM = "closed_form"
_MOST_POLICIES = 4


class Accuracy(ModelBase):
    def accuracy(
        self,
        *,
        methods: Sequence[str] | None = None,
        against: str | None = None,
        periods: int | None = None,
        shocks: Any = None,
        start: Start = None,
        variables: Sequence[str] | None = None,
        nodes: int | None = None,
        rule_variables: Sequence[str] | None = None,
        basis: str | None = None,
        points: int | None = None,
        bounds: Mapping[str, tuple[float, float]] | None = None,
        seed: int | None = None,
    ) -> Results:
        """Solution methods side by side, on the same shocks.

        Each of `methods` is a name with its order, steps or points, such as "pruned:3". Their paths are measured
        `against` another method, "closed_form" or "none"; by default the file's closed form, else projection.
        The other arguments are those of `simulate`.
        """
        from dsgec.analysis.comparison import Trial

        setup = self._setup()
        given = None if shocks is None else given_shocks(setup, shocks)
        usual = _PERIODS if given is None else given.shape[1]
        periods = whole_number(setup, "periods", usual if periods is None else periods, 0, least=20)
        rows, names = chosen_variables(setup, variables)
        problem, seed = Problem(steady_state(setup)), chosen_seed(setup, seed)
        settings = {
            "nodes": nodes,
            "rule_variables": rule_variables,
            "basis": basis,
            "points": points,
            "bounds": bounds,
        }
        asked = [methods] if isinstance(methods, str) else list(methods or ())
        solvers = {
            name: _solver(problem, name, settings) for name in asked or _usual(problem, periods, settings)
        }
        truth = against or _usual_truth(problem)
        if truth != "none":
            solvers = {truth: _solver(problem, truth, settings), **solvers}
        check_size(
            "the paths", 4 * len(solvers), len(problem.economy.steady), periods, help="ask for fewer periods"
        )
        deviations, _ = starting_point(_solver(problem, "plain:1", {})(), start)
        used = chosen_shocks(problem, given, periods, 0, seed, deviations)
        trials = {}
        for name, solve in solvers.items():
            try:
                trials[name] = Trial.of(solve, lambda solution: starting_point(solution, start)[1], used)
            except DsgecError as error:
                if name in asked or name == against or (name == truth and any([basis, points, bounds])):
                    raise
                found = error.diagnoses[0]
                warn(
                    f"{name} is left out: {found.message}",
                    *found.places,
                    details=found.details,
                    help=found.help,
                )
        if truth in trials and trials[truth].explosions:
            warn(
                f"there are no path errors, because the path by {truth} fails",
                help="choose another with --against",
            )
        tables = _path_tables(trials, truth, rows, names) | _test_tables(problem, trials, rows, names)
        tables |= _policy_tables(problem, trials, rows, names)
        shown = [
            problem.economy.system.variables[state] for state in problem.first.states[_endogenous(problem)]
        ]
        listing = listed_variables(setup, variables) or {
            "listed_variables": " ".join(shown * (variables is None))
        }
        against = truth if "path_errors" in tables else "none"
        return self._results("accuracy", tables, against=against, periods=periods, seed=seed, **listing)


def _solver(problem: Problem, method: str, settings: Mapping[str, Any]) -> Callable[[], Solution]:
    """Each method starts from the steady state alone, so that its time is all its own."""
    economy = problem.economy
    if method == _CLOSED_FORM:
        from dsgec.solve.closed_form import ClosedForm

        if not economy.system.structure.closed_form:
            raise DsgecError(
                "the file has no closed_form block",
                help="write one, as in brock_mirman.mod, or use --against projection",
            )
        return lambda: ClosedForm(problem)
    name, choices = chosen_method(economy.setup, method, **settings)
    return lambda: solve_by(name, Problem(economy), choices)


def _usual(problem: Problem, periods: int, settings: Mapping[str, Any]) -> list[str]:
    def affordable(method: str) -> bool:
        if "steps" not in METHODS[method.partition(":")[0]].settings:
            return True
        if (seconds := _solver(problem, method, settings)().cost * periods / 1e6) > _USUAL_SECONDS:
            note(
                f"{method} is left out, since it would take about {seconds:,.0f} s",
                help="name it in --methods",
            )
        return seconds <= _USUAL_SECONDS

    return ["plain:1"] if problem.economy.system.structure.linear else list(filter(affordable, _USUAL))


def _usual_truth(problem: Problem) -> str:
    if problem.economy.system.structure.closed_form:
        return _CLOSED_FORM
    if len(problem.first.states) <= _USUAL_STATES and len(problem.economy.shock_means) <= _USUAL_STATES:
        return "projection"
    note(
        "there are no path errors: the file has no closed form, and the model is large for projection",
        help="name a yardstick, as in --against pruned:3",
    )
    return "none"


def _known(trial: Trial, values: Any, rows: Indices) -> Any:
    """The rows of an array whose last axis but one is the variables, with NaN for those a closed form leaves out."""
    return np.where(
        np.isin(rows, getattr(trial.solution, "rows", rows))[:, None], values[..., rows, :], np.nan
    )


def _path_tables(
    trials: Mapping[str, Trial], truth: str, rows: Indices, names: list[str]
) -> dict[str, Table]:
    from dsgec.analysis.accuracy import path_errors

    paths = {name: _known(trial, trial.values, rows) for name, trial in trials.items()}
    stacked, tables = np.stack(list(paths.values()), axis=1), {}
    if truth in trials and not trials[truth].explosions:
        others = [name for name in trials if name != truth]
        errors = np.full((len(rows), len(others), 2), np.inf)
        for place, name in enumerate(others):
            if not trials[name].explosions:
                gaps = path_errors(paths[name], paths[truth])
                errors[:, place] = np.c_[gaps.max(axis=1), gaps.mean(axis=1)]
        tables["path_errors"] = Table.of(
            f"Errors against {truth}, in percent",
            errors,
            variable=names,
            method=others,
            statistic=("max", "mean"),
        )
    moments = np.stack(
        [statistic(stacked, axis=2) for statistic in (np.mean, np.std, np.min, np.max)], axis=2
    )
    runs = [(*trial.seconds, trial.explosions) for trial in trials.values()]
    axes: dict[str, Any] = {"variable": names, "method": list(trials)}
    return tables | {
        "path_moments": Table.of(
            "Moments of the paths", moments, **axes, statistic=("mean", "std", "min", "max")
        ),
        "runs": Table.of(
            "Runs",
            runs,
            method=list(trials),
            measure=("seconds_to_solve", "seconds_to_simulate", "explosions"),
        ),
        "method_paths": Table.of("Paths", stacked, **axes, period=range(1, stacked.shape[2] + 1)),
    }


def _test_tables(
    problem: Problem, trials: Mapping[str, Trial], rows: Indices, names: list[str]
) -> dict[str, Table]:
    from dsgec.solve.period import Period
    from dsgec.solve.rule_variables import equations_with_leads

    period, leads, system = Period(problem), equations_with_leads(problem.economy), problem.economy.system
    methods, found = [name for name in trials if name != _CLOSED_FORM], []
    with progress.task("Testing the methods", len(methods)) as update:
        for done, name in enumerate(methods):
            update(done, name)
            found.append(trials[name].tests(period, leads))
    if not found:
        raise DsgecError("there is no method to test", help="name some, as in --methods plain:1,pruned:2")
    euler, dynamic, statistics = (np.stack(parts, axis=1) for parts in zip(*found, strict=True))
    labels = np.array(
        [
            f"{i} ({e.tags.get('name') or f'line {e.position.line}'})"
            for i, e in enumerate(system.equations, 1)
        ]
    )
    return {
        "euler_errors": Table.of(
            "Euler errors, over the equation's largest term", euler, equation=labels, method=methods,
            statistic=("log10_max", "log10_mean", "percent_undefined"),
        ),
        "dynamic_euler_errors": Table.of(
            "Dynamic Euler errors, in percent", dynamic[rows], variable=names, method=methods, statistic=("max", "mean")
        ),
        "den_haan_marcet": Table.of(
            "Den Haan-Marcet test", statistics, equation=labels[leads], method=methods,
            statistic=("chi_square", "p_value")
        ),
    }  # fmt: skip


def _endogenous(problem: Problem) -> Indices:
    """The places of the states that depend on some other state; failing those, of all."""
    motion = problem.first.transition[problem.first.states]
    others = abs(motion - np.diag(np.diag(motion))).max(axis=1, initial=0.0) > 1e-12
    return np.flatnonzero(others) if others.any() else np.arange(len(motion))


def _policy_tables(
    problem: Problem, trials: Mapping[str, Trial], rows: Indices, names: list[str]
) -> dict[str, Table]:
    from dsgec.analysis.comparison import POLICY_POINTS

    along, system = _endogenous(problem)[:_MOST_POLICIES], problem.economy.system
    states = problem.first.states[along]
    finished = [trial for trial in trials.values() if not trial.explosions]
    if not (finished and len(along)):
        return {}
    low, high = np.quantile(finished[0].values[states], [0.01, 0.99], axis=1)
    levels = np.linspace(low, high, POLICY_POINTS, axis=1)
    values = np.stack(
        [_known(trial, trial.policies(along, levels), rows) for trial in trials.values()], axis=2
    )
    labels, points = [system.label(state, -1) for state in states], range(1, POLICY_POINTS + 1)
    return {
        "policies": Table.of(
            "Policy functions", values, state=labels, variable=names, method=list(trials), point=points
        ),
        "policy_states": Table.of("Where the policy functions are taken", levels, state=labels, point=points),
    }
