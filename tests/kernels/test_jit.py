"""The kernels' cache."""

import importlib.util
from contextlib import nullcontext

import pytest

from dsgec import progress
from dsgec.kernels import jit

SOURCE = """from dsgec.kernels.jit import inner, jit
# from dsgec.kernels.helper import nothing

@inner
def part(x):
    return x + 1

@jit
def whole(x):
    return 2 * part(x)
"""


@pytest.fixture
def fresh_run(tmp_path, monkeypatch):
    """Import the module anew and call its kernel; returns the value, and whether it was compiled."""
    monkeypatch.setenv("DSGEC_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(jit, "__file__", str(tmp_path / "jit.py"))
    monkeypatch.setattr("sys.dont_write_bytecode", True)
    (tmp_path / "helper.py").write_text("", encoding="utf-8")

    def run(source=SOURCE):
        (tmp_path / "kernel.py").write_text(source, encoding="utf-8")
        jit._digests.cache_clear()
        specification = importlib.util.spec_from_file_location("kernel", tmp_path / "kernel.py")
        module, said = importlib.util.module_from_spec(specification), []
        monkeypatch.setitem(importlib.sys.modules, "kernel", module)
        specification.loader.exec_module(module)
        with progress.shown_by(lambda text, total: nullcontext(said.append(text))):
            return module.whole(1), said == ["Compiling whole, once per installation"]

    yield run
    jit._digests.cache_clear()


def test_a_kernel_is_compiled_once_and_again_after_an_edit_or_damage(fresh_run, tmp_path):
    assert [fresh_run(), fresh_run()] == [(4, True), (4, False)]
    (entry,) = (tmp_path / "cache" / "kernels").iterdir()
    content = entry.read_bytes()
    for damaged in (content[:100], content[:-500] + bytes(50) + content[-450:]):
        entry.write_bytes(damaged)
        assert fresh_run() == (4, True)
    assert fresh_run(SOURCE.replace("x + 1", "x + 2")) == (6, True)
    (tmp_path / "helper.py").write_text("# changed", encoding="utf-8")
    assert fresh_run() == (4, True)


def test_a_cache_that_cannot_be_written_costs_only_time(fresh_run, tmp_path):
    (tmp_path / "cache").mkdir()
    (tmp_path / "cache" / "kernels").write_text("in the way", encoding="utf-8")
    assert fresh_run() == (4, True)
