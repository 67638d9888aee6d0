"""`dsgec.write_report`."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np

from dsgec.api.model import Model, load, open_results
from dsgec.errors import DsgecError, muted, recording, warn
from dsgec.io.atomic import write_text
from dsgec.io.results import Results
from dsgec.model.setup import Option
from dsgec.report.page import Chapter, Page

_DRAWS = 500
_SAMPLE_OPTIONS = ("first_obs", "last_obs", "nobs", "mode_file", "dsge_var")
_TITLES = {
    "estimate": "Estimates",
    "irf": "Responses",
    "moments": "Moments",
    "smooth": "History",
    "forecast": "Forecasts",
    "compare": "Comparison",
    "var fit": "VAR",
    "var proxy": "Proxy VAR",
    "var tvp": "Time-varying VAR",
    "var breaks": "Breaks",
}


def write_report(
    *results: Results | str | PathLike[str],
    output: str | PathLike[str],
    export: str | PathLike[str] | None = None,
) -> Path:
    """One HTML page, with a chapter for each of the results or their files.

    An estimation on its own also gets the responses, decompositions and forecasts that follow from it. `export` is a
    folder for every figure as PDF and PNG, and every table as CSV and LaTeX.
    """
    if not results:
        raise DsgecError("a report needs results")
    if Path(output).suffix.lower() not in (".html", ".htm"):
        raise DsgecError(
            f"a report is a web page, and {output} is not the name of one", help="end the name with .html"
        )
    opened = [one if isinstance(one, Results) else open_results(one) for one in results]
    chapters = [_chapter(one) for one in opened]
    with recording() as warned, tempfile.TemporaryDirectory() as folder:
        model = _rebuilt(opened[0], Path(folder))
        if len(opened) == 1 and opened[0].command == "estimate":
            chapters += _implications(opened[0], model)
        structure = model._file.structure if model else None
        warned = [text.replace(f"{Path(folder)}{Path('/')}", "") for text in warned]
    write_text(
        Path(output), Page(chapters, structure, warned, None if export is None else Path(export)).html()
    )
    return Path(output)


def _chapter(results: Results, remark: str = "") -> Chapter:
    return Chapter(_TITLES.get(results.command, results.command.capitalize()), results, remark)


def _rebuilt(results: Results, folder: Path) -> Model | None:
    """The model from the text in the results, away from the files that stood beside it."""
    if not results.model_text:
        return None
    write_text(folder / "model.mod", results.model_text)
    try:
        pairs = [pair.partition("=") for pair in str(results.attributes.get("set", "")).split("; ") if pair]
        with muted():
            return load(folder / "model.mod", settings={name: float(value) for name, _, value in pairs})
    except (DsgecError, ValueError):
        return None


def _implications(estimation: Results, model: Model | None) -> Iterator[Chapter]:
    try:
        with muted():
            model = model and _as_estimated(estimation, model)
    except DsgecError:
        model = None
    if model is None:
        warn(
            "responses, decompositions and forecasts are left out: the results alone do not give the model",
            details=[
                "It needs files that stood beside it, such as a steady state file or a calibration that it loads."
            ],
            help="run dsgec irf, smooth and forecast with --posterior, and name their results files after this one",
        )
        return
    observed, sampled = model._setup().observables, "summary" in estimation.tables
    draws = _DRAWS if sampled else None
    remark = f"From up to {_DRAWS} draws of the posterior." if sampled else "At the mode."
    if "dsge_var" in estimation.attributes:
        remark += " These are of the model alone, not of the DSGE-VAR."
    for work in (
        lambda: model.irf(variables=observed, order=1, draws=draws),
        lambda: model.moments(variables=observed, order=1, horizons=[1, 4, 16, 40], draws=draws),
        lambda: model.smooth(variables=observed, draws=draws),
        lambda: model.forecast(variables=observed),
    ):
        try:
            yield _chapter(work(), remark)
        except DsgecError as error:
            warn(f"a chapter is left out: {error.diagnoses[0].message}")


def _as_estimated(estimation: Results, model: Model) -> Model | None:
    """With the estimates and the data of the results. None unless it gives the likelihood that they hold."""
    from dsgec.api.weights import with_weight
    from dsgec.estimation.estimated import with_values
    from dsgec.estimation.posterior import Posterior

    tables, chosen, setup = estimation.tables, estimation.attributes, model._setup("estimation")
    data, place, names = (
        estimation["data"],
        setup.structure.position,
        tables["priors"].axes["parameter"].tolist(),
    )
    options = {name: option for name, option in setup.options.items() if name not in _SAMPLE_OPTIONS}
    options |= {"logdata": Option(True, place), "presample": Option(int(chosen.get("presample", 0)), place)}
    setup = replace(setup, options=options)
    if "summary" in tables:
        point = np.array([tables[f"posterior/{name}"].values[0, 0] for name in names])
        held = tables["sample_stats/lp"].values[0, 0] - tables["sample_stats/log_prior"].values[0, 0]
    else:
        point, held = tables["mode"].values[:, 0], tables["at_mode"].values[0]
    trial = with_values(setup, dict(zip(names, point, strict=True)))
    if "dsge_var" in chosen:
        weight = (
            trial.parameters["dsge_prior_weight"] if chosen["dsge_var"] == "estimated" else chosen["dsge_var"]
        )
        trial = with_weight(trial, float(weight), int(chosen["lags"]))
    if not np.isclose(Posterior.of(trial, data, once=True).start_log_likelihood, held, rtol=1e-7, atol=1e-4):
        return None
    return model._with(_at=setup, _posterior=estimation, _data=data)
