"""A model as it stands at one point of its file: the structure, and every value set so far."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from dsgec.arrays import Matrix
from dsgec.errors import Diagnosis, DsgecError, Position
from dsgec.language.expressions import Expression
from dsgec.language.statements import Option as Option
from dsgec.language.statements import OptionValue as OptionValue
from dsgec.model.structure import Structure


@dataclass(frozen=True)
class Command:
    name: str  # in lower case
    position: Position
    options: Mapping[str, Option] = field(default_factory=dict)
    variables: tuple[str, ...] = ()  # the list after the options


@dataclass(frozen=True)
class Estimated:
    """One line of `estimated_params`, with `_init` and `_bounds` applied. None is a field left empty."""

    kind: Literal["parameter", "stderr", "corr"]  # of a shock, or of an observable's measurement error
    names: tuple[str, ...]  # two for a correlation
    position: Position
    initial: float | None = None
    lower: float | None = None
    upper: float | None = None
    shape: str | None = None  # such as "beta_pdf", in lower case; None for maximum likelihood
    mean: float | None = None
    sd: float | None = None
    third: float | None = None
    fourth: float | None = None
    scale: float | None = None


@dataclass(frozen=True)
class KnownShock:
    """An exogenous variable's value, foreseen by all, in periods `first` to `last`."""

    name: str
    first: int
    last: int
    value: float
    position: Position
    multiplies: bool = False  # mshocks


@dataclass(frozen=True)
class Scenario:
    """What a perfect-foresight path needs besides `Setup.values`, which are its terminal values."""

    initial: Mapping[str, float] | None = None  # `Setup.values` as they were when `endval` came
    history: Mapping[tuple[str, int], float] | None = None  # histval, by name and period (0, -1, ...)
    shocks: tuple[KnownShock, ...] = ()


@dataclass(frozen=True)
class DiscreteShock:
    """Shocks that together take one of finitely many values, or variables that follow a Markov chain.

    The nodes of shocks are deviations from their steady state, with mean zero. Those of a chain are levels;
    its variables also have equations, which are what perturbation uses.
    """

    names: tuple[str, ...]
    nodes: Matrix  # states x names
    probabilities: Matrix  # one row of weights, or a Markov chain's states x states
    position: Position


@dataclass(frozen=True)
class HomotopyStep:
    """A parameter or shock that moves from `start` to its present value while the steady state is followed."""

    name: str
    start: float
    position: Position


@dataclass(frozen=True, eq=False)
class Setup:
    path: Path  # paths in the file are relative to its folder
    text: str  # with macros expanded
    structure: Structure
    parameters: Mapping[str, float]  # all of them; NaN where nothing has set one
    values: Mapping[str, float]  # of every variable and shock, from initval, endval and steady; else 0
    guessed: bool  # whether an initval, an endval, a loaded file or a steady command has set a variable
    shock_covariance: Matrix  # shocks x shocks
    command: Command | None = None  # the command about to run; None at the end of the file
    options: Mapping[str, Option] = field(default_factory=dict)  # its options and those still in force
    assigned: Mapping[str, Position] = field(default_factory=dict)  # where each parameter got its value
    # For each parameter, the others that its value was computed from, directly or not.
    computed_from: Mapping[str, frozenset[str]] = field(default_factory=dict)
    scenario: Scenario = Scenario()
    discrete_shocks: tuple[DiscreteShock, ...] = ()
    observables: tuple[str, ...] = ()
    measurement_covariance: Matrix | None = None  # observables x observables
    estimated: tuple[Estimated, ...] = ()
    # The slope of each observable's linear trend, in parameters and numbers alone.
    observation_trends: Mapping[str, Expression] = field(default_factory=dict)
    # By the name of the block ("default" if it has none), then by the group's label: its shocks.
    shock_groups: Mapping[str, Mapping[str, tuple[str, ...]]] = field(default_factory=dict)
    forecast_paths: tuple[KnownShock, ...] = ()  # conditional_forecast_paths; the names are variables
    pinned: frozenset[str] = frozenset()  # the parameters and each `stderr_NAME` that --set holds fixed
    # Whether a `steady;` is still to be carried out: `values` are then the guess, not yet the steady state.
    steadied: bool = False
    homotopy: tuple[HomotopyStep, ...] = ()  # the way to that steady state, under `homotopy_mode`
    # The pairs of shocks, or of observables, that were given as correlations, in the order of their matrix.
    # When a standard error is estimated these correlations hold; for any other pair the covariance holds.
    correlations: Mapping[tuple[str, str], float] = field(default_factory=dict)
    obstacles: tuple[Diagnosis, ...] = ()  # why `command` cannot be carried out as written

    def option(self, name: str, default: OptionValue | None = None) -> OptionValue | None:
        return self.options[name].value if name in self.options else default

    def check_command(self) -> None:
        """Stop if the command, or an option in force for it, is not built. The model itself is unaffected."""
        if self.obstacles:
            raise DsgecError.of(self.obstacles)
