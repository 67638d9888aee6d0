"""What every drawing shares: the style, grids of panels, labels, bands and time axes."""

from __future__ import annotations

import json
import math
import re
import textwrap
from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator
from numpy.typing import NDArray

from dsgec.arrays import Matrix, Vector
from dsgec.io.results import Results

Figures: TypeAlias = Iterator[tuple[str, Figure]]

# Okabe and Ito's colours, then two of Paul Tol's: they stay apart under every common colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#F0E442", "#332288", "#882255")
DASHES = ("-", "--", "-.", ":")
GREY, INK = "#999999", "#222222"
PANELS_PER_PAGE = 12

STYLE = {
    "axes.prop_cycle": f"cycler(color={COLOURS})",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#666666",
    "axes.linewidth": 0.6,
    "axes.titlesize": 9.5,
    "axes.titley": 1.0,  # left to itself, matplotlib measures every axis to place a title
    "axes.xmargin": 0.0,
    "axes.formatter.limits": (-5, 6),
    "axes.formatter.useoffset": False,
    "axes.formatter.use_mathtext": False,
    "figure.titlesize": 12,
    "font.size": 9,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "legend.frameon": False,
    "lines.linewidth": 1.5,
    "savefig.dpi": 130,
    "pdf.fonttype": 42,
    "svg.hashsalt": "dsgec",
    "text.usetex": False,
}

_DATE = re.compile(r"(\d{4})(?:([QMHS])(\d\d?)|-(\d\d)(?:-\d\d)?|[AY])?")


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """A notebook shows the figure, though pyplot does not know of it."""
        from dsgec.report.figures import rendered

        return rendered(self, "png")


def long_names(results: Results) -> dict[str, str]:
    """Each name that the model file gives a `long_name`. Use as `names.get(name, name)`."""
    return dict(json.loads(str(results.attributes.get("long_names", "{}"))))


def wrapped(label: object, width: int = 36, lines: int = 2) -> str:
    text = "".join(c if c.isprintable() else " " for c in str(label)[: 4 * width * lines])
    return "\n".join(textwrap.wrap(text, width, max_lines=lines, placeholder="…"))


def panel_grid(
    titles: Sequence[str],
    heading: str,
    *,
    columns: int | None = None,
    size: tuple[float, float] | None = None,
    plain: bool = False,
) -> tuple[Figure, list[Axes]]:
    """A figure with a panel for each title. `size` is that of one panel, in inches.

    `plain` panels have only a title and short tick labels. Their margins are fixed, which halves the time to draw.
    """
    columns = columns or (1 if len(titles) == 1 else 2 if len(titles) in (2, 4) else 3)
    width, height = size or {1: (7.0, 3.8), 2: (4.2, 2.7)}.get(columns, (3.1, 2.1))
    rows = math.ceil(len(titles) / columns)
    figure = _Figure(figsize=(width * columns, height * rows + 0.6), layout=None if plain else "constrained")
    figure.suptitle(wrapped(heading, int(10 * width * columns)))
    grid = figure.add_gridspec(rows, columns)
    panels = [figure.add_subplot(grid[place]) for place in range(len(titles))]
    for panel, title in zip(panels, titles, strict=True):
        panel.set_title(wrapped(title, int(11.5 * width)))
        panel.locator_params(nbins=5)
    if plain:
        _fix_margins(figure, 0.0)
    return figure, panels


def _fix_margins(figure: Figure, legend_height: float) -> None:
    """In inches, with room for titles of two lines if there are any."""
    width, height = figure.get_size_inches()
    rows, columns = figure.axes[0].get_gridspec().get_geometry()  # type: ignore[union-attr]
    titles = 0.18 * (1 + max(panel.get_title().count("\n") for panel in figure.axes))
    left, right, bottom, between = 0.7, 0.25, 0.35 + legend_height, 0.42 + titles
    top = 0.3 + titles + 0.22 * (1 + figure.get_suptitle().count("\n"))
    figure.subplots_adjust(
        left / width, bottom / height, 1 - right / width, 1 - top / height,
        wspace=left * columns / (width - left * columns - right),
        hspace=between * rows / (height - top - bottom - between * (rows - 1)),
    )  # fmt: skip


def pages(
    name: str, titles: Sequence[str], heading: str, most: int = PANELS_PER_PAGE, **grid: Any
) -> Iterator[tuple[str, Figure, list[tuple[int, Axes]]]]:
    """`panel_grid` over as many pages as it takes: a page's name, its figure, and (place in `titles`, panel)."""
    count = math.ceil(max(len(titles) - most // 4, bool(titles)) / most)  # a few left over join the last page
    for page in range(count):
        places = range(page * most, (page + 1) * most if page + 1 < count else len(titles))
        numbered = heading if count == 1 else f"{heading} ({page + 1} of {count})"
        layout = grid if count == 1 else {"columns": 3 if most > 6 else 2, **grid}
        figure, panels = panel_grid([titles[place] for place in places], numbered, **layout)
        yield name if count == 1 else f"{name}.{page + 1}", figure, list(zip(places, panels, strict=True))


def legend(figure: Figure) -> None:
    """One legend under all panels, with each label once."""
    entries: dict[str, Any] = {
        label: artist
        for panel in figure.axes
        for artist in list[Any]([*panel.lines, *panel.collections, *panel.containers, *panel.patches])
        if (label := str(artist.get_label() or ""))
        and not re.match(r"_(child\d|container\d|nolegend_)", label)
    }
    if entries:
        labels = [wrapped(label, 40, 1) for label in entries]
        fitting = int(figure.get_figwidth() / (0.6 + 0.07 * max(map(len, labels))))
        columns = math.ceil(len(labels) / math.ceil(len(labels) / max(fitting, 1)))
        figure.legend(list(entries.values()), labels, loc="outside lower center", ncols=columns)
        height = 0.2 * math.ceil(len(labels) / columns)
        figure.set_figheight(figure.get_figheight() + height)
        if figure.get_layout_engine() is None:
            _fix_margins(figure, height + 0.1)


def line_style(place: int) -> dict[str, Any]:
    """For the lines of one panel, which then differ in print without colour too."""
    return {"color": COLOURS[place % len(COLOURS)], "linestyle": DASHES[place % len(DASHES)]}


def zero_line(panel: Axes) -> None:
    panel.axhline(0.0, color=GREY, linewidth=0.6, zorder=1)


def bands(panel: Axes, times: Vector, values: Matrix, quantiles: Vector, colour: str = COLOURS[0]) -> None:
    """Shade between each quantile and its mirror image, darker inside. `values` is quantiles x times."""
    order = np.argsort(quantiles)
    count = len(order) // 2
    for depth in range(count):
        low, high = order[depth], order[-1 - depth]
        panel.fill_between(
            times, values[low], values[high], color=colour, alpha=0.16 + 0.14 * depth / max(count - 1, 1),
            linewidth=0, label=f"{100 * (quantiles[high] - quantiles[low]):.3g}% band",
        )  # fmt: skip


def time_axis(panel: Axes, periods: NDArray[Any]) -> Vector:
    """Mark the axis with periods, which are numbers or dates such as 1966Q1. Returns where each one is."""
    most = 8 if panel.get_position().width * panel.figure.bbox.width / panel.figure.dpi > 4 else 5
    times = periods.astype(float) if periods.dtype.kind in "iuf" else _years(periods)
    if times is not None and (periods.dtype.kind in "iuf" or np.ptp(times) >= 3):
        panel.xaxis.set_major_locator(MaxNLocator(most, integer=True, steps=[1, 2, 5, 10]))
        return times
    places = np.arange(len(periods), dtype=float)
    panel.xaxis.set_major_locator(FixedLocator(places[:: math.ceil(len(periods) / (most - 1))].tolist()))
    panel.xaxis.set_major_formatter(FuncFormatter(lambda place, _: wrapped(periods[int(place)], 12, 1)))
    return places


def _years(dates: NDArray[Any]) -> Vector | None:
    """1966Q2 is 1966.25. None unless all are dates, and no two fall together."""
    years = []
    for date in dates.tolist():
        if not (found := _DATE.fullmatch(str(date))):
            return None
        year, letter, number, month = found.groups()
        years.append(int(year) + (int(number or month or 1) - 1) / {"Q": 4, "H": 2, "S": 2}.get(letter, 12))
    return np.array(years) if np.all(np.diff(years) > 0) else None


def keep_as_text(figure: Figure) -> None:
    """No `$` in a user's label starts mathematics. A logarithmic axis writes its powers that way, and still may."""
    axes = [axis for panel in figure.axes for axis in (panel.xaxis, panel.yaxis)]
    powers = {
        label for axis in axes if axis.get_scale() != "linear" for label in axis.get_ticklabels(which="both")
    }
    for text in figure.findobj(Text):
        if text not in powers:
            text.set_parse_math(False)
