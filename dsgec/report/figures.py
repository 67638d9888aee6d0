"""The figures of some results: which table has which drawing, and writing them to files."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING

from dsgec import limits, progress
from dsgec.errors import DsgecError, note
from dsgec.io.atomic import replacing
from dsgec.io.results import Results
from dsgec.phrases import listed

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMATS = ("pdf", "png", "svg")

# By a table's name, or a group's: `module.function` in this package. The function takes the results and that
# name, and yields (a name for the figure, the figure) as often as it likes.
DRAWINGS = {
    "prior_curves": "posterior.densities",
    "posterior": "posterior.traces",
    "brooks_gelman": "posterior.brooks_gelman",
    "mode_slices": "posterior.slices",
    "smc_stages": "posterior.stages",
    "irf": "paths.responses",
    "paths": "paths.paths",
    "determinacy": "sweep.sweep",
    "modes": "sensitivity.modes",
    "policies": "methods.policies",
    "method_paths": "methods.paths",
    "multiplier": "var.multipliers",
    "peak_multiplier": "var.peak_multiplier",
    "shock": "var.shock",
    "break_profiles": "var.breaks",
    "coefficient_paths": "var.coefficient_paths",
    "volatility": "var.volatility",
    "persistence": "paths.paths",
    "spectrum": "var.spectrum",
    "non_policy_covariance": "var.non_policy_covariance",
    "components": "var.components",
    "trace_by_prior": "var.prior_grid",
    "solution_shares": "intervals.shares",
    "regime_shares": "intervals.shares",
    "regime_probabilities": "intervals.shares",
    "regime_summary": "intervals.regimes",
    "prior_moments": "intervals.prior_moments",
    "estimates": "intervals.models",
    "var_irf": "dsge_var.responses",
    "evidence_by_weight": "dsge_var.evidence",
    "wald_samples": "indirect.wald",
    "auxiliary": "indirect.bounds",
    "power": "indirect.power",
    "structural_errors": "paths.paths",
    "variance_decomposition": "shares.variance_shares",
    "conditional_variance_decomposition": "shares.forecast_error_shares",
    "smoothed": "history.history",
    "smoothed_shocks": "history.history",
    "measurement_errors": "history.history",
    "decomposition": "shares.contributions",
    "counterfactual": "history.history",
    "level": "history.history",
    "cycle": "history.history",
    "level_decomposition": "shares.contributions",
    "forecast": "history.fan",
    "conditional_forecast": "history.fan",
}
_FIRST = {
    "regime_probabilities": -5,
    "prior_curves": -4,
    "posterior": -3,
    "brooks_gelman": -2,
    "mode_slices": -1,
}


def figures(results: Results) -> Iterator[tuple[str, Figure]]:
    """Each figure with a name of its own, drawn when it is asked for."""
    from dsgec.report.panels import keep_as_text

    taken: set[str] = set()
    for suffix, part in results.rounds().items():
        for table in sorted(filter(DRAWINGS.__contains__, part), key=lambda name: _FIRST.get(name, 0)):
            module, function = DRAWINGS[table].split(".")
            drawing = getattr(import_module(f"dsgec.report.{module}"), function)(part, table)
            while True:
                with _styled():
                    name, figure = next(drawing, ("", None))
                    if figure is None:
                        break
                    keep_as_text(figure)
                yield _unused(name + suffix, taken), figure


def figure_format(path: Path) -> str:
    if (ending := path.suffix.lower().removeprefix(".")) not in FORMATS:
        raise DsgecError(
            f"cannot tell the format of the figure {path}",
            help=f"end its name with {listed((f'.{f}' for f in FORMATS), conjunction='or')}",
        )
    return ending


def write_figures(drawn: Iterator[tuple[str, Figure]], path: Path) -> list[Path]:
    """A PDF has a page for each figure. Several PNG or SVG figures go to FILE.NAME.png. Returns the files."""
    ending, first = figure_format(path), list(islice(drawn, 2))
    if not first:
        return []
    written, taken = list[Path](), set[str]()
    with progress.task("Drawing") as update:
        pages = _within_limit(chain(first, drawn), update)
        if ending == "pdf":
            from matplotlib.backends.backend_pdf import PdfPages

            with (
                replacing(path) as partial,
                _styled(),
                PdfPages(partial, metadata={"CreationDate": None}) as pdf,
            ):
                for _, figure in pages:
                    pdf.savefig(figure)
            return [path]
        for name, figure in pages:
            part = _unused(name.removeprefix(f"{path.stem}."), taken)
            written.append(path if len(first) == 1 else path.with_suffix(f".{part}{path.suffix}"))
            with replacing(written[-1]) as partial:
                partial.write_bytes(rendered(figure, ending))
    return written


def rendered(figure: Figure, ending: str) -> bytes:
    """The contents of the figure's file."""
    from io import BytesIO

    buffer = BytesIO()
    with _styled():
        figure.savefig(buffer, format=ending, metadata={"Date": None} if ending == "svg" else None)
    return buffer.getvalue()


def _within_limit(
    drawn: Iterator[tuple[str, Figure]], update: progress.Update
) -> Iterator[tuple[str, Figure]]:
    for count, (name, figure) in enumerate(drawn):
        if count == limits.FIGURES:
            note(
                f"only the first {limits.FIGURES} figures were drawn",
                help="choose what to draw with --variables; the results file holds every number",
            )
            return
        update(count, name)
        yield name, figure


@contextmanager
def _styled() -> Iterator[None]:
    from matplotlib import rc_context

    from dsgec.report.panels import STYLE

    with rc_context(STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def _unused(name: str, taken: set[str]) -> str:
    """A name that is safe in a file's name, also where letter case does not count."""
    stem = chosen = re.sub(r"[^\w.-]+", "_", name, flags=re.ASCII)[:80]
    number = 1
    while chosen.lower() in taken:
        number += 1
        chosen = f"{stem}-{number}"
    taken.add(chosen.lower())
    return chosen
