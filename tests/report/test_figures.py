import json
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

import dsgec
from dsgec.io.results import Results
from dsgec.io.table import Table
from dsgec.report.figures import rendered

AWKWARD = r"$\frac{ cost in $ <b> 汉"
DATES = [f"{1990 + t // 4}Q{t % 4 + 1}" for t in range(20)]


def results_of(**tables):
    return Results("test", tables, {"long_names": json.dumps({"y": AWKWARD, "_e": AWKWARD})})


def table(**axes):
    return Table.of("Title", np.random.default_rng(0).normal(size=tuple(map(len, axes.values()))), **axes)


def test_a_figure_for_each_shock_with_labels_as_text(tmp_path):
    responses = table(shock=["_e", "../_E"], variable=["y", "idle"], period=[1, 2, 3])
    responses.values[:, 1] = 0
    figures = dsgec.plot(results_of(irf=responses), tmp_path / "irf.svg")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["irf...__E.svg", "irf._e.svg"]
    [panel] = figures["irf._e"].axes
    assert panel.get_title() == AWKWARD
    assert_allclose(panel.lines[-1].get_ydata(), responses.values[0, 0])
    assert "matplotlib.pyplot" not in sys.modules or not sys.modules["matplotlib.pyplot"].get_fignums()


def test_contributions_stack_on_both_sides_of_zero_over_dates():
    parts = table(variable=["y"], shock=["_e", "u", "initial condition"], period=DATES)
    figure = dsgec.plot(results_of(decomposition=parts))["decomposition"]
    [panel] = figure.axes
    heights = np.concatenate([bars.get_paths()[0].vertices[:, 1] for bars in panel.collections])
    assert heights.max() == pytest.approx(parts.values[0].clip(min=0).sum(axis=0).max())
    assert heights.min() == pytest.approx(parts.values[0].clip(max=0).sum(axis=0).min())
    assert_allclose(panel.lines[-1].get_xdata(), 1990 + np.arange(20) / 4)
    assert AWKWARD in [text.get_text() for text in figure.legends[0].get_texts()]
    assert rendered(figure, "png").startswith(b"\x89PNG")


def test_every_other_drawing_of_an_analysis():
    levels, one = [0.05, 0.16, 0.84, 0.95], {"variable": ["y"], "period": DATES[:16]}
    ahead, shocks = {"variable": ["y"], "period": DATES[16:]}, [f"e{n}" for n in range(11)]
    results = results_of(
        **{name: table(**one) for name in ("observed", "smoothed", "counterfactual", "level", "trend")},
        forecast=table(**ahead),
        forecast_bands=table(quantile=levels, **ahead),
        paths=table(variable=["y"], period=[1, 2]),
        paths_ends=table(variable=["y"], end=["initial", "terminal"]),
        variance_decomposition=table(variable=["y"], shock=shocks),
        conditional_variance_decomposition=table(horizon=[1, 4], variable=["y"], shock=shocks),
    )
    figures = dsgec.plot(results)
    legends = {name: [text.get_text() for text in f.legends[0].get_texts()] for name, f in figures.items()}
    assert legends == {
        "smoothed": ["smoothed", "data"],
        "counterfactual": ["counterfactual", "smoothed"],
        "level": ["level", "trend"],
        "forecast": ["forecast", "data", "90% band", "68% band"],
        "paths": ["initial value", "terminal value"],
        "variance_decomposition": shocks,
        "conditional_variance_decomposition": shocks,
    }
    assert rendered(figures["variance_decomposition"], "pdf").startswith(b"%PDF")


def test_an_unknown_format_is_refused():
    with pytest.raises(dsgec.DsgecError, match="cannot tell the format"):
        dsgec.plot(results_of(), "figure.gif")
