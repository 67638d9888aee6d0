"""`dsgec.compare`."""

from __future__ import annotations

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import TypeAlias

from dsgec.errors import DsgecError
from dsgec.estimation.comparison import Run, compared
from dsgec.io.hdf5 import read_results
from dsgec.io.results import Results

Estimation: TypeAlias = Results | str | PathLike[str]


def compare(
    *estimations: Estimation,
    training: Sequence[Estimation] = (),
    evidence: str | None = None,
    odds: Sequence[float] | None = None,
) -> Results:
    """Evidence, Bayes factors and probabilities of models estimated on the same data, and their estimates.

    `training` has, for each, its estimation on the first part of the sample; the evidence is then that of the
    rest, given that part. `evidence` names the method, and `odds` are the models' prior odds.
    """
    if len(estimations) < 2:
        raise DsgecError(
            "a comparison needs two estimations or more", help="give each as an argument of its own"
        )
    return compared(_runs(estimations), _runs(training), evidence, odds)


def _runs(estimations: Sequence[Estimation]) -> list[Run]:
    labels = [
        str(one.attributes.get("model", "model"))
        if isinstance(one, Results)
        else Path(one).stem.removesuffix(".estimate")
        for one in estimations
    ]
    if len(set(labels)) < len(labels):
        labels = [f"{number}: {label}" for number, label in enumerate(labels, 1)]
    return [
        Run.of(label, one if isinstance(one, Results) else read_results(Path(one)))
        for label, one in zip(labels, estimations, strict=True)
    ]
