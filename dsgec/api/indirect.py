"""`Model.indirect_test` and `Model.indirect_estimate`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, get_args

import numpy as np

from dsgec.api.base import ModelBase
from dsgec.api.choices import places
from dsgec.checks import one_of, whole
from dsgec.errors import DsgecError, note
from dsgec.estimation.observations import Observations, slopes_at
from dsgec.io.results import Results
from dsgec.io.table import Table
from dsgec.model.setup import Setup
from dsgec.phrases import listed
from dsgec.sampling.streams import checked_seed
from dsgec.solve.economy import Economy
from dsgec.solve.first_order import first_order
from dsgec.solve.steady import steady_state

if TYPE_CHECKING:
    from dsgec.estimation.indirect.trial import Trial


class IndirectInference(ModelBase):
    def indirect_test(
        self,
        *,
        variables: Sequence[str] | None = None,
        lags: int = 1,
        ma_lags: int = 0,
        statistics: str = "all",
        impulses: Sequence[str] | None = None,
        filter: str = "none",
        bootstrap: str = "shuffle",
        samples: int = 1000,
        reestimate: bool = False,
        power: Sequence[float] | None = None,
        replications: int = 200,
        seed: int | None = None,
    ) -> Results:
        """Test the model, at its calibration or its `posterior`, against a VAR or an ARMA of the data."""
        from dsgec.estimation.estimated import with_values
        from dsgec.estimation.indirect.processes import reestimated

        seed = checked_seed(seed)
        economy = steady_state(_calibrated(self._setup("estimation")))
        trial = self._trial(
            economy, variables, lags, ma_lags, statistics, impulses, filter, bootstrap, samples
        )
        tables = {}
        if reestimate:
            first_order(economy)
            observations, slopes = trial.observations, slopes_at(economy)
            means = replace(observations, first_row=1, removed_means=None).mean_path(
                economy.steady[trial.observed], slopes
            )
            changes = reestimated(
                economy, observations, trial.deviations(observations.values, slopes) + means
            )
            economy = steady_state(
                with_values(economy.setup, {name: new for name, (_, new) in changes.items()})
            )
            tables["processes"] = Table.of(
                "The errors' processes",
                list(changes.values()),
                parameter=list(changes),
                statistic=("model", "data"),
            )
        tables = _tested(trial, economy, seed) | tables
        if power:
            tables["power"] = _power(trial, economy.setup, power, replications, seed)
        return self._results("indirect test", tables, **_described(trial), seed=seed)

    def indirect_estimate(
        self,
        *,
        variables: Sequence[str] | None = None,
        lags: int = 1,
        ma_lags: int = 0,
        statistics: str = "all",
        impulses: Sequence[str] | None = None,
        filter: str = "none",
        bootstrap: str = "parametric",
        samples: int = 500,
        evaluations: int | None = None,
        seed: int | None = None,
    ) -> Results:
        """The values of `estimated_params`, within their bounds, that give the smallest Wald statistic."""
        from dsgec.estimation.estimated import with_values
        from dsgec.estimation.indirect.search import minimise, search_bounds
        from dsgec.estimation.priors import Priors
        from dsgec.estimation.solver import Solver

        seed, setup = checked_seed(seed), _calibrated(self._setup("estimation"))
        if bootstrap != "parametric":  # the data then give the size of the shocks
            setup = replace(
                setup, estimated=tuple(line for line in setup.estimated if line.kind == "parameter")
            )
        lines, start = _varied(setup, "estimate")
        economy = steady_state(setup)
        trial = self._trial(
            economy, variables, lags, ma_lags, statistics, impulses, filter, bootstrap, samples
        )
        if len(trial.auxiliary.labels) < len(lines):
            raise DsgecError(
                f"{len(trial.auxiliary.labels)} statistics cannot pin down {len(lines)} parameters",
                lines[0].position,
                help="take more --lags or --variables, or hold parameters fixed with --set",
            )
        bounds = search_bounds(lines, Priors.of(setup))
        best = minimise(
            trial, Solver.around(economy, setup, start), bounds, evaluations or 600 * len(lines), seed
        )
        mode = Table.of(
            "Indirect estimates",
            np.column_stack([best, list(start.values()), bounds]),
            parameter=list(start),
            statistic=("estimate", "start", "lower", "upper"),
        )
        found = steady_state(with_values(setup, dict(zip(start, best.tolist(), strict=True))))
        tables = {"mode": mode, **_tested(trial, found, seed)}
        return self._results("indirect estimate", tables, **_described(trial), seed=seed)

    def _trial(
        self, economy: Economy, variables: Sequence[str] | None, lags: int, ma_lags: int, statistics: Any,
        impulses: Sequence[str] | None, filter: Any, bootstrap: Any, samples: int,
    ) -> Trial:  # fmt: skip
        from dsgec.estimation.indirect.auxiliary import Auxiliary, FilterName, StatisticsName
        from dsgec.estimation.indirect.bootstrap import BootstrapName
        from dsgec.estimation.indirect.trial import Trial

        one_of("statistics", statistics, get_args(StatisticsName))
        one_of("filter", filter, get_args(FilterName))
        one_of("bootstrap", bootstrap, get_args(BootstrapName))
        lags, ma_lags = whole("lags", lags, 0), whole("ma_lags", ma_lags, 0)
        samples = whole("samples", samples, 1, 10**6)
        observations, system = Observations.of(economy.setup, self._data), economy.system
        names = tuple(
            observations.names[i]
            for i in places(variables or observations.names, observations.names, "observable")
        )
        shocks = places(impulses or (), system.shocks, "shock")
        if lags + ma_lags < 1:
            raise DsgecError("the auxiliary model needs a lag", help="give --lags 1 or more")
        if ma_lags and len(names) > 1:
            raise DsgecError("an ARMA model is for one series", help="name it with --variables")
        if len(shocks) and (ma_lags or statistics != "all"):
            raise DsgecError(
                "--impulses compares the responses of a VAR", help="leave out --statistics and --ma-lags"
            )
        smoothing = float(economy.setup.option("hp_filter") or 1600)  # type: ignore[arg-type]
        auxiliary = Auxiliary(
            names, lags, ma_lags, filter, smoothing, statistics, tuple(system.shocks[i] for i in shocks)
        )
        return Trial(observations, observations.places(system), auxiliary, shocks, bootstrap, samples)


def _value(setup: Setup, line: Any) -> float:
    """What the model has for a line of `estimated_params`; NaN where the file calibrates nothing."""
    if line.kind == "parameter":
        return float(setup.parameters[line.names[0]])
    measured = line.names[0] in setup.observables
    covariance = setup.measurement_covariance if measured else setup.shock_covariance
    if covariance is None:
        return np.nan
    rows = [
        (setup.observables if measured else setup.structure.shock_names).index(name) for name in line.names
    ]
    sds = np.sqrt(np.diag(covariance))[rows]
    if not sds.all():
        return np.nan
    return float(sds[0] if line.kind == "stderr" else covariance[rows[0], rows[1]] / sds.prod())


def _is_unset(setup: Setup, line: Any) -> bool:
    return (
        line.names[0] not in setup.assigned
        if line.kind == "parameter"
        else bool(np.isnan(_value(setup, line)))
    )


def _calibrated(setup: Setup) -> Setup:
    """An estimated value that the file does not calibrate is taken from where an estimation would start."""
    from dsgec.estimation.estimated import free_lines, name_of, with_values
    from dsgec.estimation.priors import Priors
    from dsgec.estimation.start import starting_values

    lines = free_lines(setup)
    if not (unset := [name_of(line) for line in lines if _is_unset(setup, line)]):
        return setup
    note(
        f"the file calibrates no value of {listed(unset)}, so the starting values of estimated_params stand in"
    )
    start = dict(
        zip(map(name_of, lines), starting_values(setup, lines, Priors.of(setup)).tolist(), strict=True)
    )
    return with_values(setup, {name: start[name] for name in unset})


def _varied(setup: Setup, verb: str) -> tuple[Any, dict[str, float]]:
    from dsgec.estimation.estimated import free_lines, name_of
    from dsgec.estimation.start import warn_of_stale_parameters

    if not (lines := free_lines(setup)):
        raise DsgecError(f"there is nothing to {verb}", help="list parameters in an estimated_params block")
    warn_of_stale_parameters(setup, lines)
    return lines, {name_of(line): _value(setup, line) for line in lines}


def _tested(trial: Trial, economy: Economy, seed: int) -> dict[str, Table]:
    from dsgec.analysis.rules import Rules
    from dsgec.estimation.indirect.tables import tested

    return tested(trial, economy, Rules.of(economy, first_order(economy)), slopes_at(economy), seed)


def _power(trial: Trial, setup: Setup, percents: Sequence[float], replications: int, seed: int) -> Table:
    from dsgec.estimation.indirect.power import rejection_rates
    from dsgec.estimation.priors import Priors
    from dsgec.estimation.solver import Solver

    solver = Solver.of(setup, _varied(setup, "falsify")[1])
    rates = rejection_rates(trial, solver, Priors.of(setup), percents, replications, seed)
    return Table.of(
        f"Percent of {replications:,} samples in which the 5% test rejects, by how far off the parameters are",
        np.column_stack([rates, np.sqrt(rates * (100 - rates) / replications)]),
        percent_off=[float(percent) for percent in percents],
        statistic=("rejected", "standard_error"),
    )


def _described(trial: Trial) -> dict[str, Any]:
    auxiliary = trial.auxiliary
    return {
        "variables": " ".join(auxiliary.names),
        "lags": auxiliary.lags,
        "ma_lags": auxiliary.moving,
        "statistics": auxiliary.statistics,
        "impulses": " ".join(auxiliary.impulses),
        "filter": auxiliary.filter,
        "bootstrap": trial.bootstrap,
        "samples": trial.samples,
    }
