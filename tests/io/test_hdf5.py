"""Results files: what goes in comes out, other programs open them, and no estimation is lost."""

import errno
import io
import os
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import h5py
import numpy as np
import pytest

from dsgec.errors import DsgecError, DsgecWarning
from dsgec.io import atomic, hdf5
from dsgec.io.hdf5 import read_results, write_results
from dsgec.io.results import Results
from dsgec.io.table import Table

pytestmark = pytest.mark.filterwarnings("ignore::dsgec.errors.DsgecWarning")


def estimation(seed=1, command="estimate"):
    rng = np.random.default_rng(seed)
    draws = {
        f"posterior/{name}": Table.of(name, rng.normal(size=(2, 50)), chain=range(2), draw=range(50))
        for name in ("rho", "alpha", "stderr e/u")
    }
    return Results(command, draws, {"seed": seed}, "var y;")


def assorted():
    tables = {
        "zeta": Table.of("Last first", [[1.0, np.nan], [np.inf, 4.0]], variable=["y", "π"], period=[3, 1]),
        "alone": Table.of("One number", 2.5),
        "verdict": Table.of("Text", "unique"),
        "words": Table.of("Words", ["a", "<b>é"], grid=[0.5, 0.25]),
        "flags": Table.of("Flags", [True, False], flags=["x", "x"]),
        "none": Table.of("Nothing", np.zeros((0, 2)), shock=[], variable=["y", "c"]),
        "contents": Table.of("Counts", [1, 2], order=[1, 2]),
        "posterior": Table.of("Summary", [0.1], parameter=["rho"]),
        **estimation().tables,
        "uneven/a": Table.of("Short", [1.0], period=[1]),
        "uneven/b": Table.of("Long", [1.0, 2.0], period=[1, 2]),
        "irf.2": Table.of("Again", np.arange(6.0).reshape(2, 3).T, period=[1, 2, 3], variable=["y", "c"]),
    }
    return Results(
        "run", tables, {"seed": 2**100, "scale": 0.3, "model": "mödel", "empty": ""}, "// é\nvar y;"
    )


def test_everything_comes_back_in_order(tmp_path):
    written = assorted()
    read = read_results(written.save(tmp_path / "new" / "a.h5"))
    assert (read.command, read.model_text, list(read.tables)) == (
        "run",
        written.model_text,
        list(written.tables),
    )
    assert {name: read.attributes[name] for name in written.attributes} == written.attributes
    for name, table in written.tables.items():
        back = read.tables[name]
        assert (back.title, back.values.dtype.kind) == (table.title, table.values.dtype.kind)
        np.testing.assert_array_equal(back.values, table.values)
        assert [(k, v.tolist()) for k, v in back.axes.items()] == [
            (k, v.tolist()) for k, v in table.axes.items()
        ]
    assert os.listdir(tmp_path / "new") == ["a.h5"]


def test_xarray_opens_every_group(tmp_path):
    import xarray

    with xarray.open_datatree(assorted().save(tmp_path / "a.h5"), engine="h5netcdf") as tree:
        assert (tree.attrs["format_version"], tree.attrs["command"]) == (1, "run")
        assert tree["zeta"]["zeta"].sel(variable="π", period=1) == 4
        assert tree["flags"]["flags_"].values.tolist() == [True, False]
        assert dict(tree["posterior"].sizes) == {"chain": 2, "draw": 50}
        assert not [name for node in tree.subtree for name in node.dims if "phony" in name]


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_arviz_opens_the_posterior(tmp_path):
    import arviz

    results = assorted()
    posterior = arviz.from_netcdf(results.save(tmp_path / "a.h5")).posterior
    assert list(posterior.data_vars) == ["rho", "alpha", "stderr e_u"]
    assert float(posterior["rho"].mean()) == pytest.approx(results.tables["posterior/rho"].values.mean())


def test_a_second_run_keeps_an_estimation_and_replaces_anything_else(tmp_path):
    path, solved = tmp_path / "m.h5", Results("solve", {"x": Table.of("x", 1.0)})
    for results in (solved, solved, estimation(1), estimation(2, "run")):
        results.save(path)
    with pytest.warns(DsgecWarning, match=r"kept as .*m\.2\.h5"):
        solved.save(path)
    seeds = {file.name: read_results(file).attributes.get("seed") for file in tmp_path.iterdir()}
    assert seeds == {"m.h5": None, "m.1.h5": 1, "m.2.h5": 2}


@pytest.mark.parametrize("links", [True, False])
def test_runs_that_finish_at_once_all_survive(tmp_path, monkeypatch, links):
    def refuse(*paths):
        raise PermissionError

    if not links:
        monkeypatch.setattr(os, "link", refuse)
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(lambda seed: estimation(seed).save(tmp_path / "m.h5"), range(12)))
    assert sorted(read_results(file).attributes["seed"] for file in tmp_path.iterdir()) == list(range(12))


def test_the_lock_of_a_killed_run_is_taken_over(tmp_path, monkeypatch):
    monkeypatch.setattr(atomic, "_PATIENCE", 0.05)
    (tmp_path / ".m.h5.lock").touch()
    estimation().save(tmp_path / "m.h5")
    assert os.listdir(tmp_path) == ["m.h5"]


@pytest.mark.parametrize("room", [0, 3000, 9000])
def test_a_full_disk_leaves_the_earlier_file(tmp_path, monkeypatch, room):
    class Small(io.FileIO):
        def write(self, data):
            if self.tell() + len(data) > room:
                raise OSError(errno.ENOSPC, "full")
            return super().write(data)

    path = estimation(1).save(tmp_path / "m.h5")
    monkeypatch.setattr(hdf5, "_Patient", type("Full", (hdf5._Patient, Small), {}))
    with pytest.raises(DsgecError, match=r"(?s)cannot write .*m\.h5: No space.*free some space"):
        estimation(2).save(path)
    assert os.listdir(tmp_path) == ["m.h5"]
    assert read_results(path).attributes["seed"] == 1


def test_a_place_that_cannot_be_written(tmp_path, monkeypatch):
    (tmp_path / "results").touch()
    with pytest.raises(DsgecError, match="results is a file, not a folder"):
        estimation().save(tmp_path / "results" / "m.h5")

    def refuse(*arguments):
        raise OSError(errno.EROFS, "")

    monkeypatch.setattr(hdf5, "_Patient", refuse)
    with pytest.raises(DsgecError, match=r"(?s)Read-only.*name another place"):
        estimation().save(tmp_path / "m.h5")


def test_truncated_and_damaged_files_are_named(tmp_path):
    results = estimation()
    whole = results.save(tmp_path / "m.h5").read_bytes()
    zeroed = whole.replace(results.tables["posterior/rho"].values.tobytes()[:80], bytes(80))
    for content in [zeroed, *(whole[:length] for length in range(0, len(whole), 997))]:
        (tmp_path / "cut.h5").write_bytes(content)
        with pytest.raises(DsgecError, match=r"cut\.h5 is cut short or damaged"):
            read_results(tmp_path / "cut.h5")


def test_foreign_newer_and_missing_files_are_named(tmp_path):
    (tmp_path / "text.h5").write_text("a,b\n1,2\n")
    h5py.File(tmp_path / "other.h5", "w").close()
    with h5py.File(Results("solve", {}).save(tmp_path / "newer.h5"), "r+") as file:
        file.attrs["format_version"] = 2
    messages = {
        "text": "not a results",
        "other": "not a results",
        "newer": "upgrade",
        "never": "mean newer.h5",
    }
    for name, message in messages.items():
        with pytest.raises(DsgecError, match=message):
            read_results(tmp_path / f"{name}.h5")
    Results("solve", {}).save(tmp_path / "newer.h5")
    assert (tmp_path / "newer.1.h5").exists()


def test_large_draws_pass_through_little_memory(tmp_path, monkeypatch):
    monkeypatch.setattr(hdf5, "_BLOCK_BYTES", 2**16)
    monkeypatch.setattr(hdf5, "_LAZY_BYTES", 2**20)
    draws = np.memmap(tmp_path / "draws", float, "w+", shape=(500, 2, 1000))
    draws[:] = np.arange(draws.size).reshape(draws.shape)
    table = Table.of("Paths", draws.transpose(1, 0, 2), chain=range(2), draw=range(500), period=range(1000))
    tracemalloc.start()
    write_results(Results("var tvp", {"posterior/path": table}), tmp_path / "big.h5")
    read = read_results(tmp_path / "big.h5")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < draws.nbytes / 8
    np.testing.assert_array_equal(read.tables["posterior/path"].values, table.values)


def test_a_notebook_shows_tables_with_their_text_escaped():
    table = Table.of("<i>Title", [[0.25]], **{"<u>": ["<script>"], "shock": ["<img>"]})
    page = Results("<s>", {**assorted().tables, "<q>": table}, {"warnings": "<em>"})._repr_html_()
    assert "<td>0.25</td>" in page
    assert "&lt;script&gt;" in page
    assert not [
        tag for tag in ("<i>", "<u>", "<script>", "<img>", "<s>", "<q>", "<em>", "<b>é") if tag in page
    ]


def test_a_file_of_another_kind_is_never_replaced(tmp_path):
    (tmp_path / "m.mod").write_text("var y;")
    with pytest.raises(DsgecError, match="not a results file"):
        estimation().save(tmp_path / "m.mod")
    assert (tmp_path / "m.mod").read_text() == "var y;"
