"""The report: whole from a results file alone, silent in a browser, and with a user's labels kept as text."""

import csv
import os
import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

import dsgec
from dsgec.io.table import Table
from dsgec.model.file import read_model
from dsgec.report.equations import Typesetter, mathml
from dsgec.report.export import as_csv, as_latex
from dsgec.report.text import table_text

MODEL = r"""var y $\href{//example.invalid}{y}$ (long_name='<script>console.log(1)</script> $\frac$ 5% & co');
varexo e $\varepsilon^y$; parameters rho mu idle; rho = 0.5; mu = 0;
model(linear); [name='<img src=x>'] y = mu + rho*y(-1) + e; end;
shocks; var e; stderr 1; end;
estimated_params; rho, beta_pdf, 0.5, 0.2; idle, normal_pdf, 0, 1; end;
varobs y;
estimation(first_obs=3, presample=2, prefilter=1);
"""
DATA = pd.DataFrame(
    {"y": np.random.default_rng(0).normal(9, 1, 40)}, pd.period_range("1990Q1", periods=40, freq="Q")
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    (folder / "m.mod").write_text(MODEL, encoding="utf-8")
    with pytest.warns(dsgec.DsgecWarning, match="does not depend on idle"):
        dsgec.load(folder / "m.mod", data=DATA).estimate(draws=100, output=folder / "m.h5")
    (folder / "m.mod").unlink()
    dsgec.write_report(folder / "m.h5", output=folder / "m.html", export=folder / "paper")
    return folder


def test_the_verdict_and_warnings_come_first_and_every_chapter_follows(folder):
    page = (folder / "m.html").read_text(encoding="utf-8")
    marks = [
        "from 1990Q3 to 1999Q4",
        "does not depend on idle",
        "<math",
        "Priors and posteriors",
        "Slices",
        "Impulse responses",
    ]
    places = [page.index(mark) for mark in [*marks, "Historical decomposition", 'id="chapter5">Forecasts']]
    assert places == sorted(places)
    assert "<script" not in page and "<img src=x" not in page and "&lt;img src=x&gt;" in page
    assert all(link.startswith(("data:", "#")) for link in re.findall(r'(?:src|href)="([^"]*)"', page))


def test_the_exported_files(folder):
    assert {path.suffix for path in (folder / "paper").glob("1-estimate.posterior.*")} == {".pdf", ".png"}
    summary = pd.read_csv(folder / "paper" / "1-estimate.summary.csv", index_col=0, dtype=str).map(float)
    np.testing.assert_array_equal(summary, dsgec.open_results(folder / "m.h5")["summary"])
    assert "href" not in (folder / "paper" / "equations.tex").read_text(encoding="utf-8")


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
def test_a_browser_shows_it_with_no_error_and_no_request(folder):
    """The page's policy forbids every request, and a breach of it is a console message."""
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-sync"
    flags += " --disable-component-update --enable-logging=stderr --dump-dom"
    flags += " --no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)

    def opened(page):
        command = ["chromium", *flags.split(), f"--user-data-dir={folder / 'profile'}", page.as_uri()]
        done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120)
        return done.stdout, [line for line in done.stderr.splitlines() if "CONSOLE" in line]

    document, messages = opened(folder / "m.html")
    assert "<math" in document and document.count("<img") > 7 and messages == []
    spoilt = (folder / "m.html").read_text(encoding="utf-8").replace("<h1>", '<img src="absent.png"><h1>')
    (folder / "spoilt.html").write_text(spoilt, encoding="utf-8")
    assert opened(folder / "spoilt.html")[1]


def test_a_model_that_the_results_cannot_give_back_is_not_guessed_at(cli, write_model):
    write_model("mu = 9;", "calibration.m")
    text = MODEL.replace("mu = 0;", "mu = 0;\ncalibration\nset_param_value('mu', mu/2)\n").replace(
        ", prefilter=1", ""
    )
    dsgec.load(write_model(text), data=DATA).estimate(draws=0).save("m.h5")
    run = cli("report", "m.h5")
    assert run.status == 0 and "forecasts are left out" in run.stderr
    assert (
        cli("report", "m.h5", "-o", "m.h5").status == 1 and dsgec.open_results("m.h5").command == "estimate"
    )


def test_labels_stay_text_in_csv_and_latex():
    table = Table.of("T\n\\x", [[-1.5, np.nan]], variable=["=1+1"], shock=[r"\input{a}_1", "50%"])
    assert list(csv.reader(as_csv(table).splitlines()))[1] == ["'=1+1", "-1.5", ""]
    assert r"\textbackslash{}input\{a\}\_1 & 50\% \\" in as_latex(table) and "$-1.5000$ & --" in as_latex(
        table
    )


def test_equations_keep_their_brackets(write_model):
    text = "var c_t k $\\hat{k}_1$; parameters beta;"
    text += "model; c_t^(-beta) = -(k(-1) - 2*(k - 1))/2e-7; k = (k^2)^3 - -k; end;"
    structure = read_model(write_model(text)).structure
    first, second = (Typesetter(structure).equation(equation) for equation in structure.equations)
    plain = first.replace(r"\left", "").replace(r"\right", "").replace(r"{{\hat{k}_1}", "{k").replace(" ", "")
    assert r"({k_{t-1}}-2\,({k_{t}}-1))" in plain and r"2\cdot10^{-7}" in plain and r"^{-{\beta}}" in plain
    assert second.count(r"\left(") == 2 and "<mfrac>" in mathml(first)


def test_a_small_estimate_keeps_two_digits_beside_a_large_one():
    values = [[117.5, 23.9], [0.0016, 0.000149], [4.4e-5, 0.0]]
    table = Table.of("Posterior", values, parameter=["a", "b", "c"], statistic=["mean", "sd"])
    assert table_text(table).split()[3:] == [
        "a",
        "117.5000",
        "23.9000",
        "b",
        "0.0016",
        "0.00015",
        "c",
        "4.4e-05",
        "0.0000",
    ]
    assert r"c & $4.4 \times 10^{-5}$ & $0.0000$" in as_latex(table)
